//! The shape of the source: what may import what, and where members are written.

use std::collections::{BTreeMap, BTreeSet};
use std::path::Path;

/// Lowest first. `mod` is the folder's own `mod.rs`.
const SERVER_FLOORS: &[&str] = &["foundation", "gate", "prelude", "outbox", "records", "operations", "mod"];
const UI_FLOORS: &[&str] =
    &["basics", "request", "attempts", "calls", "components", "prelude", "subjects", "pages", "shell", "mod", "site"];

type Module = Vec<String>;
type Sources = BTreeMap<Module, String>;

fn module(path: &str) -> Module {
    path.split("::").map(str::to_owned).collect()
}

/// Each file's code, on one line, without its comments, visibilities, trailing commas and own tests.
fn sources_in(folder: &Path) -> Sources {
    let mut sources = Sources::new();
    for path in std::fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path()) {
        if path.is_dir() {
            sources.extend(sources_in(&path));
        } else if let Some(name) = path.to_str().unwrap().strip_suffix(".rs") {
            let text = std::fs::read_to_string(&path).unwrap();
            let lines = text.lines().take_while(|line| *line != "#[cfg(test)]");
            let words = lines.filter(|line| !line.trim_start().starts_with("//")).flat_map(str::split_whitespace);
            let name = name.trim_start_matches("src/").trim_end_matches("/mod").replace('/', "::");
            sources.insert(
                module(&name),
                Vec::from_iter(words).join(" ").replace("pub(in crate::server)", "pub").replace(", }", "}"),
            );
        }
    }
    sources
}

/// Reads one path, or a tree such as `a::{b, c::d}`, off the front of `text`.
fn read_paths(text: &mut &str, mut prefix: Module, paths: &mut Vec<Module>) {
    if text.starts_with('{') {
        while !text.starts_with('}') {
            *text = text[1..].trim_start();
            read_paths(text, prefix.clone(), paths);
            *text = &text[text.find([',', '}']).unwrap()..];
        }
        *text = &text[1..];
        return;
    }
    let (word, rest) = text.split_at(text.find(|c: char| !c.is_alphanumeric() && c != '_').unwrap_or(text.len()));
    match word {
        "crate" => prefix.clear(),
        "super" => drop(prefix.pop()),
        "self" => {}
        _ => prefix.push(word.to_owned()),
    }
    *text = rest.strip_prefix("::").unwrap_or(rest);
    if rest.starts_with("::") { read_paths(text, prefix, paths) } else { paths.push(prefix) }
}

/// Every pair of files of which the first names the second.
fn imports(sources: &Sources) -> BTreeSet<(&Module, &Module)> {
    let mut imports = BTreeSet::new();
    for (from, source) in sources {
        let children = sources.keys().filter(|other| other[..other.len() - 1] == from[..]);
        let mut paths = Vec::new();
        for start in children.map(|child| &*child[from.len()]).chain(["crate", "super"]) {
            for (index, _) in source.match_indices(&format!("{start}::")) {
                if !source[..index].ends_with(|c: char| c.is_alphanumeric() || "_:".contains(c)) {
                    read_paths(&mut &source[index..], from.clone(), &mut paths);
                }
            }
        }
        let file_of = |path: &Module| sources.keys().rfind(|file| path.starts_with(file));
        imports.extend(paths.iter().filter_map(file_of).filter(|to| *to != from).map(|to| (from, to)));
    }
    imports
}

/// An import as one between two entries of the same folder: `a/b/c.rs` naming `a/d.rs` is `a::b` naming `a::d`.
fn between_siblings(from: &Module, to: &Module) -> (String, String) {
    let shared = from.iter().zip(to).take_while(|(one, other)| one == other).count();
    let entry =
        |file: &Module| format!("{}::{}", file[..shared].join("::"), file.get(shared).map_or("mod", |name| name));
    (entry(from), entry(to))
}

/// What is left once everything that leads only downwards is taken away.
fn circles(sources: &Sources) -> BTreeSet<(String, String)> {
    let mut edges: BTreeSet<_> = imports(sources).into_iter().map(|(from, to)| between_siblings(from, to)).collect();
    loop {
        let before = edges.clone();
        edges.retain(|(from, to)| before.iter().any(|next| next.0 == *to) && before.iter().any(|last| last.1 == *from));
        if edges == before {
            return edges;
        }
    }
}

fn server() -> Sources {
    sources_in(Path::new("src/server"))
}

fn ui() -> Sources {
    sources_in(Path::new("src/ui"))
}

#[test]
fn no_folder_has_an_import_circle() {
    assert_eq!(circles(&server()), BTreeSet::new());
    assert_eq!(circles(&ui()), BTreeSet::new());
}

#[test]
fn a_circle_is_found_however_it_is_written() {
    for (file, addition) in [
        (
            "server::operations::invitations::pending",
            "use crate::server::operations::{ roles, accounts::{self as a} };",
        ),
        ("server::operations::imports::columns", "super::records::read()"),
        ("server::records::roles::book", "use super::super::members::*;"),
        ("server::records::roles::book", "use super::load;"),
        ("server::foundation::outbound::smtp", "use crate::server::App;"),
        ("ui::subjects::members", "use super::seats::Room;"),
        ("ui::components::draft", "use crate::ui::prelude::*;"),
    ] {
        let mut sources = if file.starts_with("ui") { ui() } else { server() };
        sources.get_mut(&module(file)).unwrap().push_str(&format!(" {addition}"));
        assert!(!circles(&sources).is_empty(), "{addition} in {file}");
    }
}

#[test]
fn each_floor_calls_only_those_below_it() {
    for (sources, floors) in [(server(), SERVER_FLOORS), (ui(), UI_FLOORS)] {
        let height = |file: &Module| {
            let floor = file.get(1).map_or("mod", |name| name);
            floors.iter().position(|known| *known == floor).unwrap_or_else(|| panic!("{floor} is on no floor"))
        };
        let upwards = imports(&sources).into_iter().filter(|(from, to)| height(from) < height(to));
        assert_eq!(Vec::from_iter(upwards), []);
    }
}

#[test]
fn no_subjects_page_imports_anothers() {
    let subject = |file: &Module| file.get(2).filter(|_| file[1] == "pages").cloned();
    let across = |sources: &Sources| {
        let subjects = imports(sources).into_iter().filter_map(|(from, to)| subject(from).zip(subject(to)));
        Vec::from_iter(subjects.filter(|(from, to)| from != to))
    };
    let mut sources = ui();
    assert_eq!(across(&sources), []);
    sources.get_mut(&module("ui::pages::groups")).unwrap().push_str(" use super::members::list;");
    assert_eq!(across(&sources), [("groups".to_owned(), "members".to_owned())]);
}

/// `MemberEdit` moves the version for whatever is written through it, and this keeps anything from going round it.
#[test]
fn members_are_written_in_one_file() {
    let writes_members = |source: &str| {
        // The one column that is no change to a member.
        let source = source.replace("UPDATE members SET last_active_at = now() WHERE", "");
        ["INSERT INTO", "UPDATE", "DELETE FROM"].iter().any(|verb| {
            ["members", "members_roles", "member_overrides"]
                .iter()
                .any(|table| source.contains(&format!("{verb} {table} ")))
        })
    };
    let writers = server().into_iter().filter(|(_, source)| writes_members(source)).map(|(file, _)| file.join("::"));
    assert_eq!(Vec::from_iter(writers), ["server::records::members::edits"]);
}

/// `Change::seal` keeps a rotation of the key from missing a value. A cookie is not stored, and so needs no such care.
#[test]
fn what_is_stored_is_sealed_through_a_change() {
    let sealers = server().into_iter().filter(|(_, source)| source.contains("vault.seal("));
    assert_eq!(
        Vec::from_iter(sealers.map(|(file, _)| file.join("::"))),
        ["server::foundation::crypto::vault", "server::gate::change", "server::operations::accounts::round_trip"]
    );
}

#[test]
fn accounts_and_sessions_are_written_in_records() {
    let writers_of = |table: &str| {
        let writes = |source: &str| {
            ["INSERT INTO", "UPDATE", "DELETE FROM"].iter().any(|verb| source.contains(&format!("{verb} {table} ")))
        };
        Vec::from_iter(server().into_iter().filter(|(_, source)| writes(source)).map(|(file, _)| file.join("::")))
    };
    assert_eq!(writers_of("users"), ["server::records::users"]);
    // The first only notes when one was last seen.
    assert_eq!(writers_of("sessions"), ["server::records::access_log", "server::records::sessions"]);
}

/// The trail of accounts was released under the nil id. Nothing else may give it a meaning.
#[test]
fn the_nil_id_has_one_use() {
    let users = server().into_iter().filter(|(_, source)| source.contains("::nil()") || source.contains(".is_nil()"));
    assert_eq!(Vec::from_iter(users.map(|(file, _)| file.join("::"))), ["server::gate::trail"]);
}

/// A string that begins as a sentence does: a capitalized word, and then another word or an argument.
fn has_sentence(source: &str) -> bool {
    source.split('"').skip(1).any(|rest| {
        let after_word = rest.strip_prefix(char::is_uppercase).map(|rest| rest.trim_start_matches(char::is_lowercase));
        after_word
            .and_then(|rest| rest.strip_prefix(' '))
            .is_some_and(|next| next.starts_with(char::is_lowercase) || next.starts_with('{'))
    })
}

#[test]
fn no_page_and_no_refusal_has_a_sentence_of_its_own() {
    assert!(has_sentence(r#"done(format!("Saved {name}."))"#) && !has_sentence(r#"say!("groups.saved", name)"#));
    let pages = ui().into_iter().filter(|(_, source)| has_sentence(source));
    let refusals = server().into_iter().filter(|(_, source)| {
        let mut reasons = source.split(".because(").skip(1).map(str::trim_start);
        reasons.any(|reason| reason.starts_with('"') || reason.starts_with("format!"))
    });
    let files = pages.chain(refusals);
    assert_eq!(Vec::from_iter(files.map(|(file, _)| file.join("::"))), Vec::<String>::new());
}

#[test]
fn each_promise_of_security_names_a_test_that_exists() {
    let tests = Vec::from_iter(sources_in(Path::new("src/tests")).into_values()).concat();
    let page = std::fs::read_to_string("docs/security.md").unwrap();
    let promises = page.lines().skip_while(|line| !line.starts_with("|---")).skip(1);
    let promises = Vec::from_iter(promises.take_while(|line| line.starts_with('|')));
    assert!(!promises.is_empty());
    for promise in promises {
        let names = Vec::from_iter(promise.rsplit('|').nth(1).unwrap().split('`').skip(1).step_by(2));
        assert!(!names.is_empty(), "{promise}");
        for name in names {
            assert!(tests.contains(&format!("fn {name}()")), "there is no test {name}");
        }
    }
}

//! The code and the catalogue agree.

use crate::model::texts::{Use, placeholders, shipped};
use std::collections::{BTreeMap, BTreeSet};

/// The placeholders of each text, over all its plural forms. One that has forms also takes `count`.
fn arguments_by_key(files: &[&str]) -> BTreeMap<String, BTreeSet<String>> {
    let mut all = BTreeMap::<_, BTreeSet<_>>::new();
    let texts = BTreeMap::from_iter(shipped::texts_in(files));
    for (key, text) in &texts {
        let whole = key.rsplit_once('.').map(|(whole, _)| whole).filter(|whole| whole.contains('.'));
        let plural = whole.filter(|whole| texts.contains_key(&format!("{whole}.other")));
        let names = placeholders(text).chain(plural.map(|_| "count"));
        all.entry(plural.unwrap_or(key).to_owned()).or_default().extend(names.map(str::to_owned));
    }
    all
}

#[test]
fn each_use_has_its_text_and_gives_just_its_arguments() {
    let in_browser = arguments_by_key(shipped::PAGES);
    let on_server = arguments_by_key(&[shipped::PAGES, shipped::ERRORS].concat());
    let mut faults = Vec::new();
    for Use { key, arguments, file } in inventory::iter::<Use> {
        let runs_in_browser = file.starts_with("src/ui") || file.starts_with("src/model");
        let wanted = if runs_in_browser { &in_browser } else { &on_server }.get(*key);
        let given = BTreeSet::from_iter(arguments.iter().map(|name| name.to_string()));
        // `Action::done_to` fills these in.
        let is_a_deed = key.starts_with("action.") && wanted == Some(&BTreeSet::from(["target".to_owned()]));
        if wanted != Some(&given) && !is_a_deed {
            faults.push(format!("{file}: {key} is given {arguments:?}, and takes {wanted:?}"));
        }
    }
    assert!(faults.is_empty(), "{faults:#?}");
}

#[test]
fn each_text_is_used_and_stands_once() {
    let files = [shipped::PAGES, shipped::ERRORS].concat();
    let used = BTreeSet::from_iter(inventory::iter::<Use>.into_iter().map(|one| one.key));
    let unused = Vec::from_iter(arguments_by_key(&files).into_keys().filter(|key| !used.contains(key.as_str())));
    assert!(unused.is_empty(), "{unused:#?}");

    let mut seen = BTreeSet::new();
    let keys = shipped::texts_in(&[&files, shipped::MAIL].concat()).map(|(key, _)| key).collect::<Vec<_>>();
    let repeated = Vec::from_iter(keys.iter().filter(|key| !seen.insert(*key)));
    assert!(repeated.is_empty(), "{repeated:#?}");
}

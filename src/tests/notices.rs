//! Mail that tells a member of a change, and the language and texts of all mail.

use super::support::*;

/// The subjects of the mails to `name`, other than those about their account and invitation.
async fn notices_to(server: &Server, name: &str) -> Vec<String> {
    let mails = server.mail_to(&format!("{name}@example.com")).await;
    let subjects = mails.iter().filter_map(|mail| mail.lines().find_map(|line| line.strip_prefix("Subject: ")));
    subjects.filter(|subject| !subject.contains("Confirm") && !subject.contains("invited")).map(str::to_owned).collect()
}

#[tokio::test]
async fn a_member_hears_of_each_change_once_and_the_inviter_of_a_joining() {
    let server = Server::start().await;
    let team = server.team().await;
    let legal = team.role_named("Legal").await;
    let doomed = team.new_role("Doomed", &[]).await;
    let ann = team.join("ann", &[&doomed]).await.member;
    let pending = team.invite("pending@example.com", &[]).await.created().id();
    team.change(&ann, json!({ "title": "No news", "email": "elsewhere@example.com" })).await.ok();
    for action in ["addRole", "addRole", "suspend", "reactivate"] {
        let bulk = json!({ "action": action, "role": legal, "members": [ann, ann, pending] });
        team.owner.post(&team.at("/members/bulk"), bulk).await.ok();
    }
    team.owner.delete(&team.role(&doomed)).await.ok();
    team.change(&ann, json!({ "roles": [team.role_named("Owner").await] })).await.ok();
    team.change(&ann, json!({ "roles": [legal], "overrides": { "fly": true } })).await.invalid("overrides");
    team.owner.delete(&team.member(&ann)).await.ok();
    team.owner.upload("POST", &team.at("/members/import"), "Name,Email,Roles\nBo,bo@example.com,Legal").await.ok();

    let roles = "Your roles in Sample Co have changed";
    assert_eq!(
        notices_to(&server, "ann").await,
        [
            roles,
            "Your access to Sample Co is suspended",
            "Your access to Sample Co is back",
            roles,
            "You are now an owner of Sample Co",
            "You were removed from Sample Co"
        ]
    );
    assert_eq!(notices_to(&server, "owner").await, ["ann joined Sample Co"]);
    for untold in ["pending", "bo", "elsewhere"] {
        assert_eq!(notices_to(&server, untold).await, [""; 0]);
    }
    assert!(server.mail_to("ann@example.com").await.iter().any(|mail| mail.contains("are now: Legal, Doomed.")));
}

#[tokio::test]
async fn notices_can_be_turned_off_and_cannot_flood_anyone() {
    let server = Server::start().await;
    let team = server.team().await;
    assert_eq!(team.owner.put(&team.at(""), json!({ "notifyMembers": false })).await.ok()["notifyMembers"], false);
    let ann = team.member(&team.join("ann", &[]).await.member);
    let toggle = async |times| {
        for step in ["suspend", "reactivate"].repeat(times) {
            team.owner.post(&format!("{ann}/{step}"), json!({})).await.ok();
        }
    };
    toggle(1).await;
    assert_eq!([notices_to(&server, "ann").await.len(), notices_to(&server, "owner").await.len()], [0, 0]);
    team.owner.put(&team.at(""), json!({ "notifyMembers": true })).await.ok();
    toggle(30).await;
    assert_eq!(notices_to(&server, "ann").await.len(), 50);
}

#[tokio::test]
async fn an_invitation_shows_the_logo_and_whom_to_answer() {
    let server = Server::start().await;
    let team = server.team().await;
    team.owner.upload("PUT", &team.at("/logo"), PNG).await.ok();
    let link = link_of(&team.invite("ann@example.com", &[]).await.created());
    let mail = server.mail_to("ann@example.com").await.remove(0);
    assert!(
        mail.contains("Reply-To: owner <owner@example.com>") && mail.contains("write to owner at owner@example.com")
    );
    assert!(mail.contains(&format!("http://127.0.0.1:3000/api/v1{link}/logo")), "{mail}");

    server.sql("UPDATE invitations SET expires_at = now()").await;
    assert!(server.stranger().page(&link).await.is(410).text.contains("Ask owner (owner@example.com)"));
    team.second_owner("heir").await;
    team.owner.delete(&team.member("me")).await.ok();
    assert!(!server.stranger().page(&link).await.is(410).text.contains("owner@example.com"), "they have left");
}

fn folder_with(files: &[(&str, &str)]) -> tempfile::TempDir {
    let folder = tempfile::tempdir().unwrap();
    files.iter().for_each(|(name, text)| std::fs::write(folder.path().join(name), text).unwrap());
    folder
}

#[tokio::test]
async fn an_organization_chooses_its_language_and_the_operator_the_texts() {
    let folder = folder_with(&[
        ("en.toml", "[invitation]\nbutton = 'Come <in>'"),
        (
            "nl.toml",
            "\u{feff}[language]\r\nname = 'Nederlands'\r\n[invitation]\r\nsubject = 'Welkom bij {organization}'",
        ),
    ]);
    let server = Server::start_with(&["--mail-texts-dir", folder.path().to_str().unwrap()]).await;
    let team = server.team_of(server.sign_up("owner").await, json!({ "name": "{inviter} Co" })).await;
    assert_eq!(
        each(&team.owner.get("/mail-languages").await.list(), "name"),
        ["English", "Nederlands", "Português (Brasil)"]
    );
    team.owner.put(&team.at(""), json!({ "mailLanguage": "tlh" })).await.invalid("mailLanguage");
    for (language, expected) in [
        ("pt-br", ["Subject: owner convidou", "Ver o convite", "\"pt-BR\""]),
        ("nl", ["Subject: Welkom bij {inviter} Co", "Come <in>:", "Come &#60;in&#62;"]),
    ] {
        team.owner.put(&team.at(""), json!({ "mailLanguage": language })).await.ok();
        team.invite(&format!("{language}@example.com"), &[]).await.created();
        let mail = server.mail_to(&format!("{language}@example.com")).await.remove(0);
        assert!(expected.iter().all(|words| mail.contains(words)), "{mail}");
    }

    let without_dutch = team.owner.on(&server.beside(&[]).await.unwrap());
    assert_eq!(without_dutch.put(&team.at(""), json!({ "name": "Renamed" })).await.ok()["mailLanguage"], "nl");
}

#[tokio::test]
async fn a_bad_file_of_texts_stops_the_start_with_its_line() {
    let server = Server::start().await;
    for (name, text, complaint) in [
        ("en.toml", "[invitation]\nsubjekt = 'x'", "en.toml:2: there is no text invitation.subjekt"),
        ("en.toml", "[invitation]\n\nsubject = '{company}'", "en.toml:3: {company} is not filled in here"),
        ("en.toml", "[invitation]\nsubject = \"a\\nBcc: b\"", "en.toml:2: a text is one line"),
        ("my texts.toml", "", "my texts.toml: name it by its language"),
    ] {
        let folder = folder_with(&[(name, text)]);
        let failure = server.beside(&["--mail-texts-dir", folder.path().to_str().unwrap()]).await.err().unwrap();
        assert!(failure.contains(complaint), "{failure}");
    }
}

use super::provider::client::{CALLBACK, Client};
use super::support::*;
use crate::model::Choice;
use crate::server::declarations;

const SECRET: &str = "0123456789abcdef0123456789abcdef";

fn file() -> String {
    format!(
        "[[applications]]\nname = 'App'\nsecret_env = 'APP'\nredirect_uris = ['{CALLBACK}']\n\
         [[keys]]\nname = 'Backend'\nscope = 'manage'\nsecret_env = 'KEY'\n\
         [[webhooks]]\nurl = 'https://app.example/hook'\ntopics = ['account']\nsecret_env = 'HOOK'\n"
    )
}

/// The outcomes, and the application's id.
async fn apply(server: &Server, text: &str, secret: &str) -> Result<(String, String), String> {
    let file = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(file.path(), text).unwrap();
    let environment = |name: &str| {
        let prefixes = [("APP", ""), ("KEY", "msk_"), ("HOOK", "whsec_")];
        prefixes.iter().find(|(known, _)| *known == name).map(|(_, prefix)| format!("{prefix}{secret}"))
    };
    let applied =
        declarations::apply(&server.operator(), file.path(), &environment).await.map_err(|why| why.to_string())?;
    Ok((Vec::from_iter(applied.iter().map(|one| one.outcome.name())).join(" "), applied[0].id.to_string()))
}

#[tokio::test]
async fn a_file_is_applied_once_and_its_secrets_work() {
    let server = Server::start().await;
    let (outcomes, id) = apply(&server, &file(), SECRET).await.unwrap();
    assert_eq!(outcomes, "created created created");
    let stored = server.dump().await;
    assert!(!stored.contains(SECRET));
    assert_eq!(
        apply(&server, &file(), SECRET).await.unwrap(),
        ("unchanged unchanged unchanged".to_owned(), id.clone())
    );
    assert_eq!(server.dump().await, stored);
    assert_eq!(apply(&server, &file().replace("'App'", "'APP\u{200b}'"), SECRET).await.unwrap().1, id);

    let ann = server.sign_up("ann").await;
    let client = |secret: &str| Client { id: id.clone(), secret: Some(secret.to_owned()), server: server.clone() };
    let tokens = client(SECRET).sign_in(&ann, "scope=openid offline_access").await;
    let feed = async |secret: &str| server.bearer(&json!(format!("msk_{secret}"))).get("/admin/events").await;
    feed(SECRET).await.ok();
    let other = SECRET.replace('0', "f");
    assert_eq!(apply(&server, &file(), &other).await.unwrap().0, "updated updated updated");
    assert_eq!([feed(SECRET).await.status, client(SECRET).refresh(&tokens).await.status], [401, 401]);
    assert_eq!([feed(&other).await.status, client(&other).refresh(&tokens).await.status], [200, 200]);

    assert_eq!(
        apply(&server, &file().replace("manage", "check"), &other).await.unwrap().0,
        "unchanged updated unchanged"
    );
    assert_eq!(apply(&server, &file(), &other).await.unwrap().0, "unchanged updated unchanged");
    assert!(apply(&server, &file(), SECRET).await.unwrap_err().contains(":1: this secret has been revoked"));
    let key = crate::server::tokens::list_keys(&server.operator()).await.unwrap()[0].id;
    server.command(&["key", "revoke", &key.to_string()]).await.unwrap();
    assert!(apply(&server, &file(), &other).await.unwrap_err().contains(":5: this secret has been revoked"));
}

#[tokio::test]
async fn a_fault_names_its_line_and_leaves_nothing_half_applied() {
    let server = Server::start().await;
    for (text, secret, complaint) in [
        (file().replace("'HOOK'", "'ABSENT'"), SECRET, ":9: ABSENT is not set"),
        (file().replace("'KEY'", "'APP'"), SECRET, ":5: APP must hold msk_"),
        (file().replace("'KEY'", &format!("'msk_{SECRET}'")), SECRET, ":5: secret_env takes the name"),
        (String::new(), SECRET, "declares nothing"),
        (file(), "short", ":1: APP must hold at least 32"),
        (file().replace("'account'", "'nothing'"), SECRET, ":11: unknown variant"),
        (file().replace(CALLBACK, "nowhere"), SECRET, "whole addresses"),
        (file() + &file(), SECRET, ":13: this application is declared twice"),
    ] {
        let failure = apply(&server, &text, secret).await.unwrap_err();
        assert!(failure.contains(complaint) && !failure.contains(SECRET), "{failure}");
    }
    assert_eq!(server.count("applications").await + server.count("platform_keys").await, 0);
}

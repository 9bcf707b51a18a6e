//! A person hears of changes to how their account is signed in to, and of a deleted organization.

use super::accounts::reset;
use super::support::*;

async fn subjects(server: &Server, address: &str) -> Vec<String> {
    let subject = |mail: &String| mail.lines().find_map(|line| line.strip_prefix("Subject: ")).map(str::to_owned);
    server.mail_to(address).await.iter().filter_map(subject).collect()
}

#[tokio::test]
async fn a_changed_password_second_factor_or_address_is_mailed() {
    let server = Server::start().await;
    let ann = server.sign_up("ann").await;
    let proof = json!({ "currentPassword": PASSWORD });
    ann.put("/me/password", json!({ "currentPassword": PASSWORD, "password": PASSWORD })).await.ok();
    ann.enrol().await;
    ann.post("/me/second-factor/recovery-codes", proof.clone()).await.ok();
    for _ in 0..2 {
        ann.upload("DELETE", "/me/second-factor", proof.to_string()).await.ok();
    }
    ann.put("/me/email", json!({ "currentPassword": PASSWORD, "email": "new@example.com" })).await.ok();
    let token = server.mailed_token("new@example.com", "confirm-email").await;
    ann.post("/me/email/confirm", json!({ "token": token })).await.ok();
    assert_eq!(
        subjects(&server, "ann@example.com").await[1..],
        [
            "Your password was changed",
            "Two-step sign-in was turned on",
            "Your recovery codes were replaced",
            "Two-step sign-in was turned off",
            "Your address was changed"
        ]
    );
    assert!(server.mail_to("ann@example.com").await.last().unwrap().contains("the address new@example.com"));
    reset(&server, "new@example.com", "another password").await;
    assert_eq!(subjects(&server, "new@example.com").await.last().unwrap(), "Your password was changed");
}

#[tokio::test]
async fn a_cancelled_change_of_address_kills_its_link() {
    let server = Server::start().await;
    let ann = server.sign_up("ann").await;
    ann.put("/me/email", json!({ "currentPassword": PASSWORD, "email": "new@example.com" })).await.ok();
    let token = server.mailed_token("new@example.com", "confirm-email").await;
    ann.delete("/me/email").await.ok();
    assert_eq!(ann.get("/me/account").await.ok()["pendingEmail"], Value::Null);
    ann.post("/me/email/confirm", json!({ "token": token })).await.refused(404, "NOT_FOUND");
}

#[tokio::test]
async fn owners_always_hear_of_a_deletion_and_members_if_notices_are_on() {
    for notifies in [true, false] {
        let server = Server::start().await;
        let team = server.team().await;
        team.owner.put(&team.at(""), json!({ "notifyMembers": notifies })).await.ok();
        team.second_owner("partner").await;
        team.join("ann", &[]).await;
        team.owner.delete(&team.at("")).await.ok();
        for (name, hears) in [("owner", true), ("partner", true), ("ann", notifies)] {
            let subjects = subjects(&server, &format!("{name}@example.com")).await;
            assert_eq!(subjects.contains(&"Sample Co was deleted".to_owned()), hears, "{name}");
        }
    }
}

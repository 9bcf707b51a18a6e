use super::*;
use crate::server::accounts;
use crate::tests::provider::client::{Client, EVERYTHING};
use futures::future::join_all;

#[tokio::test]
async fn a_bad_row_refuses_only_itself_and_nothing_is_mailed() {
    let server = Server::start().await;
    server.sign_up("taken").await;
    let mails = server.count("mails").await;
    let bad = [
        (json!(7), "JSON object"),
        (json!({ "externalId": 7, "email": "a@example.com" }), "externalId: expected a string"),
        (json!({ "email": "a@example.com" }), "xternal"),
        (account("no-address", json!({ "email": "nothing" })), "mail"),
        (account("misspelt", json!({ "totp_secret": SECRET })), "no field totp_secret"),
        (account("secret", json!({ "totpSecret": "1890" })), "base32"),
        (account("scheme", json!({ "passwordScheme": "md5", "passwordHash": "x" })), "passwordScheme is"),
        (account("tongue", json!({ "language": "not a tag" })), "language takes"),
        (account("nul", json!({ "fullName": "a\0b" })), "ame"),
        (account("taken", json!({})), "Another account"),
        (account("ann", json!({ "email": "other@example.com" })), "earlier row has this externalId"),
        (account("twin", json!({ "email": "ANN@example.com" })), "earlier row has this email"),
    ];
    let rows =
        [vec![with_password("ann")], bad.iter().map(|(row, _)| row.clone()).collect(), vec![with_password("bo")]];
    let key = server.manage_key().await;
    let report =
        key.move_in(&rows.concat(), &[customer("c", &[member("ann", "Owner"), member("bo", "Employee")])]).await;
    assert_eq!(outcomes(&report, "accounts"), format!("created {}created", "refused ".repeat(bad.len())));
    bad.iter().enumerate().for_each(|(index, (_, words))| says(&report["accounts"][index + 1], words));
    assert_eq!(server.count("mails").await, mails);
    let too_many = json!({ "accounts": vec![json!({}); 1_001] });
    key.post("/admin/import", too_many).await.invalid("accounts");
}

#[tokio::test]
async fn a_repeat_changes_an_account_until_its_person_signs_in() {
    let server = Server::start().await;
    let key = server.manage_key().await;
    let team = key.team_in(&key.move_in(&[with_password("ann")], &[customer("c", &[member("ann", "owner")])]).await);
    let entries = server.count("audit_entries").await;
    for same in [with_password("ann"), account("ann", json!({}))] {
        assert_eq!(outcomes(&key.move_in(&[same], &[]).await, "accounts"), "unchanged");
    }
    assert_eq!(server.count("audit_entries").await, entries);

    let moved = json!({
        "externalId": "ann", "email": "new@example.com", "fullName": "Ann Sample", "passwordHash": OTHER_BCRYPT
    });
    assert_eq!(outcomes(&key.move_in(&[moved], &[]).await, "accounts"), "updated");
    let listed = &key.get(&team.at("/members")).await.list()[0];
    assert_eq!(
        [&listed["email"], &listed["fullName"], &listed["externalId"]],
        ["new@example.com", "Ann Sample", "ann"]
    );
    assert_eq!(server.count("users WHERE email_verified_at IS NULL").await, 1);
    server.stranger().log_in("new@example.com", OLD_PASSWORD).await.is(401);
    server.stranger().log_in("new@example.com", "abc").await.ok();

    let report = key.move_in(&[with_password("ann")], &[customer("d", &[member("ann", "owner")])]).await;
    assert_eq!([outcomes(&report, "accounts"), outcomes(&report, "organizations")], ["unchanged", "refused"]);
    says(&report["accounts"][0], "its person's now");
    says(&report["organizations"][0], "Invite them");
    server.stranger().log_in("new@example.com", "abc").await.ok();
}

#[tokio::test]
async fn a_second_factor_comes_along_and_a_password_alone_claims_nothing() {
    let server = Server::start().await;
    let key = server.manage_key().await;
    let row = |hash: &str| account("ann", json!({ "passwordHash": hash, "totpSecret": "jbsw y3dp ehpk 3pxp" }));
    key.move_in(&[row(BCRYPT)], &[]).await;
    server.stranger().log_in("ann@example.com", OLD_PASSWORD).await.refused(401, "SECOND_FACTOR_REQUIRED");
    assert_eq!(outcomes(&key.move_in(&[row(OTHER_BCRYPT)], &[]).await, "accounts"), "updated");
    assert_eq!(server.count("sessions").await, 0);
    let login = json!({ "email": "ann@example.com", "password": "abc", "code": totp(SECRET, 0) });
    server.stranger().post("/auth/login", login).await.ok();
    assert_eq!(outcomes(&key.move_in(&[row(BCRYPT)], &[]).await, "accounts"), "unchanged");
}

#[tokio::test]
async fn one_without_a_hash_starts_with_a_reset_and_keeps_its_address_meanwhile() {
    let server = Server::start().await;
    let key = server.manage_key().await;
    key.move_in(&[account("ann", json!({}))], &[]).await;
    let vouched = json!({ "email": "ann@example.com", "fullName": "Other" });
    key.put("/admin/users/other", vouched).await.refused(409, "EMAIL_TAKEN");
    server.stranger().post("/auth/request-reset", json!({ "email": "ann@example.com" })).await.ok();
    let token = server.mailed_token("ann@example.com", "reset-password").await;
    server.stranger().post("/auth/reset-password", json!({ "token": token, "password": PASSWORD })).await.ok();
    assert_eq!(outcomes(&key.move_in(&[with_password("ann")], &[]).await, "accounts"), "unchanged");
    server.stranger().log_in("ann@example.com", PASSWORD).await.ok();
}

#[tokio::test]
async fn a_key_opens_no_platform_administrators_account() {
    let server = Server::start().await;
    let key = server.manage_key().await;
    key.move_in(&[account("ann", json!({}))], &[]).await;
    key.vouch_for("bo").await;
    for name in ["ann", "bo"] {
        accounts::set_platform_admin(&server.operator(), &format!("{name}@example.com"), true).await.unwrap();
        assert_eq!(outcomes(&key.move_in(&[with_password(name)], &[]).await, "accounts"), "unchanged");
        server.stranger().log_in(&format!("{name}@example.com"), OLD_PASSWORD).await.is(401);
    }
}

#[tokio::test]
async fn a_vouched_account_becomes_one_that_signs_in_here_for_good() {
    let server = Server::start().await;
    let key = server.manage_key().await;
    let ann = key.vouch_for("ann").await;
    let id = key.post("/organizations", json!({ "name": "Co", "owner": ann })).await.created().id();
    let team = Team { id, owner: key.clone() };
    let in_portal = server.enter_portal(&key.portal_link("ann", &team).await).await;
    let (secret, _) = in_portal.enrol().await;
    let unused_link = key.portal_link("ann", &team).await;

    let report = key.move_in(&[account("ann", json!({ "passwordHash": BCRYPT, "totpSecret": null }))], &[]).await;
    assert_eq!((outcomes(&report, "accounts"), report["accounts"][0].id()), ("updated".to_owned(), ann));
    says(&report["accounts"][0], "second factor");
    in_portal.get("/me").await.is(401);
    server.stranger().page(&unused_link).await.is(404);
    key.post("/admin/users/ann/portal-link", json!({ "organization": team.id })).await.is(404);
    key.put("/admin/users/ann", json!({ "email": "a@example.com", "fullName": "A" })).await.refused(409, "NAME_TAKEN");
    key.post("/admin/users/new/join-link", json!({ "email": "ann@example.com" })).await.refused(403, "FORBIDDEN");
    assert!(server.try_sql("UPDATE users SET imported_id = NULL").await.is_err());
    let login = json!({ "email": "ann@example.com", "password": OLD_PASSWORD, "code": totp(&secret, 1) });
    server.stranger().post("/auth/login", login).await.ok();
}

#[tokio::test]
async fn a_repeat_does_not_bring_back_a_deleted_account() {
    let server = Server::start().await;
    let key = server.manage_key().await;
    key.move_in(&[with_password("ann")], &[]).await;
    let password = json!({ "currentPassword": OLD_PASSWORD }).to_string();
    server.old_sign_in("ann").await.upload("DELETE", "/me", password).await.ok();
    says(&key.move_in(&[with_password("ann")], &[]).await["accounts"][0], "was deleted here");
    let deleted = key.get("/admin/events").await.list().pop().unwrap();
    assert_eq!([&deleted["type"], &deleted["data"]["userExternalId"]], ["account.deleted", "ann"]);
}

#[tokio::test]
async fn the_same_import_sent_at_once_to_two_processes_makes_each_thing_once() {
    let first = Server::start().await;
    let servers = [first.beside(&[]).await.unwrap(), first.clone()];
    let key = first.manage_key().await;
    let (accounts, organizations) =
        ([with_password("ann"), with_password("bo")], [customer("c", &[member("ann", "Owner")])]);
    let send = async |index: usize| key.on(&servers[index % 2]).move_in(&accounts, &organizations).await;
    let reports = join_all((0..4).map(send)).await;
    let all = Vec::from_iter(
        reports.iter().flat_map(|report| ["accounts", "organizations"].map(|list| outcomes(report, list))),
    );
    assert_eq!(
        [all.concat().matches("created").count(), all.concat().matches("unchanged").count()],
        [3, 9],
        "{reports:?}"
    );
    assert_eq!([first.count("users").await, first.count("members").await], [2, 1]);
}

#[tokio::test]
async fn the_applications_ids_are_in_claims_checks_events_and_searches() {
    let server = Server::start().await;
    let key = server.manage_key().await;
    let ann = account("ann", json!({ "externalId": "u-1", "passwordHash": BCRYPT, "language": "pt_br" }));
    let team = key.team_in(&key.move_in(&[ann], &[customer("c-1", &[member("u-1", "Owner")])]).await);
    let client = Client::of(&server).await;
    let claims = client.claims(&client.sign_in(&server.old_sign_in("ann").await, EVERYTHING).await).await;
    assert_eq!([&claims["external_id"], &claims["org_external_id"], &claims["locale"]], ["u-1", "c-1", "pt-BR"]);
    assert_eq!(claims["role_keys"], json!(["owner"]));
    let check = json!({ "externalId": "u-1", "permission": "editMembers" });
    assert_eq!(key.post(&team.at("/check"), check).await.ok()["allowed"], true);
    let last = key.get("/admin/events").await.list().into_iter().rfind(|event| event["type"] == "member.roles_changed");
    let data = &last.unwrap()["data"];
    assert_eq!([&data["organizationExternalId"], &data["userExternalId"]], ["c-1", "u-1"]);
    let owner = json!([{ "id": team.role_named("Owner").await, "key": "owner", "name": "Owner" }]);
    assert_eq!(data["after"]["roleDetails"], owner);

    let other = server.team().await;
    for query in ["externalId=c-1", "q=c-1", "q=u-1"] {
        assert_eq!(each(&key.get(&format!("/admin/organizations?{query}")).await.list(), "externalId"), ["c-1"]);
    }
    let set = async |actor: &Actor, id: &str| actor.put(&other.at(""), json!({ "externalId": id })).await;
    assert_eq!(set(&other.owner, "c-2").await.ok()["externalId"], Value::Null);
    set(&key, "c-1").await.refused(409, "NAME_TAKEN");
    assert_eq!(set(&key, "c-2").await.ok()["externalId"], "c-2");
    assert_eq!(each(&key.get("/admin/organizations?externalId=c-2").await.list(), "id"), [other.id]);
}

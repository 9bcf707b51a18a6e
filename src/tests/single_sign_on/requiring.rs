use super::stand_ins::*;
use crate::tests::provider::client::Client;
use crate::tests::support::*;

const REQUIRED: &str = "SINGLE_SIGN_ON_REQUIRED";

async fn guest_account(server: &Server) -> Actor {
    let body = json!({ "email": "guest@example.net", "fullName": "Guest", "password": PASSWORD });
    server.stranger().taking(server.stranger().post("/auth/register", body).await)
}

#[tokio::test]
async fn requiring_it_leaves_guests_and_owners_their_way_in() {
    let customer = Customer::connected().await;
    let server = &customer.server;
    let team = &customer.team;
    let ann = team.join("ann", &[]).await;
    let guest = guest_account(server).await;
    guest.accept(&team.invite("guest@example.net", &[]).await.created()).await.ok();
    let client = Client::of(server).await;
    let application = server.bearer(&client.sign_in(&ann, "scope=openid organization").await["access_token"]);
    customer.set_policy(json!({ "isRequired": true })).await.ok();

    customer.own_access(&ann).await.refused(403, REQUIRED);
    application.post(&team.at("/check"), json!({ "permission": "viewSelf" })).await.refused(403, REQUIRED);
    let authorize = ann.page(&format!("/oauth/authorize?{}", client.query("scope=openid organization"))).await;
    assert!(authorize.header("location").starts_with(&customer.step("start?next=%2Foauth%2Fauthorize%2F")));
    for unaffected in [&guest, &team.owner] {
        customer.own_access(unaffected).await.ok();
    }
    ann.get("/me/sessions").await.ok();

    customer.confirm(&ann, person("ann")).await;
    customer.own_access(&ann).await.ok();
    ann.get("/me/sessions").await.ok();
    let elsewhere = ann.taking(server.stranger().log_in("ann@example.com", PASSWORD).await);
    customer.own_access(&elsewhere).await.refused(403, REQUIRED);
    server.sql("UPDATE sso_proofs SET expires_at = now()").await;
    customer.own_access(&ann).await.refused(403, REQUIRED);
}

#[tokio::test]
async fn nobody_becomes_a_guest_by_another_address() {
    let customer = Customer::connected().await;
    let server = &customer.server;
    let team = &customer.team;
    let ann = team.join("ann", &[]).await;
    customer.set_policy(json!({ "isRequired": true })).await.ok();
    guest_account(server)
        .await
        .accept(&team.invite("bo@example.com", &[]).await.created())
        .await
        .refused(403, REQUIRED);

    server.sql("UPDATE users SET email = 'ann@example.net' WHERE full_name = 'ann'").await;
    customer.own_access(&ann).await.refused(403, REQUIRED);
    server.sql("UPDATE users SET email = 'ann@example.com' WHERE full_name = 'ann'").await;
    customer.confirm(&ann, person("ann")).await;
    server.sql("UPDATE users SET email = 'ann@example.net' WHERE full_name = 'ann'").await;
    team.change(&ann.member, json!({ "email": "ann@example.net" })).await.ok();
    let elsewhere = ann.taking(server.stranger().log_in("ann@example.net", PASSWORD).await);
    customer.own_access(&elsewhere).await.refused(403, REQUIRED);
}

#[tokio::test]
async fn giving_up_the_domain_or_the_provider_ends_its_sessions_and_the_requirement() {
    for is_domain in [true, false] {
        let customer = Customer::connected().await;
        let team = &customer.team;
        let own = customer.team.join("bo", &[]).await;
        team.invite("ann@example.com", &[]).await.created();
        customer.set_policy(json!({ "isRequired": true })).await.ok();
        let ann = customer.sign_in(person("ann")).await;
        customer.confirm(&own, person("bo")).await;

        let path = if is_domain { format!("/domains/{}", customer.domain) } else { "/single-sign-on".to_owned() };
        team.owner.delete(&team.at(&path)).await.ok();
        ann.get("/me").await.refused(401, "UNAUTHENTICATED");
        customer.own_access(&own).await.ok();
        assert_eq!(team.owner.get(&team.at("/single-sign-on")).await.ok()["isRequired"], false);
    }
}

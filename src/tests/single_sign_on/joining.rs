use super::stand_ins::*;
use crate::tests::support::*;

const NO_PLACE: &str = "/login?sso=noPlace";

#[tokio::test]
async fn the_first_sign_in_links_the_waiting_member() {
    let customer = Customer::connected().await;
    let team = &customer.team;
    let role = customer.team.new_role("Reader", &["viewMembers"]).await;
    let invited = team.invite("ann@example.com", &[&role]).await.created();
    let listed = team.add(json!({ "fullName": "Bo Sample", "email": "BO@example.com" })).await;

    let ann = customer.sign_in(person("ann")).await;
    let member = ann.get(&team.member("me")).await.ok();
    assert_eq!((member.id(), &member["status"], &member["fullName"]), (invited.id(), &json!("active"), &json!("ann")));
    customer.server.sign_up("other").await.accept(&invited).await.refused(404, "NOT_FOUND");
    customer.sign_in(person("bo")).await;
    assert_eq!(team.owner.get(&team.member(&listed)).await.ok()["status"], "active");

    assert_eq!(customer.arrive(person("cy")).await.1, NO_PLACE);
    assert_eq!(customer.server.count("users WHERE email = 'cy@example.com'").await, 0);
}

#[tokio::test]
async fn newcomers_join_with_the_chosen_role_while_there_are_seats() {
    let customer = Customer::connected().await;
    let team = &customer.team;
    let role = customer.team.new_role("Reader", &["viewMembers"]).await;
    customer.set_policy(json!({ "newcomerRole": team.role_named("Owner").await })).await.invalid("newcomerRole");
    customer.set_policy(json!({ "newcomerRole": role })).await.ok();
    team.limit_to(3).await;

    let (first, second) = tokio::join!(customer.sign_in(person("ann")), customer.sign_in(person("ann")));
    assert_eq!(first.get(&team.member("me")).await.ok()["roles"], json!([role]));
    assert_eq!(first.get("/me").await.ok(), second.get("/me").await.ok());
    let pages = futures::future::join_all(["bo", "cy", "di"].map(|name| customer.arrive(person(name)))).await;
    assert_eq!(pages.iter().filter(|(_, page)| page == "/login?sso=SEAT_LIMIT_REACHED").count(), 2);
    assert_eq!(customer.server.count("users").await, 3);
}

#[tokio::test]
async fn what_an_administrator_ended_stays_ended() {
    let customer = Customer::connected().await;
    let team = &customer.team;
    customer.set_policy(json!({ "newcomerRole": team.role_named("Admin").await })).await.ok();
    let ann = customer.sign_in(person("ann")).await.get(&team.member("me")).await.ok().id();
    team.owner.post(&format!("{}/suspend", team.member(&ann)), json!({})).await.ok();
    customer.own_access(&customer.sign_in(person("ann")).await).await.refused(404, "NOT_FOUND");
    team.owner.delete(&team.member(&ann)).await.ok();
    assert_eq!(customer.arrive(person("ann")).await.1, NO_PLACE);
    team.invite("ann@example.com", &[]).await.created();
    customer.own_access(&customer.sign_in(person("ann")).await).await.ok();

    let revoked = team.invite("bo@example.com", &[]).await.created().id();
    team.owner.delete(&format!("{}/invitation", team.member(&revoked))).await.ok();
    assert_eq!(customer.arrive(person("bo")).await.1, NO_PLACE);

    let sender = team.join_holding("sender", &["editMembers"]).await;
    sender.post(&team.at("/members/invite"), json!({ "email": "cy@example.com" })).await.created();
    team.change(&sender.member, json!({ "roles": [] })).await.ok();
    assert_eq!(customer.arrive(person("cy")).await.1, NO_PLACE);
}

#[tokio::test]
async fn a_provider_is_believed_only_for_the_verified_domains() {
    let customer = Customer::connected().await;
    let team = &customer.team;
    team.owner.post(&team.at("/domains"), json!({ "name": "example.net" })).await.created();
    for email in ["ann@example.net", "ann@sub.example.com", "ann@example.com"] {
        team.invite(email, &[]).await.created();
    }
    customer.sign_in(person("ann")).await;
    for claims in [
        json!({ "sub": "1", "email": "ann@example.net" }),
        json!({ "sub": "1", "email": "ann@sub.example.com" }),
        json!({ "sub": "subject of ann", "email": "ann@example.net" }),
        json!({ "sub": "subject of ann", "email": "ann@example.com", "email_verified": false }),
        json!({ "sub": "subject of ann" }),
    ] {
        let (browser, page) = customer.arrive(claims).await;
        assert_eq!(page, "/login?sso=otherDomain");
        browser.actor.get("/me").await.is(401);
    }
}

#[tokio::test]
async fn a_callback_counts_only_in_its_browser_and_for_its_organization() {
    let customer = Customer::connected().await;
    customer.team.invite("ann@example.com", &[]).await.created();
    let mut browser = Browser::new(&customer.server);
    let callback = customer.provider.callback(&browser.visit(&customer.step("start")).await, &person("ann"));
    assert_eq!(Browser::new(&customer.server).visit(&callback).await, "/login?sso=UNAUTHENTICATED");
    let elsewhere = callback.replace(&customer.team.id, &uuid::Uuid::now_v7().to_string());
    assert_eq!(browser.visit(&elsewhere).await, "/login?sso=UNAUTHENTICATED");
    assert_eq!(customer.server.count("users").await, 1);
}

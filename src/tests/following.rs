//! A member follows their account's name and address, where the organization has not typed its own.

use super::single_sign_on::stand_ins::Customer;
use super::support::*;

async fn move_to(server: &Server, person: &Actor, address: &str) {
    person.put("/me/email", json!({ "email": address, "currentPassword": PASSWORD })).await.ok();
    server.confirm_address(person, address).await;
}

async fn name_and_address(team: &Team, member: &str) -> [String; 2] {
    let member = team.owner.get(&team.member(member)).await.ok();
    ["fullName", "email"].map(|field| text(&member[field]))
}

#[tokio::test]
async fn a_member_follows_unless_the_organization_typed_its_own() {
    let server = Server::start().await;
    let team = server.team().await;
    let [ann, bo] = [team.join("ann", &[]).await, team.join("bo", &[]).await];
    team.change(&bo.member, json!({ "fullName": "Typed", "email": "typed@example.com" })).await.ok();
    for (person, name) in [(&ann, "Anna"), (&bo, "Bodil")] {
        person.json("PATCH", "/api/v1/me", &json!({ "fullName": name })).await.ok();
        move_to(&server, person, &format!("{name}@example.net")).await;
    }
    assert_eq!(name_and_address(&team, &ann.member).await, ["Anna", "Anna@example.net"]);
    assert_eq!(name_and_address(&team, &bo.member).await, ["Typed", "typed@example.com"]);
    team.invite("ann@example.com", &[]).await.created();
    let entry = team.owner.get(&team.at("/audit?action=member.updated")).await.list().remove(0);
    assert_eq!([&entry["actor"]["id"], &entry["after"]["email"]], [&*ann.member, "Anna@example.net"]);
}

#[tokio::test]
async fn an_address_follows_neither_out_of_a_verified_domain_nor_onto_another_member() {
    let customer = Customer::connected().await;
    let team = &customer.team;
    let ann = team.join("ann", &[]).await;
    team.add(json!({ "fullName": "Other", "email": "other@example.com" })).await;
    for address in ["other@example.com", "ann@example.com", "ann@example.net"] {
        move_to(&customer.server, &ann, address).await;
        assert_eq!(name_and_address(team, &ann.member).await[1], "ann@example.com");
    }
}

#[tokio::test]
async fn a_vouched_member_follows_the_application() {
    let server = Server::start().await;
    let team = server.team().await;
    let key = server.manage_key().await;
    let member = key.post(&team.at("/members"), json!({ "user": key.vouch_for("vic").await })).await.created().id();
    key.put("/admin/users/vic", json!({ "email": "victor@example.com", "fullName": "Victor" })).await.ok();
    assert_eq!(name_and_address(&team, &member).await, ["Victor", "victor@example.com"]);
}

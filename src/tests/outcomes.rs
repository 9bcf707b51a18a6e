//! What the pages are told before and after an act is true.

use super::support::*;

const PAST: &str = "2020-01-01T00:00:00Z";

async fn ask(team: &Team, function: &str, mut arguments: Value) -> Value {
    arguments["organization"] = json!(team.id);
    team.owner.json("POST", &format!("/ui/{function}"), &arguments).await.ok()
}

#[tokio::test]
async fn pasted_addresses_of_people_on_record_keep_their_roles() {
    let team = Server::start().await.team().await;
    let [finance, legal, employee] =
        [team.role_named("Finance").await, team.role_named("Legal").await, team.role_named("Employee").await];
    let add = async |name: &str, roles: &[&str]| {
        team.add(json!({ "fullName": name, "email": format!("{name}@example.com"), "roles": roles })).await
    };
    let _ = add("ann", &[&finance]).await;
    let in_group = add("bo", &[]).await;
    let _ = add("cy", &[]).await;
    team.owner
        .post(&team.at("/groups"), json!({ "name": "G", "roles": [legal], "members": [in_group] }))
        .await
        .created();

    let input =
        json!({ "addresses": "ANN@example.com bo@example.com cy@example.com new@example.com", "roles": [employee] });
    let mut roles = Vec::new();
    for outcome in team.owner.post(&team.at("/invitations"), input).await.list() {
        roles.push(team.owner.get(&team.member(&text(&outcome["memberId"]))).await.ok()["roles"].take());
    }
    assert_eq!(json!(roles), json!([[finance], [], [employee], [employee]]));
    let addresses = json!({ "addresses": "Ann@example.com, other@example.com, a slip" });
    assert_eq!(ask(&team, "count_seats_needed", json!({ "input": addresses })).await, 1);
}

#[tokio::test]
async fn every_seat_that_nobody_uses_is_offered() {
    let server = Server::start().await;
    let team = server.team().await;
    team.join("active", &[]).await;
    team.add(json!({ "fullName": "never invited" })).await;
    team.invite("waiting@example.com", &[]).await.created();
    team.change(&team.join("ended", &[]).await.member, json!({ "accessEndsAt": PAST })).await.ok();
    let revoked = team.invite("revoked@example.com", &[]).await.created();
    team.owner.delete(&format!("{}/invitation", team.member(&revoked.id()))).await.ok();
    let declined = team.invite("declined@example.com", &[]).await.created();
    server.stranger().post(&format!("{}/decline", link_of(&declined)), json!({})).await.ok();

    let seats = team.owner.get(&team.at("/seats/freeable")).await.list();
    assert_eq!(each(&seats, "fullName"), ["declined@example.com", "ended", "revoked@example.com"]);
    assert_eq!(each(&seats, "reason"), ["declined", "accessEnded", "revoked"]);
}

#[tokio::test]
async fn reactivating_someone_whose_access_has_ended_says_so() {
    let team = Server::start().await.team().await;
    let ann = team.join("ann", &[]).await.member;
    team.change(&ann, json!({ "accessEndsAt": PAST })).await.ok();
    let change = json!({ "action": "reactivate", "members": [ann] });
    let outcome = team.owner.post(&team.at("/members/bulk"), change).await.list().remove(0);
    assert_eq!(outcome["changed"], false);
    assert!(text(&outcome["note"]).contains("still cannot get in"));
}

#[tokio::test]
async fn a_groups_preview_is_what_saving_it_does() {
    const PERMISSIONS: [&str; 3] = ["signing", "viewCapTable", "viewDocuments"];
    let team = Server::start().await.team().await;
    let old_role = team.new_role("Old", &PERMISSIONS[..2]).await;
    let new_role = team.new_role("New", &PERMISSIONS[1..]).await;
    let mut members = Vec::new();
    for (name, roles) in [("ann", &[][..]), ("bo", &[]), ("cy", &[&*old_role]), ("di", &[]), ("ed", &[])] {
        members.push((name, team.join(name, roles).await.member));
    }
    let [ann, bo, cy, di, ed] = [0, 1, 2, 3, 4].map(|index| members[index].1.clone());
    team.change(&di, json!({ "overrides": { "viewDocuments": false } })).await.ok();
    let group = json!({ "name": "G", "roles": [old_role], "members": [ann, bo, cy, di, team.owner.member] });
    let group = team.owner.post(&team.at("/groups"), group).await.created().id();
    let held = async || {
        let mut held = std::collections::BTreeSet::new();
        for (permission, (name, member)) in PERMISSIONS.iter().flat_map(|one| members.iter().map(move |who| (one, who)))
        {
            held.extend(team.may(member, permission).await.then(|| format!("{permission} {name}")));
        }
        held
    };

    let change = json!({ "group": group, "roles": [new_role], "addMembers": [ed], "removeMembers": [bo] });
    let before = held().await;
    let impact = ask(&team, "preview_group_change", json!({ "input": change })).await;
    team.owner.put(&team.at(&format!("/groups/{group}")), change).await.ok();
    let after = held().await;
    for (side, real) in [("gains", &after - &before), ("losses", &before - &after)] {
        let lines = impact[side].as_array().unwrap().iter();
        let named = |line: &Value| {
            texts(&line["names"])
                .into_iter()
                .map(|name| format!("{} {name}", text(&line["permission"])))
                .collect::<Vec<_>>()
        };
        assert_eq!(Vec::from_iter(lines.flat_map(named)), Vec::from_iter(real), "{side}");
    }
}

#[tokio::test]
async fn a_roles_preview_lists_as_many_names_as_are_asked_for() {
    let team = Server::start().await.team().await;
    team.fill_with_employees(8, |number| format!("Person {number}")).await;
    let path = format!("{}/impact", team.role(&team.role_named("Employee").await));
    for (input, names) in [(json!({}), 5), (json!({ "names": 100 }), 8)] {
        assert_eq!(texts(&team.owner.post(&path, input).await.ok()["losses"][0]["names"]).len(), names);
    }
}

#[tokio::test]
async fn a_download_that_a_person_clicked_is_refused_as_a_page() {
    let server = Server::start().await;
    let team = server.team().await;
    let page = format!("/organization/{}/members", team.id);
    let export = team.at("/members/export");
    let clicking = |actor: &Actor| {
        actor.with("sec-fetch-mode", "navigate").with("referer", &format!("{}{page}", server.app.origin))
    };
    let signed_out = clicking(&server.stranger()).get(&export).await.is(303);
    assert_eq!(signed_out.header("location"), format!("/login?next={}", page.replace('/', "%2F")));
    let forbidden = clicking(&team.join("ann", &[]).await).get(&export).await.is(403);
    assert!(forbidden.text.contains("<h1>You do not have permission"));
    server.stranger().with("accept", "text/html").get(&export).await.refused(401, "UNAUTHENTICATED");
}

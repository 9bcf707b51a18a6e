//! What the dashboard, the member list and the activity page ask of the server.

use super::support::*;

fn in_days(days: i64) -> Value {
    json!(chrono::Utc::now() + chrono::Duration::days(days))
}

#[tokio::test]
async fn holders_through_a_group_are_counted_and_found_beside_the_direct_ones() {
    let team = Server::start().await.team().await;
    let legal = team.role_named("Legal").await;
    let both = team.add(json!({ "fullName": "Both", "roles": [legal] })).await;
    let carried = team.add(json!({ "fullName": "Carried" })).await;
    for name in ["One", "Two"] {
        let group = json!({ "name": name, "roles": [legal], "members": [both, carried] });
        team.owner.post(&team.at("/groups"), group).await.created();
    }
    let role = team.owner.get(&team.role(&legal)).await.ok();
    assert_eq!([&role["memberCount"], &role["throughGroupsCount"]], [1, 1]);
    for (more, names) in [("", &["Both"][..]), ("&throughGroups=true", &["Both", "Carried"])] {
        let found = team.owner.get(&team.at(&format!("/members?role={legal}{more}"))).await.list();
        assert_eq!(each(&found, "fullName"), names);
    }
}

#[tokio::test]
async fn members_outside_their_schedule_are_told_apart_and_concerns_are_listed() {
    let server = Server::start().await;
    let team = server.team().await;
    for (name, field, days) in [
        ("ended", "accessEndsAt", -1),
        ("early", "accessStartsAt", 1),
        ("soon", "accessEndsAt", 3),
        ("far", "accessEndsAt", 99),
    ] {
        team.change(&team.join(name, &[]).await.member, json!({ field: in_days(days) })).await.ok();
    }
    for name in ["late", "open"] {
        team.invite(&format!("{name}@example.com"), &[]).await.created();
    }
    server.sql("UPDATE invitations SET expires_at = now() WHERE email = 'late@example.com'").await;

    let dashboard = team.owner.get(&team.at("/dashboard")).await.ok();
    assert_eq!([&dashboard["team"]["active"], &dashboard["team"]["outsideSchedule"]], [5, 2]);
    let concerns = dashboard["concerns"].as_array().unwrap();
    assert_eq!(
        [each(concerns, "kind"), each(concerns, "fullName")],
        [["accessEnds", "expired"], ["soon", "late@example.com"]]
    );
    for (inside, first, total) in [(true, "far", 3), (false, "early", 2)] {
        let page = team.owner.get(&team.at(&format!("/members?status=active&inSchedule={inside}&limit=1"))).await.ok();
        assert_eq!([&page["data"][0]["fullName"], &page["meta"]["total"]], [&json!(first), &json!(total)]);
    }
    let viewer = team.join_holding("viewer", &["viewOrganization", "viewMembers"]).await;
    let theirs = viewer.get(&team.at("/dashboard")).await.ok();
    assert_eq!(
        [&theirs["concerns"], &theirs["nextSteps"], &theirs["ownRoles"]],
        [&json!([]), &json!([]), &json!(["viewer"])]
    );
}

#[tokio::test]
async fn the_default_role_survives_a_renaming() {
    let team = Server::start().await.team().await;
    let employee = team.role_named("Employee").await;
    team.owner.put(&team.role(&employee), json!({ "name": "Staff" })).await.ok();
    assert_eq!(team.owner.get(&team.at("/access")).await.ok()["defaultRole"], employee);
}

#[tokio::test]
async fn a_change_is_one_act_however_many_entries_it_has() {
    let team = Server::start().await.team().await;
    let file = String::from_iter((0..1100).map(|index| format!("p{index}@example.com,Legal\n")));
    team.owner.upload("POST", &team.at("/members/import"), file).await.ok();
    team.invite("ann@example.com", &[&team.role_named("Legal").await]).await.created();

    let page = async |cursor: Option<String>| {
        let arguments = json!({ "organization": team.id, "filter": {}, "paging": { "limit": 2, "cursor": cursor } });
        team.owner.json("POST", "/ui/list_acts", &arguments).await.ok()
    };
    let newest = page(None).await;
    let [invitation, import] = &newest["acts"].as_array().unwrap()[..] else { panic!("{newest}") };
    assert_eq!([&invitation["members"], &import["members"]], [1, 1100]);
    assert_eq!(import["entries"].as_array().unwrap().last().unwrap()["action"], "member.added");
    let oldest = page(Some(newest["older"].to_string())).await;
    assert_eq!((oldest["acts"].as_array().unwrap().len(), &oldest["older"]), (1, &Value::Null));
}

#[tokio::test]
async fn the_trails_search_shows_an_address_only_to_those_who_may_view_members() {
    let team = Server::start().await.team().await;
    team.invite("ann@example.com", &[]).await.created();
    team.add(json!({ "fullName": "Joanna", "email": "hidden@example.com" })).await;
    let manager = team.join_holding("manager", &["editMembers"]).await;
    let found = async |actor: &Actor, text: &str| {
        let arguments = json!({ "organization": team.id, "search": { "q": text } });
        each(actor.json("POST", "/ui/find_trail_members", &arguments).await.ok().as_array().unwrap(), "name")
    };
    assert_eq!(found(&team.owner, "ann").await, ["ann@example.com", "Joanna"]);
    assert_eq!([found(&manager, "ann").await, found(&manager, "hidden").await].concat(), ["Joanna"]);
}

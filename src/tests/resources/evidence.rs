//! Grants in reviews, exports and the feed.

use super::*;

#[tokio::test]
async fn a_review_freezes_grants_notices_changes_and_can_end_one() {
    let studio = Studio::open().await;
    let (team, owner) = (&studio.team, &studio.team.owner);
    let (ann, gil) = (team.join("ann", &[]).await, studio.guest("gil", &[]).await);
    let design = studio.group("Design", &[&ann]).await;
    let own = studio.give_to(&ann, &studio.editor, "apart").await.id();
    let shared = studio.give("middle", json!({ "group": design, "role": studio.viewer })).await.id();
    studio.give("low", json!({ "everyone": true, "role": studio.viewer })).await;
    let review = team.at(&format!("/reviews/{}", owner.post(&team.at("/reviews"), json!({})).await.created().id()));
    let items = async || owner.get(&format!("{review}/items")).await.list();
    let changed = async || json!(Vec::from_iter(items().await.iter().map(|item| item["hasChanged"].clone())));
    assert_eq!(changed().await, json!([false, false, false]));

    studio.put("apart", json!({ "name": "Renamed" })).await.ok();
    studio.give("top", json!({ "group": design, "role": studio.viewer })).await;
    assert_eq!(changed().await, json!([true, false, false]));
    let [anns, gils, _] = &items().await[..] else { panic!() };
    let mut places =
        Vec::from_iter(anns["grants"].as_array().unwrap().iter().map(|grant| text(&grant["resource"]["name"])));
    places.sort();
    assert_eq!((json!(places), &anns["moreGrants"]), (json!(["The apart", "The low", "The middle"]), &json!(0)));
    assert_eq!((&gils["memberId"], &gils["isGuest"], &gils["grants"]), (&json!(gil.member), &json!(true), &json!([])));

    let decision = |grant: &str| {
        json!({
            "members": [ann.member], "decision": "change", "roles": [], "takeGrants": [grant], "reason": "Done",
        })
    };
    owner.post(&format!("{review}/decisions"), decision(&shared)).await.invalid("takeGrants");
    owner.post(&format!("{review}/decisions"), decision(&own)).await.ok();
    owner.post(&format!("{review}/sign-off"), json!({})).await.ok();
    assert_eq!(studio.viewed_by(&ann.member).await, ["top", "middle", "low"]);
    assert!(owner.get(&format!("{review}/export")).await.text.contains("Editor on The apart (project/apart)"));
    assert_eq!(owner.get(&format!("{review}/grants/export")).await.text.lines().count(), 4);
}

#[tokio::test]
async fn the_permissions_export_has_what_grants_give_now() {
    let studio = Studio::open().await;
    let team = &studio.team;
    let (ann, bo, cy) = (team.join("ann", &[]).await, team.join("bo", &[]).await, team.join("cy", &[]).await);
    studio.put("top", json!({ "name": "=SUM(A1)" })).await.ok();
    studio
        .give("top", json!({ "group": studio.group("Design", &[&ann, &bo, &cy]).await, "role": studio.editor }))
        .await;
    studio.give("low", json!({ "member": ann.member, "role": studio.viewer, "endsAt": FUTURE })).await;
    team.change(&bo.member, json!({ "overrides": { VIEW: false } })).await.ok();
    team.owner.post(&format!("{}/suspend", team.member(&cy.member)), json!({})).await.ok();
    let file = team.owner.get(&team.at("/permissions/export")).await.text;
    let rows = csv::Reader::from_reader(file.as_bytes()).into_records().map(Result::unwrap);
    let rows = rows.filter(|row| !row[5].is_empty()).map(|row| [0, 2, 6, 7, 8].map(|cell| &row[cell]).join("|"));
    assert_eq!(
        Vec::from_iter(rows),
        [
            "ann|projects.view|low|The low|2999-01-01T00:00:00Z",
            "ann|projects.view|top|'=SUM(A1)|",
            "ann|tasks.edit|top|'=SUM(A1)|",
            "bo|tasks.edit|top|'=SUM(A1)|"
        ]
    );
}

#[tokio::test]
async fn an_exported_guest_is_imported_as_one() {
    let studio = Studio::open().await;
    studio.team.add(json!({ "fullName": "Gil", "email": "gil@example.com", "isGuest": true })).await;
    studio.team.add(json!({ "fullName": "Ann", "email": "ann@example.com" })).await;
    let file = studio.team.owner.get(&studio.team.at("/members/export")).await.text;
    let other = studio.server.team_of(studio.team.owner.clone(), json!({ "name": "Other" })).await;
    other.owner.upload("POST", &other.at("/members/import"), file).await.ok();
    let members = other.owner.get(&other.at("/members")).await.list();
    assert_eq!(json!(Vec::from_iter(members.iter().map(|member| &member["isGuest"]))), json!([false, true, false]));
}

#[tokio::test]
async fn the_feed_tells_of_grants_and_forgets_an_erased_address() {
    let studio = Studio::open().await;
    let invited = studio.team.invite("private@example.com", &[]).await.created().id();
    studio.give("top", json!({ "member": invited, "role": studio.viewer })).await;
    studio.team.owner.delete(&studio.team.member(&invited)).await.ok();
    studio.team.owner.post(&format!("{}/erase", studio.team.member(&invited)), json!({})).await.ok();
    let feed = studio.key.get("/admin/events?limit=100").await;
    assert!(!feed.text.contains("private@"));
    let events = Vec::from_iter(feed.list().into_iter().filter(|event| text(&event["type"]).starts_with("resource.")));
    assert_eq!(each(&events, "type"), ["resource.grant_given", "resource.grant_ended"]);
    assert_eq!(
        (&events[0]["data"]["target"]["id"], &events[0]["data"]["after"]["resource"]["id"]),
        (&json!(invited), &json!("top"))
    );
}

#[tokio::test]
async fn a_decision_ends_a_grant_that_was_given_anew_or_moved_to_another_role() {
    let studio = Studio::open().await;
    let (team, owner) = (&studio.team, &studio.team.owner);
    let (ann, old) = (team.join("ann", &[]).await, team.new_role("Old", &[VIEW]).await);
    let taken =
        [studio.give_to(&ann, &old, "apart").await.id(), studio.give_to(&ann, &studio.viewer, "low").await.id()];
    let review = team.at(&format!("/reviews/{}", owner.post(&team.at("/reviews"), json!({})).await.created().id()));
    let decision = json!({
        "members": [ann.member], "decision": "change", "roles": [], "takeGrants": taken, "reason": "Done",
    });
    owner.post(&format!("{review}/decisions"), decision).await.ok();
    owner.delete(&format!("{}?replacement={}", team.role(&old), studio.editor)).await.ok();
    owner.delete(&studio.at("low", &format!("/grants/{}", taken[1]))).await.ok();
    studio.give_to(&ann, &studio.viewer, "low").await;
    assert_eq!(studio.viewed_by(&ann.member).await, ["low", "apart"]);
    owner.post(&format!("{review}/sign-off"), json!({})).await.ok();
    assert!(studio.viewed_by(&ann.member).await.is_empty());
}

#[tokio::test]
async fn the_evidence_names_each_grant_that_was_lost_by_the_sign_off() {
    let studio = Studio::open().await;
    let (team, owner) = (&studio.team, &studio.team.owner);
    let ann = team.join("ann", &[]).await;
    let design = studio.group("Design", &[&ann]).await;
    owner.put(&team.at(&format!("/groups/{design}")), json!({ "roles": [studio.viewer] })).await.ok();
    let ended = studio.give_to(&ann, &studio.editor, "apart").await.id();
    let left = studio.give("middle", json!({ "group": design, "role": studio.editor })).await.id();
    studio.give("low", json!({ "everyone": true, "role": studio.viewer })).await;
    let review = team.at(&format!("/reviews/{}", owner.post(&team.at("/reviews"), json!({})).await.created().id()));
    owner.delete(&studio.at("apart", &format!("/grants/{ended}"))).await.ok();
    let decision = json!({ "members": [ann.member], "decision": "change", "roles": [], "reason": "Done" });
    owner.post(&format!("{review}/decisions"), decision).await.ok();
    owner.post(&format!("{review}/sign-off"), json!({})).await.ok();

    let [anns, owners] = &owner.get(&format!("{review}/items")).await.list()[..] else { panic!() };
    assert_eq!((&anns["lostGrants"], &anns["grantCountAfter"]), (&json!([ended, left]), &json!(1)));
    assert_eq!((&owners["lostGrants"], &owners["grantCountAfter"]), (&json!([]), &json!(1)));
    let file = owner.get(&format!("{review}/export")).await.text;
    let row = csv::Reader::from_reader(file.as_bytes()).into_records().next().unwrap().unwrap();
    assert!(row[39].contains("(project/middle)") && !row[39].contains("(project/low)"), "{row:?}");
}

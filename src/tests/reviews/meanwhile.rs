//! What happens between the freeze and the sign-off.

use super::*;

const LATER: &str = "2099-01-01T00:00:00Z";

async fn group(team: &Team, name: &str, roles: &[&str], member: &Actor) {
    let group = json!({ "name": name, "roles": roles, "members": [member.member] });
    team.owner.post(&team.at("/groups"), group).await.created();
}

#[tokio::test]
async fn nobody_cancels_a_review_that_would_take_their_own_access() {
    let team = Server::start().await.team().await;
    let ann = team.join_holding("ann", &["viewMembers", "editMembers"]).await;
    let review = Review::start(&team, json!({})).await;
    review.decide("remove", &[&ann], &[]).await;
    ann.delete(&review.path).await.refused(403, "FORBIDDEN");
    team.owner.delete(&review.path).await.ok();
}

#[tokio::test]
async fn someone_who_is_back_is_exported_with_what_they_hold_now() {
    let team = Server::start().await.team().await;
    let admin = team.role_named("Admin").await;
    let [ann, bo] = [team.join("ann", &[]).await, team.join("bo", &[]).await];
    let review = Review::start(&team, json!({})).await;
    review.decide("keep", &[&ann], &[]).await;
    review.decide("change", &[&bo], &[]).await;
    for (person, address) in [(&ann, "ann@example.com"), (&bo, "bo@example.com")] {
        team.owner.delete(&team.member(&person.member)).await.ok();
        person.accept(&team.invite(address, &[&admin]).await.created()).await.ok();
    }

    assert_eq!(review.sign_off(&team.owner).await.ok()["progress"]["newcomers"], 2);
    for row in &review.evidence().await[..2] {
        assert!(row["Outcome"].contains("invited back"), "{row:?}");
        assert_eq!([&row["Status afterwards"], &row["Roles afterwards"]], ["active", "Admin"]);
    }
}

#[tokio::test]
async fn a_role_that_is_not_taken_stays_as_it_was_held() {
    let team = Server::start().await.team().await;
    let [taken, kept] = [team.new_role("Taken", &[]).await, team.new_role("Kept", &[]).await];
    let [ann, bo] = [team.join("ann", &[&taken]).await, team.join("bo", &[&kept]).await];
    team.change(&bo.member, json!({ "roleExpiries": { &kept: LATER } })).await.ok();
    group(&team, "Before", &[&taken, &kept], &bo).await;
    let review = Review::start(&team, json!({})).await;
    review.decide("change", &[&ann], &[]).await;
    review.decide("change", &[&bo], &[&kept]).await;
    group(&team, "Since", &[&taken, &kept], &ann).await;

    review.sign_off(&team.owner).await.ok();
    for person in [ann, bo] {
        let member = team.owner.get(&team.member(&person.member)).await.ok();
        assert_eq!([&member["roles"], &member["roleExpiries"]], [&json!([kept]), &json!({})]);
    }
}

#[tokio::test]
async fn the_evidence_says_who_was_shut_out_and_which_roles_end() {
    let team = Server::start().await.team().await;
    let legal = team.role_named("Legal").await;
    let [ann, bo] = [team.join("ann", &[]).await, team.join("bo", &[&legal]).await];
    let ended = json!({ "accessEndsAt": "2020-01-01T00:00:00Z" });
    team.change(&ann.member, ended.clone()).await.ok();
    team.change(&bo.member, json!({ "roleExpiries": { &legal: LATER } })).await.ok();
    let review = Review::start(&team, json!({})).await;
    team.change(&bo.member, ended).await.ok();

    review.sign_off(&team.owner).await.ok();
    let headers = ["Blocked by", "Roles that end", "Changed since the freeze", "Blocked afterwards by"];
    let rows = Vec::from_iter(review.evidence().await.iter().map(|row| headers.map(|it| &*row[it]).join("|")));
    let timed = format!("|Legal: {LATER}|yes|outsideSchedule");
    assert_eq!(rows, ["outsideSchedule||no|outsideSchedule", &timed, "||no|"]);
}

#[tokio::test]
async fn a_decision_that_could_do_nothing_is_not_applied_and_says_why() {
    let team = Server::start().await.team().await;
    let [old, other, gone] =
        [team.new_role("Old", &[]).await, team.new_role("Other", &[]).await, team.new_role("Gone", &[]).await];
    let [ann, bo] = [team.join("ann", &[&old]).await, team.join("bo", &[&old]).await];
    team.owner.put(&team.at(""), json!({ "oneRolePerMember": true })).await.ok();
    let review = Review::start(&team, json!({})).await;
    review.decide("change", &[&ann], &[&gone]).await;
    review.decide("change", &[&bo], &[&team.role_named("Legal").await]).await;
    team.owner.delete(&team.role(&gone)).await.ok();
    team.change(&bo.member, json!({ "roles": [other] })).await.ok();

    review.sign_off(&team.owner).await.ok();
    let evidence = review.evidence().await;
    assert_eq!(evidence[0]["Outcome"], "Not applied: The role Gone has been deleted.");
    assert!(evidence[1]["Outcome"].starts_with("Not applied") && evidence[1]["Applied at"].is_empty());
}

#[tokio::test]
async fn someone_erased_since_leaves_no_tokens_name() {
    let team = Server::start().await.team().await;
    let ann = team.join_holding("ann", &["viewMembers"]).await;
    team.token_of(&ann, &[]).await;
    let review = Review::start(&team, json!({})).await;
    team.owner.delete(&team.member(&ann.member)).await.ok();
    team.owner.post(&format!("{}/erase", team.member(&ann.member)), json!({})).await.ok();
    assert_eq!(review.items("q=erased").await[0]["tokenNames"], json!([]));
}

#[tokio::test]
async fn only_those_who_can_review_are_offered_and_the_others_are_refused_with_the_reason() {
    let team = Server::start().await.team().await;
    let ended = team.join_holding("ended", &["viewMembers"]).await;
    team.change(&ended.member, json!({ "accessEndsAt": "2020-01-01T00:00:00Z" })).await.ok();
    team.join("plain", &[]).await;
    let refusal = team.owner.post(&team.at("/reviews"), json!({ "reviewers": [ended.member] })).await;
    assert!(refusal.is(400).text.contains("has ended"));

    let question = json!({ "organization": team.id, "search": {} });
    let offered = team.owner.json("POST", "/ui/find_reviewers", &question).await.ok();
    assert_eq!(each(offered.as_array().unwrap(), "id"), [&*team.owner.member]);
}

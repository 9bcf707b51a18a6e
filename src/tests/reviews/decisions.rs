//! A decision is about all that someone holds, and nobody's is replaced in silence.

use super::*;

#[tokio::test]
async fn a_role_through_a_group_and_an_override_are_frozen_and_taken() {
    let team = Server::start().await.team().await;
    let [admin, legal] = [team.role_named("Admin").await, team.role_named("Legal").await];
    let [ann, bo] = [team.join("ann", &[]).await, team.join("bo", &[]).await];
    let group = json!({ "name": "Leads", "roles": [admin, legal], "members": [ann.member, bo.member] });
    team.owner.post(&team.at("/groups"), group).await.created();
    team.change(&ann.member, json!({ "overrides": { "signing": true, "viewCapTable": false } })).await.ok();
    let review = Review::start(&team, json!({})).await;
    let item = review.items("q=ann").await.remove(0);
    assert_eq!(BTreeSet::from_iter(texts(&item["roleNames"])), ["Admin", "Legal"].map(str::to_owned).into());
    assert_eq!([&item["groupRoles"][0]["groupName"], &item["overrides"]["signing"]], [&json!("Leads"), &json!(true)]);

    let all =
        json!({ "decision": "change", "members": [ann.member], "roles": [], "keepOverrides": [], "reason": "Moved" });
    review.send(&team.owner, all).await.ok();
    review.decide("change", &[&bo], &[&legal]).await;
    review.sign_off(&team.owner).await.ok();
    let evidence = review.evidence().await;
    let cells = |row: usize| ["Outcome", "Roles afterwards"].map(|header| evidence[row][header].as_str());
    assert_eq!([cells(0), cells(1)], [["Applied", ""], ["Applied", "Legal"]]);
    assert_eq!(evidence[0]["Permissions afterwards"], "");
    assert!(!team.may(&ann.member, "signing").await && !team.may(&bo.member, "editMembers").await);
    assert_eq!(team.owner.get(&team.member(&ann.member)).await.ok()["overrides"], json!({ "viewCapTable": false }));
}

#[tokio::test]
async fn another_reviewers_removal_is_replaced_only_on_purpose_and_never_by_its_subject() {
    let team = Server::start().await.team().await;
    let named = team.join_holding("named", &["viewMembers"]).await;
    let [ann, bo] = [team.join("ann", &[]).await, team.join("bo", &[]).await];
    let review = Review::start(&team, json!({ "reviewers": [named.member] })).await;
    review.decide("remove", &[&ann, &named], &[]).await;

    let keep = |replace: bool| json!({ "decision": "keep", "members": [ann.member, bo.member], "replace": replace });
    let refusal = review.send(&named, keep(false)).await.refused(409, "ALREADY_DECIDED");
    assert_eq!(refusal["detail"], "owner has already decided on ann: Remove.");
    assert_eq!(review.names("view=undecided").await, "bo owner");
    review.send(&named, keep(true)).await.ok();
    for decision in ["keep", "remove"] {
        let own = json!({ "decision": decision, "members": [named.member], "reason": "Mine", "replace": true });
        review.send(&named, own).await.refused(403, "FORBIDDEN");
    }

    review.sign_off(&team.owner).await.ok();
    let row = review.evidence().await.remove(0);
    assert_eq!([&row["Decision"], &row["Decided by"]], ["keep", "named"]);
    assert!(row["Earlier decisions"].starts_with("remove by owner at "), "{row:?}");
}

#[tokio::test]
async fn a_deleted_role_is_warned_of_and_keeps_nothing_from_being_taken() {
    let team = Server::start().await.team().await;
    let chosen = team.new_role("Chosen", &[]).await;
    let ann = team.join("ann", &[&team.role_named("Admin").await]).await;
    let review = Review::start(&team, json!({})).await;
    review.decide("change", &[&ann], &[&chosen]).await;
    team.owner.delete(&team.role(&chosen)).await.ok();
    assert_eq!(team.owner.get(&review.path).await.ok()["deletedRoles"], json!(["Chosen"]));

    assert_eq!(review.sign_off(&team.owner).await.ok()["progress"]["refused"], 1);
    assert!(!team.may(&ann.member, "editMembers").await);
    assert!(review.evidence().await[0]["Outcome"].starts_with("Only what it takes was applied"));
}

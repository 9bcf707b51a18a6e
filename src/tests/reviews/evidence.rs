//! The export says what came of a review, and then never changes.

use super::*;

#[tokio::test]
async fn someone_removed_or_invited_back_meanwhile_is_exported_so() {
    let team = Server::start().await.team().await;
    let [ann, bo] = [team.join("ann", &[]).await, team.join("bo", &[]).await];
    let review = Review::start(&team, json!({})).await;
    review.decide("keep", &[&ann], &[]).await;
    review.decide("remove", &[&bo], &[]).await;
    for member in [&ann, &bo] {
        team.owner.delete(&team.member(&member.member)).await.ok();
    }
    bo.accept(&team.invite("bo@example.com", &[]).await.created()).await.ok();

    review.sign_off(&team.owner).await.ok();
    let evidence = review.evidence().await;
    assert_eq!(
        [&evidence[0]["Outcome"], &evidence[0]["Status afterwards"]],
        ["Removed before the sign-off", "removed"]
    );
    assert!(evidence[1]["Outcome"].starts_with("Not applied: They were removed and have been invited back"));
}

#[tokio::test]
async fn a_signed_off_export_changes_only_by_an_erasure() {
    let team = Server::start().await.team().await;
    let manager = team.join_holding("manager", &["viewMembers", "editMembers"]).await;
    let ann = team.join("ann", &[&team.role_named("Admin").await]).await;
    let review = Review::start(&team, json!({})).await;
    review.decide("remove", &[&ann], &[]).await;
    team.change(&ann.member, json!({ "fullName": "Ann Renamed" })).await.ok();
    review.sign_off(&manager).await.ok();
    let signed = review.evidence().await;
    assert!(signed[0]["Outcome"].contains("Ann Renamed holds more"));

    team.change(&ann.member, json!({ "fullName": "Zoe", "email": "zoe@example.com" })).await.ok();
    team.owner.delete(&team.member(&ann.member)).await.ok();
    assert_eq!(review.evidence().await, signed);

    team.owner.post(&format!("{}/erase", team.member(&ann.member)), json!({})).await.ok();
    let erased = review.evidence().await.remove(0);
    let shown = ["Member", "Email", "Reason", "Outcome"].map(|header| erased[header].as_str());
    assert_eq!(shown, ["Erased member", "", "", "Not applied: The reason was erased with the member."]);
}

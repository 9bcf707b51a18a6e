use super::support::*;

#[tokio::test]
async fn the_team_routes_translate() {
    let team = Server::start().await.team().await;
    let owner = &team.owner;
    let ann = team.join("ann", &[]).await;
    let at = |rest: &str| format!("/organization/{}{rest}", team.id);
    let signing = owner
        .get(&team.at("/permissions"))
        .await
        .list()
        .iter()
        .find(|permission| permission["name"] == "signing")
        .unwrap()
        .id();
    assert_eq!(signing, "d4b38d31-e959-5470-80d8-dc9df3cf88ae", "clients hold these ids, so they never change");

    let role = owner
        .post(
            &at("/role"),
            json!({ "organization": team.id, "role": "Signer", "description": "Signs", "permission": [signing] }),
        )
        .await
        .created();
    assert_eq!(
        role,
        json!({
            "id": role.id(),
            "name": "Signer",
            "description": "Signs",
            "permissions": [signing],
            "isShared": false,
        })
    );
    let path = at(&format!("/role/{}", role.id()));
    assert_eq!(
        owner.put(&path, json!({ "role": role.id(), "newRole": "Signatory" })).await.ok()["permissions"],
        json!([signing])
    );
    owner.put(&path, json!({ "role": team.id, "newRole": "Other" })).await.invalid("role");
    owner.put(&path, json!({ "organization": role.id() })).await.invalid("organization");
    owner.put(&path, json!({ "permission": [team.id] })).await.invalid("permission");
    assert_eq!(owner.get(&at("/role")).await.ok().as_array().unwrap().len(), 7);

    let fund = owner
        .post(
            &at("/member"),
            json!({ "fullName": "Fund", "email": "fund@example.com", "types": "organization", "roles": [role.id()] }),
        )
        .await
        .created();
    assert_eq!(fund["isIndividual"], false);
    owner.put(&format!("{path}/member"), json!({ "member": [ann.member] })).await.ok();
    assert_eq!(owner.get(&at(&format!("/user/{}", ann.user))).await.ok(), json!({ "permissions": [signing] }));
    assert_eq!(owner.get(&at(&format!("/member/{}", fund.id()))).await.ok()["roles"], json!([]));

    let outcomes = owner.post(&at("/member/invite"), json!({ "members": [fund.id(), ann.member] })).await.ok();
    assert_eq!(each(outcomes.as_array().unwrap(), "outcome"), ["invited", "refused"]);
    assert_eq!(owner.get(&at("/structure/member/limit")).await.ok(), json!({ "memberLimit": null }));
    assert_eq!(ann.get(&format!("/entity/{}/member", ann.user)).await.ok()[0].id(), ann.member);
    owner.delete(&at(&format!("/user/{}", ann.user))).await.ok();
    assert_eq!(owner.get(&at("/member")).await.ok().as_array().unwrap().len(), 2);
}

#[tokio::test]
async fn view_self_shows_ones_own_record_only() {
    let team = Server::start().await.team().await;
    let ann = team.join_holding("ann", &["viewSelf"]).await;
    let bob = team.join("bob", &[]).await;
    let path = |member: &str| format!("/organization/{}/member/{member}", team.id);
    ann.get(&path(&ann.member)).await.ok();
    ann.get(&path(&bob.member)).await.refused(403, "FORBIDDEN");
    bob.get(&path(&bob.member)).await.refused(403, "FORBIDDEN");
}

//! The grants that invitations carry.

use super::*;

impl Studio {
    async fn invite_to(&self, id: &str) -> Reply {
        let grants = json!([{ "resource": project(id), "role": self.viewer }]);
        let invitation = json!({ "email": "gil@example.com", "isGuest": true, "grants": grants });
        self.team.owner.post(&self.team.at("/members/invite"), invitation).await
    }

    async fn places_of(&self, member: &str) -> Vec<String> {
        let grants = self.key.get(&self.team.at(&format!("/grants?member={member}"))).await.list();
        grants.iter().map(|grant| text(&grant["resource"]["id"])).collect()
    }
}

#[tokio::test]
async fn a_revoked_or_declined_invitation_takes_its_grants_with_it() {
    let studio = Studio::open().await;
    let (team, owner) = (&studio.team, &studio.team.owner);
    let gil = studio.invite_to("apart").await.created().id();
    studio.give("low", json!({ "member": gil, "role": studio.editor })).await;
    owner.post(&format!("{}/resend-invitation", team.member(&gil)), json!({})).await.ok();
    owner.delete(&format!("{}/invitation", team.member(&gil))).await.ok();
    assert_eq!(studio.places_of(&gil).await, ["low"]);

    let second = studio.invite_to("top").await.created();
    assert_eq!(second["note"], "They were on record, and keep 1 earlier grant on a resource.");
    studio.server.stranger().post(&format!("{}/decline", link_of(&second)), json!({})).await.ok();
    assert_eq!(studio.places_of(&gil).await, ["low"]);
    assert_eq!(studio.entries("resource.grant_ended").await.len(), 2);
}

#[tokio::test]
async fn an_invited_guest_is_told_so_and_is_listed_without_access_until_they_accept() {
    let studio = Studio::open().await;
    let invited = studio.invite_to("top").await.created();
    assert!(studio.server.mail_to("gil@example.com").await[0].contains("as a guest"));
    assert_eq!(studio.server.stranger().get(&link_of(&invited)).await.ok()["isGuest"], true);
    let again = studio.invite_to("apart").await;
    assert!(again.status == 409 && again.text.contains("Share the resource with them instead"), "{}", again.text);

    let lea = studio.team.join("lea", &[]).await;
    studio.give_to(&lea, &studio.lead, "top").await;
    let standing = async |reader: &Actor| reader.get(&studio.at("top", "/grants")).await.list()[0]["standing"].clone();
    assert_eq!(standing(&studio.key).await, json!({ "isGuest": true, "hasAccess": false, "status": "pending" }));
    assert_eq!(standing(&lea).await, json!({ "isGuest": true, "hasAccess": false, "status": null }));

    let gil = studio.server.sign_up("gil").await;
    gil.accept(&invited).await.ok();
    assert_eq!(standing(&lea).await["hasAccess"], true);
    let home = gil.page(&format!("/organization/{}", studio.team.id)).await.text;
    assert!(home.contains("Shared with you") && home.contains("The top"));
}

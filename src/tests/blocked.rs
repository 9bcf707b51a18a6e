//! Every reason for having no access, replayed against everything that asks whether someone has it.

use super::support::*;
use std::collections::BTreeMap;

const HELD: [&str; 4] = ["viewOrganization", "viewMembers", "editMembers", "signing"];

#[derive(Clone, Copy, Debug, PartialEq)]
enum Reason {
    None,
    Suspended,
    Removed,
    NotStarted,
    Ended,
    NoSecondFactor,
}

struct Row {
    reason: Reason,
    blocked_by: Option<&'static str>,
    /// The status of the gate's reply.
    gate: u16,
    /// What the home page's list says of the organization, if it has it.
    at_home: Option<&'static str>,
}

const TABLE: [Row; 6] = [
    Row { reason: Reason::None, blocked_by: None, gate: 200, at_home: Some("active") },
    Row { reason: Reason::Suspended, blocked_by: Some("notActive"), gate: 404, at_home: Some("suspended") },
    Row { reason: Reason::Removed, blocked_by: Some("notActive"), gate: 404, at_home: None },
    Row { reason: Reason::NotStarted, blocked_by: Some("outsideSchedule"), gate: 404, at_home: Some("notStarted") },
    Row { reason: Reason::Ended, blocked_by: Some("outsideSchedule"), gate: 404, at_home: Some("ended") },
    Row { reason: Reason::NoSecondFactor, blocked_by: Some("noSecondFactor"), gate: 403, at_home: Some("active") },
];

/// Ann and Vic hold the same, and are blocked alike. It takes both, since only a vouched account gets a portal link,
/// and only another has a session of its own.
struct Scene {
    server: Server,
    team: Team,
    key: Actor,
    ann: Actor,
    vic: String,
    anns_invitation: Value,
}

impl Scene {
    async fn new() -> Self {
        let server = Server::start().await;
        let team = server.team().await;
        let key = server.manage_key().await;
        let role = team.new_role("Manager", &HELD).await;
        let ann = team.join("ann", &[&role]).await;
        let vouched = json!({ "user": key.vouch_for("vic").await, "roles": [role] });
        let vic = key.post(&team.at("/members"), vouched).await.created().id();
        let invitation = json!({ "email": "guest@example.com", "roles": [role] });
        let anns_invitation = ann.post(&team.at("/members/invite"), invitation).await.created();
        Self { server, team, key, ann, vic, anns_invitation }
    }

    async fn block(&self, reason: Reason) {
        let Self { team, key, .. } = self;
        for member in [&self.ann.member, &self.vic] {
            let path = team.member(member);
            match reason {
                Reason::None => return,
                Reason::Suspended => key.post(&format!("{path}/suspend"), json!({})).await,
                Reason::Removed => key.delete(&path).await,
                Reason::NotStarted => key.put(&path, json!({ "accessStartsAt": "2999-01-01T00:00:00Z" })).await,
                Reason::Ended => key.put(&path, json!({ "accessEndsAt": "2001-01-01T00:00:00Z" })).await,
                Reason::NoSecondFactor => key.put(&team.at(""), json!({ "requireSecondFactor": true })).await,
            }
            .ok();
        }
    }

    async fn anns_row_in(&self, export: &str) -> Option<BTreeMap<String, String>> {
        let file = self.key.get(&self.team.at(export)).await.is(200).text;
        let mut reader = csv::Reader::from_reader(file.as_bytes());
        let mut rows = reader.deserialize::<BTreeMap<String, String>>().map(Result::unwrap);
        rows.find(|row| row["Email"] == "ann@example.com")
    }

    /// Someone who lacks the second factor gets a link, since the portal is their only place to set it up.
    async fn portal_link_opens_the_organization(&self) -> bool {
        let link = self.key.post("/admin/users/vic/portal-link", json!({ "organization": self.team.id })).await;
        if link.status == 404 {
            return false;
        }
        let url = url::Url::parse(&text(&link.created()["url"])).unwrap();
        self.server.enter_portal(url.path()).await.get(&self.team.at("")).await.status == 200
    }

    /// For each reader that only says yes or no, whether it takes them to have access.
    async fn verdicts(&self) -> Vec<(&'static str, bool)> {
        let Self { server, team, key, ann, .. } = self;
        let check = json!({ "member": ann.member, "permission": "signing" });
        let checked = key.post(&team.at("/check"), check.clone()).await;
        let batch = key.post(&team.at("/check/batch"), json!({ "checks": [check, check] })).await;
        let holders = key.get(&team.at("/permissions/signing/holders")).await.list();
        let link = server.stranger().get(&link_of(&self.anns_invitation)).await;
        let invitee = key.get(&team.member(&self.anns_invitation.id())).await.ok();
        let review = key.post(&team.at("/reviews"), json!({ "reviewers": [ann.member] })).await;
        // A colleague is refused, and anyone else is not told that the user exists.
        let owners_records = ann.get(&format!("/entity/{}/member", team.owner.user)).await;
        vec![
            ("check", checked.ok()["allowed"] == true),
            ("batch of checks", batch.ok()["results"][0]["allowed"] == true),
            ("holders", each(&holders, "memberId").contains(&ann.member)),
            ("permissions export", self.anns_row_in("/permissions/export").await.is_some()),
            ("their invitation's link", link.status == 200),
            ("their invitation in the list", invitee["invitation"]["needsResending"] == false),
            ("reviewers", review.status == 201),
            ("portal link", self.portal_link_opens_the_organization().await),
            ("colleagues", owners_records.status == 403),
        ]
    }

    /// For each reader that gives the reason, what it gives. `None` is a reader that has no such field.
    async fn reasons(&self, is_removed: bool) -> Vec<(&'static str, Option<Value>)> {
        let Self { team, key, ann, .. } = self;
        let list = if is_removed { "/members?q=ann&status=removed" } else { "/members?q=ann" };
        let listed = key.get(&team.at(list)).await.list().remove(0);
        let member = key.get(&team.member(&ann.member)).await.ok();
        let explained = key.get(&format!("{}/permissions", team.member(&ann.member))).await.ok();
        let mut reasons = vec![
            ("member list", listed.get("blockedBy").cloned()),
            ("member", member.get("blockedBy").cloned()),
            ("explanation", explained.get("blockedBy").cloned()),
        ];
        if !is_removed {
            let cell = self.anns_row_in("/members/export").await.unwrap().remove("Blocked by");
            reasons.push(("members export", cell.map(|cell| if cell.is_empty() { Value::Null } else { json!(cell) })));
        }
        reasons
    }
}

#[tokio::test]
async fn every_reader_agrees_on_every_reason() {
    let mut wrong = Vec::new();
    for Row { reason, blocked_by, gate, at_home } in TABLE {
        let scene = Scene::new().await;
        scene.block(reason).await;
        let mut expect = |reader: &str, is_right: bool| {
            if !is_right {
                wrong.push(format!("{reason:?}: {reader}"));
            }
        };
        for (reader, has_access) in scene.verdicts().await {
            expect(reader, has_access == blocked_by.is_none());
        }
        for (reader, given) in scene.reasons(reason == Reason::Removed).await {
            expect(reader, given == Some(json!(blocked_by)));
        }

        let Scene { team, ann, .. } = &scene;
        expect("gate", ann.get(&team.at("")).await.status == gate);
        let home = ann.get("/organizations?includeInactive=true").await.list();
        expect("home page", each(&home, "access") == at_home.as_slice());
        let left = ann.delete(&team.member("me")).await.status;
        expect("leaving", left == if reason == Reason::Removed { 404 } else { 200 });
    }
    assert!(wrong.is_empty(), "{wrong:#?}");
}

#[tokio::test]
async fn an_owner_whose_access_has_ended_is_not_offered_the_restore() {
    let team = Server::start().await.team().await;
    let former = team.second_owner("former").await;
    team.change(&former.member, json!({ "accessEndsAt": "2001-01-01T00:00:00Z" })).await.ok();
    team.owner.delete(&team.at("")).await.ok();

    former.post(&team.at("/restore"), json!({})).await.refused(404, "NOT_FOUND");
    assert_eq!(former.get("/deleted-organizations").await.list().len(), 0);
    team.owner.post(&team.at("/restore"), json!({})).await.ok();
}

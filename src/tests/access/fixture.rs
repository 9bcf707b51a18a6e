//! One organization with one of everything, to be copied for each case that writes.

use super::cases::{Case, Needs};
use crate::tests::directories::client::{Directory, id_of};
use crate::tests::provider::client::Client;
use crate::tests::support::*;
use base64::prelude::*;
use std::collections::BTreeMap;

pub const FLAGS: &[&str] = &["--bounce-secret", "secret", "--dns-servers", "127.0.0.1:9"];

/// In every private value, so that a reply can be searched for all of them at once.
pub const PRIVATE: &str = "confidential";

pub struct Fixture {
    pub server: Server,
    pub owner: Actor,
    /// Holds only what the case needs.
    pub holder: Actor,
    /// Holds everything else.
    pub lacker: Actor,
    /// A platform administrator with an organization of their own, which must count for nothing here.
    pub outsider: Actor,
    /// The owner's, with every permission.
    pub token: Actor,
    /// A platform key with the `manage` scope, and the session of a portal link that it made for another organization.
    pub manager: Actor,
    pub portal: Actor,
    /// The owner's, begun by another organization's provider.
    pub lent: Actor,
    pub directory: Actor,
    /// An application's, for the owner.
    pub access_token: Actor,
    /// Has a second factor, and `half_signed_in` has passed only the first.
    pub enrolled: Actor,
    pub half_signed_in: Actor,
    /// Values for path parameters, and further ids and secrets that cases name.
    pub parameters: BTreeMap<&'static str, String>,
}

impl Fixture {
    pub async fn build() -> Self {
        let server = Server::start_with(FLAGS).await;
        let outsider = server.platform_admin().await;
        let webhook = outsider
            .post("/admin/webhooks", json!({ "url": "http://127.0.0.1:9/unused", "topics": ["plan"] }))
            .await
            .created()
            .id();
        let team = server.team().await;
        let owner = team.owner.clone();
        let holder = team.join_holding("holder", &[]).await;
        let lacker = team.join_holding("lacker", &[]).await;
        let target = team.join("target", &[]).await;
        let suspended = team.join("suspended", &[]).await;
        owner.post(&format!("{}/suspend", team.member(&suspended.member)), json!({})).await.ok();
        let invited = team.invite("pending@example.com", &[]).await.created();
        let create =
            async |actor: &Actor, rest: &str, body: Value| actor.post(&team.at(rest), body).await.created().id();

        let mut parameters = BTreeMap::from([
            ("organization", team.id.clone()),
            ("member", target.member.clone()),
            ("user", target.user.clone()),
            ("entity", holder.user.clone()),
            ("suspended", suspended.member.clone()),
            ("pending", invited.id()),
            (
                "removed",
                team.owner.delete(&team.member(&team.add(json!({ "fullName": "Removed" })).await)).await.ok().id(),
            ),
            ("listed", team.add(json!({ "fullName": "Listed", "email": "listed@example.com" })).await),
            ("token", link_of(&invited).replace("/invitations/", "")),
            ("memberToken", create(&holder, "/tokens", json!({ "name": "own", "permissions": [] })).await),
            ("role", team.new_role("Empty", &[]).await),
            ("group", create(&owner, "/groups", json!({ "name": "Group" })).await),
            ("legend", create(&owner, "/legends", json!({ "name": "Legend", "text": "Text" })).await),
            (
                "securityType",
                create(&owner, "/security-types", json!({ "name": "Unissued", "class": "A", "authorizedUnits": "9" }))
                    .await,
            ),
            (
                "issued",
                create(&owner, "/security-types", json!({ "name": PRIVATE, "class": "A", "authorizedUnits": "9" }))
                    .await,
            ),
            ("permission", "viewSelf".to_owned()),
            ("provider", "unknown".to_owned()),
            ("webhook", webhook),
            ("key", outsider.post("/admin/keys", json!({ "name": "Key", "scope": "check" })).await.created().id()),
            ("offered", outsider.post("/admin/roles", json!({ "name": "Offered" })).await.created().id()),
            ("session", holder.get("/me/sessions").await.list()[0].id()),
            ("identity", uuid::Uuid::now_v7().to_string()),
            (
                "totpSecret",
                text(&holder.post("/me/second-factor", json!({ "currentPassword": PASSWORD })).await.ok()["secret"]),
            ),
        ]);
        let holding = json!({
            "memberId": target.member,
            "securityTypeId": parameters["issued"],
            "units": "1",
            "amountPaid": "1",
            "currency": "USD",
            "date": "2024-01-01",
        });
        parameters.insert("holding", create(&owner, "/holdings", holding).await);
        server
            .sql(&format!(
                "INSERT INTO identities VALUES ('{}', '{}', 'p', 'i', 's')",
                parameters["identity"], holder.user
            ))
            .await;

        let document = owner.upload("POST", &team.at("/documents?fileName=confidential"), "text").await.created();
        owner.upload("POST", &team.at("/documents?type=confidential"), "text").await.created();
        owner.upload("PUT", &team.at("/logo"), [PNG, b"an earlier one"].concat()).await.ok();
        let worn = team.new_role("Worn", &[]).await;
        parameters
            .extend([("wearer", team.add(json!({ "fullName": "Wearer", "roles": [worn] })).await), ("worn", worn)]);
        parameters.extend([("hash", text(&document["hash"])), ("version", document.id())]);

        outsider.put(&format!("/admin/organizations/{}/plan", team.id), json!({ "memberLimit": 50 })).await.ok();
        parameters.insert("delivery", outsider.get("/admin/webhook-deliveries").await.list()[0].id());

        let elsewhere = server.team_of(outsider.clone(), json!({ "name": "Elsewhere" })).await;
        let shared =
            outsider.post(&elsewhere.at("/roles"), json!({ "name": "Shared", "isShared": true })).await.created().id();
        parameters.insert("adopted", create(&owner, "/roles/adopt", json!({ "role": shared })).await);
        outsider.put(&elsewhere.role(&shared), json!({ "permissions": ["editMembers"] })).await.ok();

        let manager = server.manage_key().await;
        let vouched = manager.vouch_for("vouched").await;
        for home in [&team, &elsewhere] {
            let admin = json!({ "user": vouched, "roles": [home.role_named("Admin").await] });
            manager.post(&home.at("/members"), admin).await.created();
        }
        let portal = server.enter_portal(&manager.portal_link("vouched", &elsewhere).await).await;
        let link = manager.portal_link("vouched", &team).await;
        parameters.extend([("externalId", "vouched".to_owned()), ("portalToken", link.replace("/portal/", ""))]);

        let client = Client::of(&server).await;
        let tokens = client.sign_in(&owner, "scope=openid organization").await;
        let access_token = server.bearer(&tokens["access_token"]);
        let request = BASE64_URL_SAFE_NO_PAD.encode(client.query(""));
        parameters.extend([("application", client.id), ("request", request)]);

        for (name, domain) in [("domain", "claimed.example"), ("verifiedDomain", "verified.example")] {
            parameters.insert(name, create(&owner, "/domains", json!({ "name": domain })).await);
        }
        let vouch = format!("/admin{}/domains/{}/vouch", team.at(""), parameters["verifiedDomain"]);
        outsider.post(&vouch, json!({})).await.ok();
        let untried = json!({ "issuer": "https://127.0.0.1:9", "clientId": "untried" });
        owner.put(&team.at("/single-sign-on/untried"), untried).await.ok();
        parameters.insert("address", "someone@verified.example".to_owned());
        let lent = owner.taking(server.stranger().log_in("owner@example.com", PASSWORD).await);
        server
            .sql(&format!(
                "UPDATE sessions SET sso_organization_id = '{}' WHERE token_hash = sha256('{}')",
                elsewhere.id,
                lent.cookie().replace("muster_session=", "")
            ))
            .await;

        let directory = Directory::of(&server, &team, json!({})).await;
        parameters.extend([
            ("resource", id_of(&directory.add(json!({ "userName": "synced" })).await).to_owned()),
            ("syncedGroup", id_of(&directory.add_group("Synced", &[]).await).to_owned()),
            ("directory", directory.id),
        ]);

        server
            .sql(
                "INSERT INTO resource_types
                 VALUES ('equity', 'folder', 'Folder', 1, '{folder}', '{folder}', '{signing,fullVoting}', 'signing')",
            )
            .await;
        owner.put(&team.at("/resources/folder/plans"), json!({})).await.created();
        let grant = json!({ "member": parameters["wearer"], "role": parameters["worn"] });
        parameters.extend([
            ("grant", create(&owner, "/resources/folder/plans/grants", grant).await),
            ("resourceType", "folder".to_owned()),
            ("resourceId", "plans".to_owned()),
        ]);

        parameters.insert("review", create(&owner, "/reviews", json!({})).await);

        let deleted = server.team_of(owner.clone(), json!({ "name": "Deleted" })).await;
        owner.delete(&deleted.at("")).await.ok();
        parameters.insert("deleted", deleted.id);

        server.stranger().post("/auth/request-reset", json!({ "email": "holder@example.com" })).await.ok();
        for (name, purpose) in [("resetToken", "resetPassword"), ("confirmToken", "confirmEmail")] {
            server
                .sql(&format!(
                    "UPDATE account_links SET token_hash = sha256('{name}') WHERE user_id = '{}' AND \
                purpose = '{purpose}'",
                    holder.user
                ))
                .await;
        }
        let enrolled = server.sign_up("enrolled").await;
        parameters.insert("recoveryCode", enrolled.enrol().await.1.remove(0));
        let half_signed_in = enrolled.taking(server.stranger().log_in("enrolled@example.com", PASSWORD).await);

        team.owner.put(&team.at(""), json!({ "ein": PRIVATE, "businessAddress": { "city": PRIVATE } })).await.ok();
        for name in ["member", "suspended", "pending", "listed"] {
            let private = json!({ "phone": PRIVATE, "title": PRIVATE, "address": { "city": PRIVATE } });
            team.change(&parameters[name], private).await.ok();
        }
        server
            .sql(&format!(
                "UPDATE groups SET description = '{PRIVATE}'; UPDATE roles SET description = '{PRIVATE}' \
            WHERE kind = 'custom'"
            ))
            .await;

        let everything = each(&owner.get(&team.at("/permissions")).await.list(), "name");
        let token = team.token_of(&owner, &Vec::from_iter(everything.iter().map(String::as_str))).await;
        server.close().await;
        Self {
            server,
            owner,
            holder,
            lacker,
            outsider,
            token,
            manager,
            portal,
            lent,
            directory: directory.actor,
            access_token,
            enrolled,
            half_signed_in,
            parameters,
        }
    }

    pub fn rightful_caller(&self, case: &Case) -> Actor {
        case.actor.clone().unwrap_or_else(|| match case.needs {
            Needs::Nothing => self.server.stranger(),
            Needs::Owner | Needs::OwnerInBrowser | Needs::Credential => self.owner.clone(),
            Needs::PlatformAdmin => self.outsider.clone(),
            Needs::ManageKey => self.manager.clone(),
            Needs::AccessToken => self.access_token.clone(),
            Needs::Directory => self.directory.clone(),
            _ => self.holder.clone(),
        })
    }

    /// The holder gets only `held`, and the lacker everything but `lacking`.
    pub async fn set_permissions(&self, server: &Server, held: &[&str], lacking: &[&str]) {
        let held = held.join(",");
        let lacking = lacking.join(",");
        let statement = format!(
            "DELETE FROM permissions_roles WHERE role_id IN (SELECT id FROM roles WHERE name IN ('holder', 'lacker'));
             INSERT INTO permissions_roles SELECT organization_id, r.id, permission FROM roles r, presets_permissions
             WHERE preset = 'equity'
               AND ((name = 'holder' AND permission = ANY ('{{{held}}}'))
                    OR (name = 'lacker' AND permission <> ALL ('{{{lacking}}}')))"
        );
        server.sql(&statement).await;
    }
}

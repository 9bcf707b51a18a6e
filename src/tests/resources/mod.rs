//! Permissions on single resources. The seeded comparison with a model is in `model_check`.

mod authzen;
mod checks;
mod evidence;
mod handover;
mod inviting;
mod lists;
mod presets;
mod registry;
mod sharing;

use super::support::*;

pub const FLAGS: &[&str] = &["--presets-dir", "src/tests/resources/presets", "--default-preset", "studio"];
const FUTURE: &str = "2999-01-01T00:00:00Z";
const VIEW: &str = "projects.view";

/// The projects `top`, `middle` beneath it and `low` beneath that, and `apart` beside them. Each is called "The …".
struct Studio {
    server: Server,
    team: Team,
    /// With the `manage` scope.
    key: Actor,
    viewer: String,
    editor: String,
    lead: String,
}

fn project(id: &str) -> Value {
    json!({ "type": "project", "id": id })
}

fn put_project(id: &str, parent: Option<&str>) -> Value {
    json!({ "type": "project", "id": id, "name": format!("The {id}"), "parent": parent.map(project) })
}

impl Studio {
    async fn open() -> Self {
        let server = Server::start_with(FLAGS).await;
        let team = server.team().await;
        let studio = Self {
            key: server.manage_key().await,
            viewer: team.role_named("Viewer").await,
            editor: team.role_named("Editor").await,
            lead: team.role_named("Lead").await,
            server,
            team,
        };
        let tree = [("low", Some("middle")), ("middle", Some("top")), ("top", None), ("apart", None)];
        studio.batch(json!({ "put": tree.map(|(id, parent)| put_project(id, parent)) })).await.ok();
        studio
    }

    fn at(&self, project: &str, rest: &str) -> String {
        self.team.at(&format!("/resources/project/{project}{rest}"))
    }

    async fn batch(&self, body: Value) -> Reply {
        self.key.post(&self.team.at("/resources/batch"), body).await
    }

    async fn put(&self, project: &str, fields: Value) -> Reply {
        self.key.put(&self.at(project, ""), fields).await
    }

    async fn give(&self, project: &str, grant: Value) -> Value {
        self.key.post(&self.at(project, "/grants"), grant).await.created()
    }

    async fn give_to(&self, member: &Actor, role: &str, project: &str) -> Value {
        self.give(project, json!({ "member": member.member, "role": role })).await
    }

    async fn group(&self, name: &str, members: &[&Actor]) -> String {
        let members = Vec::from_iter(members.iter().map(|member| &member.member));
        self.team.owner.post(&self.team.at("/groups"), json!({ "name": name, "members": members })).await.created().id()
    }

    async fn guest(&self, name: &str, permissions: &[&str]) -> Actor {
        let guest = self.team.join_holding(name, permissions).await;
        self.team.change(&guest.member, json!({ "isGuest": true })).await.ok();
        guest
    }

    async fn ask(&self, asker: &Actor, route: &str, question: Value) -> Reply {
        asker.post(&self.team.at(route), question).await
    }

    async fn may(&self, member: &str, permission: &str, resource: Value) -> bool {
        let check = json!({ "member": member, "permission": permission, "resource": resource });
        self.ask(&self.key, "/check", check).await.ok()["allowed"].as_bool().unwrap()
    }

    /// Those of the four projects that a member may view.
    async fn viewed_by(&self, member: &str) -> Vec<&'static str> {
        let mut viewed = Vec::new();
        for id in ["top", "middle", "low", "apart"] {
            viewed.extend(self.may(member, VIEW, project(id)).await.then_some(id));
        }
        viewed
    }

    /// Oldest first.
    async fn entries(&self, action: &str) -> Vec<Value> {
        let path = self.team.at(&format!("/audit?limit=100&action={action}"));
        self.team.owner.get(&path).await.list().into_iter().rev().collect()
    }
}

/// Every `field` of a list that is walked by cursor, sorted. It fails if one comes twice.
pub async fn walk(asker: &Actor, path: &str, mut question: Value, field: &str) -> Vec<String> {
    let mut all = Vec::new();
    loop {
        let page = asker.post(path, question.clone()).await.ok();
        all.extend(each(page["data"].as_array().unwrap(), field));
        assert_eq!(page["meta"]["hasMore"], page["meta"]["nextCursor"].is_string());
        if page["meta"]["hasMore"] == false {
            all.sort();
            assert!(all.windows(2).all(|pair| pair[0] != pair[1]), "{all:?}");
            return all;
        }
        question["cursor"] = page["meta"]["nextCursor"].clone();
    }
}

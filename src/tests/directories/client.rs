use crate::tests::support::*;

#[derive(Clone)]
pub struct Directory {
    pub id: String,
    pub actor: Actor,
    pub team: Team,
}

pub fn user(name: &str) -> Value {
    json!({ "userName": format!("{name}@example.com"), "displayName": name })
}

pub fn operations(operations: Value) -> Value {
    json!({ "schemas": ["urn:ietf:params:scim:api:messages:2.0:PatchOp"], "Operations": operations })
}

impl Directory {
    pub async fn start() -> (Server, Self) {
        let server = Server::start().await;
        let directory = Self::of(&server, &server.team().await, json!({})).await;
        (server, directory)
    }

    pub async fn of(server: &Server, team: &Team, mut settings: Value) -> Self {
        settings["name"] = "Sample directory".into();
        let made = team.owner.post(&team.at("/directories"), settings).await.created();
        assert_eq!(made["url"], format!("{}/scim/v2/{}", server.app.origin, made.id()));
        Self { id: made.id(), actor: server.bearer(&made["token"]), team: team.clone() }
    }

    pub async fn send(&self, method: &str, path: &str, body: Value) -> Reply {
        let actor = self.actor.with("content-type", "application/scim+json");
        let reply = actor.request(method, &format!("/scim/v2/{}{path}", self.id), body.to_string()).await;
        assert!(reply.status == 204 || reply.header("content-type") == "application/scim+json", "{}", reply.text);
        reply
    }

    pub async fn get(&self, path: &str) -> Reply {
        self.send("GET", path, json!({})).await
    }

    pub async fn find(&self, endpoint: &str, filter: &str) -> Reply {
        self.get(&format!("/{endpoint}?{}", serde_urlencoded::to_string([("filter", filter)]).unwrap())).await
    }

    /// These two return the path of what they add.
    pub async fn add(&self, user: Value) -> String {
        format!("/Users/{}", self.send("POST", "/Users", user).await.created().id())
    }

    pub async fn add_group(&self, name: &str, users: &[&str]) -> String {
        let group = json!({ "displayName": name, "members": values(users) });
        format!("/Groups/{}", self.send("POST", "/Groups", group).await.created().id())
    }

    pub async fn patch(&self, path: &str, operation: Value) -> Reply {
        self.send("PATCH", path, operations(json!([operation]))).await
    }

    pub async fn set_active(&self, user: &str, is_active: bool) -> Reply {
        self.patch(user, json!({ "op": "replace", "path": "active", "value": is_active })).await
    }

    /// What the owner is told was refused or left out, newest first.
    pub async fn remarks(&self) -> Vec<String> {
        let requests = self.team.owner.get(&self.team.at(&format!("/directories/{}/requests", self.id))).await.list();
        requests.iter().filter_map(|request| request["refusal"].as_str().map(str::to_owned)).collect()
    }

    /// The one that is not removed.
    pub async fn member(&self, name: &str) -> Value {
        let found = self.team.owner.get(&self.team.at(&format!("/members?q={name}@"))).await.list();
        found.first().cloned().unwrap_or_default()
    }
}

pub fn id_of(path: &str) -> &str {
    path.rsplit('/').next().unwrap()
}

pub fn values(users: &[&str]) -> Value {
    users.iter().map(|user| json!({ "value": id_of(user) })).collect()
}

/// The paths of a group's members, as `Directory::add` gives them.
pub fn users_in(group: Value) -> Vec<String> {
    let path = |member: &Value| format!("/Users/{}", text(&member["value"]));
    let members = group["members"].as_array().unwrap();
    assert!(members.iter().all(|member| text(&member["$ref"]).ends_with(&path(member))));
    members.iter().map(path).collect()
}

impl Reply {
    /// Returns the detail.
    #[track_caller]
    pub fn scim_error(self, status: u16, kind: Option<&str>) -> String {
        let error = self.is(status).json;
        assert_eq!(error["schemas"], json!(["urn:ietf:params:scim:api:messages:2.0:Error"]));
        assert_eq!((&error["status"], error["scimType"].as_str()), (&json!(status.to_string()), kind), "{error}");
        text(&error["detail"])
    }
}

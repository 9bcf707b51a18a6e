//! The subjects, actions and resources that AuthZEN asks about, as Muster's checks.

use crate::api::prelude::*;
use serde_json::Value;

pub const ORGANIZATION: &str = "organization";

/// Which decision point is asked.
#[derive(Clone, Copy)]
pub enum Point {
    /// Its resources are organizations.
    Platform,
    /// Its resources are of that organization's types.
    Organization(Uuid),
}

/// A subject of type `user` or `member`, or a resource.
#[derive(Clone, Serialize, Deserialize, JsonSchema)]
pub struct AuthzenEntity {
    #[serde(rename = "type")]
    pub kind: String,
    pub id: String,
    /// At an organization's decision point, a resource's `ownerID` and `parent` are a check's `owner` and `parent`.
    #[serde(default, skip_serializing, deserialize_with = "Properties::read")]
    #[schemars(with = "Option<serde_json::Map<String, Value>>")]
    properties: Properties,
}

#[derive(Clone, Default)]
struct Properties {
    owner: Option<String>,
    parent: Option<ResourceRef>,
}

impl Properties {
    /// Whatever could name nothing here is left out, which can only deny.
    fn read<'de, D: serde::Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let all = Value::deserialize(deserializer)?;
        let text = |value: &Value| match value {
            Value::String(text) if could_exist(text) => Some(text.clone()),
            Value::Number(number) => Some(number.to_string()),
            _ => None,
        };
        let parent = text(&all["parent"]["type"]).zip(text(&all["parent"]["id"]));
        Ok(Self { owner: text(&all["ownerID"]), parent: parent.map(|(kind, id)| ResourceRef { kind, id }) })
    }
}

pub fn could_exist(name: &str) -> bool {
    (1..=limits::EMAIL).contains(&name.chars().count()) && !name.contains('\0')
}

/// What a search looks for. An id, if sent, is ignored.
#[derive(Deserialize, JsonSchema)]
pub struct AuthzenType {
    #[serde(rename = "type")]
    pub kind: String,
}

#[derive(Clone, Serialize, Deserialize, JsonSchema)]
pub struct AuthzenAction {
    /// A permission's name.
    pub name: String,
}

impl AuthzenEntity {
    pub fn new(kind: &str, id: impl ToString) -> Self {
        Self { kind: kind.to_owned(), id: id.to_string(), properties: Properties::default() }
    }

    pub fn as_resource(&self) -> Option<CheckedResource> {
        let Self { kind, id, properties: Properties { owner, parent } } = self.clone();
        let is_sound = could_exist(&kind) && could_exist(&id) && id.chars().count() <= limits::NAME;
        is_sound.then_some(CheckedResource { kind, id, parent, owner })
    }

    /// At an organization's decision point, a user goes by their external id, or by their user id if they have none.
    pub fn as_subject(&self) -> Option<Check> {
        let member = self.id_if("member");
        let external_id = Some(self.id.clone()).filter(|id| self.kind == "user" && could_exist(id));
        (member.is_some() || external_id.is_some()).then(|| Check {
            member,
            external_id,
            user: self.id_if("user"),
            ..Check::default()
        })
    }

    pub fn id_if(&self, kind: &str) -> Option<Uuid> {
        self.id.parse().ok().filter(|_| self.kind == kind)
    }

    /// `None` for what cannot exist here, which is denied and not an error.
    pub fn asks(&self, permission: &str) -> Option<Check> {
        let user = self.id_if("user");
        let member = self.id_if("member");
        (user.or(member).is_some() && !permission.contains('\0')).then(|| Check {
            permission: permission.to_owned(),
            user,
            member,
            ..Check::default()
        })
    }
}

/// Runs a question that could be translated. What is unknown here has the empty answer, for a known caller.
pub async fn ask<T: Default>(caller: &Caller, question: Option<impl Future<Output = Result<T>>>) -> Result<T> {
    let Some(question) = question else { return caller.check_admission(None).await.map(|()| T::default()) };
    question.await.or_else(|error| if error.code == Code::NotFound { Ok(T::default()) } else { Err(error) })
}

//! The subjects, actions and resources that AuthZEN asks about, as Muster's checks.

use crate::api::prelude::*;

pub const ORGANIZATION: &str = "organization";

/// A subject of type `user` or `member`, or a resource of type `organization`.
#[derive(Clone, Serialize, Deserialize, JsonSchema)]
pub struct AuthzenEntity {
    #[serde(rename = "type")]
    pub kind: String,
    pub id: String,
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

//! The sixteen routes that clients of the cap-table platform call. They only translate: here
//! permissions go by id, and lists are bare, whole arrays.

use super::faults::renamed;
use crate::api::openapi::Description;
use crate::api::prelude::*;
use server::members::{self, directory, status};
use server::{invitations, permissions, presets::permission_id, roles, seats};

pub fn routes() -> Vec<Route> {
    let of_organization = routes! { "Team routes" under "/api/v1/organization/{organization}";
        /// Every member. Needs viewMembers.
        GET "/member" team_list_members => StreamedMembers(directory::spool_all(Path(organization)));
        /// A member. Needs viewMembers, or viewSelf for one's own.
        GET "/member/{member}" team_get_member => Bare(directory::get(Path(organization), Path(member)));
        /// Adds a member. Needs editMembers.
        POST "/member" team_create_member => Created(create_member(Path(organization), MemberBody(body)));
        /// Changes a member. Needs editMembers.
        PATCH "/member/{member}" team_update_member
            => Bare(update_member(Path(organization), Path(member), MemberBody(body)));
        /// Removes a member. Needs editMembers.
        DELETE "/member/{member}" team_remove_member
            => Bare(remove_member(Path(organization), Path(member), Json(body)));
        /// Removes the member that a user is. Needs editMembers.
        DELETE "/user/{user}" team_remove_user => Bare(remove_user(Path(organization), Path(user), Json(body)));
        /// Invites members on record, with an outcome for each. Needs editMembers or inviteMembers.
        POST "/member/invite" team_invite_members => Bare(invite_members(Path(organization), Json(body)));
        /// The member limit. Needs viewOrganization.
        GET "/structure/member/limit" team_get_member_limit => Bare(member_limit(Path(organization)));
        /// A user's permissions. Needs viewOrganization.
        GET "/user/{user}" team_get_user_permissions => Bare(user_permissions(Path(organization), Path(user)));
        /// Creates a role. Needs editMembers.
        POST "/role" team_create_role => Created(create_role(Path(organization), Json(body)));
        /// Changes a role. Needs editMembers.
        PUT "/role/{role}" team_update_role => Bare(update_role(Path(organization), Path(role), Json(body)));
        /// Every role. Needs viewMembers.
        GET "/role" team_list_roles => Bare(list_roles(Path(organization)));
        /// A role. Needs viewMembers.
        GET "/role/{role}" team_get_role => Bare(get_role(Path(organization), Path(role)));
        /// Deletes a role. Needs editMembers.
        DELETE "/role/{role}" team_delete_role => Bare(delete_role(Path(organization), Path(role), Json(body)));
        /// Afterwards exactly these members hold the role. Needs editMembers.
        PUT "/role/{role}/member" team_set_role_holders
            => Bare(set_holders(Path(organization), Path(role), Json(body)));
    };
    let of_user = routes! { "Team routes" under "/api/v1";
        /// A user's member records in all organizations. Needs to be that user.
        GET "/entity/{entity}/member" team_list_own_records => Bare(directory::of_account(Path(user)));
    };
    [of_organization, of_user].concat()
}

/// These clients repeat the path's ids in the body.
#[derive(Default, Deserialize, JsonSchema)]
#[serde(default)]
struct RepeatedIds {
    organization: Option<Uuid>,
    role: Option<Uuid>,
}

async fn check_repeated(
    caller: &Caller,
    organization: Uuid,
    in_body: Option<Uuid>,
    role: Option<(Uuid, Uuid)>,
) -> Result<()> {
    let pairs = [("organization", in_body.zip(Some(organization))), ("role", role)];
    let differing = pairs.into_iter().find(|(_, pair)| pair.is_some_and(|(in_body, in_path)| in_body != in_path));
    let Some((field, _)) = differing else { return Ok(()) };
    caller.check_admission(Some(organization)).await?;
    Err(Error::invalid(field, phrase!("request.body_differs_from_path", field)))
}

#[derive(PartialEq, Deserialize, JsonSchema)]
#[serde(rename_all = "camelCase")]
enum TeamMemberType {
    Individual,
    Organization,
}

#[derive(Deserialize, JsonSchema)]
struct TeamMemberInput {
    organization: Option<Uuid>,
    types: Option<TeamMemberType>,
    #[serde(flatten)]
    fields: MemberInput,
}

/// serde cannot say what a flattened struct ignored, so the body is read once more without the flattening.
struct MemberBody(TeamMemberInput);

impl Argument for MemberBody {
    fn read(call: &mut Call) -> Result<Self> {
        let Json(body) = Json::read(call)?;
        Json::<MemberInput>::read(call)?;
        call.ignored.iter_mut().for_each(|names| names.retain(|name| name != "organization" && name != "types"));
        Ok(Self(body))
    }

    fn describe(description: &mut Description) {
        Json::<TeamMemberInput>::describe(description);
    }
}

impl TeamMemberInput {
    async fn translate(self, caller: &Caller, organization: Uuid) -> Result<MemberInput> {
        check_repeated(caller, organization, self.organization, None).await?;
        Ok(MemberInput { is_individual: self.types.map(|kind| kind == TeamMemberType::Individual), ..self.fields })
    }
}

async fn create_member(caller: &Caller, organization: Uuid, body: TeamMemberInput) -> Result<Member> {
    members::create(caller, organization, body.translate(caller, organization).await?).await
}

async fn update_member(
    caller: &Caller,
    organization: Uuid,
    member: MemberRef,
    body: TeamMemberInput,
) -> Result<Member> {
    members::update(caller, organization, member, body.translate(caller, organization).await?).await
}

async fn remove_member(caller: &Caller, organization: Uuid, member: MemberRef, body: RepeatedIds) -> Result<Member> {
    check_repeated(caller, organization, body.organization, None).await?;
    status::remove(caller, organization, member).await
}

async fn remove_user(caller: &Caller, organization: Uuid, user: Uuid, body: RepeatedIds) -> Result<Member> {
    check_repeated(caller, organization, body.organization, None).await?;
    status::remove_user(caller, organization, user).await
}

#[derive(Deserialize, JsonSchema)]
struct TeamInvitation {
    organization: Option<Uuid>,
    members: Vec<Uuid>,
}

async fn invite_members(caller: &Caller, organization: Uuid, body: TeamInvitation) -> Result<Vec<Outcome>> {
    check_repeated(caller, organization, body.organization, None).await?;
    invitations::invite_many(
        caller,
        organization,
        BulkInvitation { members: body.members, ..BulkInvitation::default() },
    )
    .await
}

#[derive(Serialize, JsonSchema)]
#[serde(rename_all = "camelCase")]
struct TeamMemberLimit {
    member_limit: Option<i32>,
}

async fn member_limit(caller: &Caller, organization: Uuid) -> Result<TeamMemberLimit> {
    Ok(TeamMemberLimit { member_limit: seats::get(caller, organization).await?.limit })
}

#[derive(Serialize, JsonSchema)]
struct TeamPermissions {
    permissions: Vec<Uuid>,
}

fn ids_of(names: &[String]) -> Vec<Uuid> {
    names.iter().map(|name| permission_id(name)).collect()
}

async fn user_permissions(caller: &Caller, organization: Uuid, user: Uuid) -> Result<TeamPermissions> {
    Ok(TeamPermissions { permissions: ids_of(&permissions::of_user(caller, organization, user).await?) })
}

#[derive(Serialize, JsonSchema)]
#[serde(rename_all = "camelCase")]
struct TeamRole {
    id: Uuid,
    name: String,
    description: Option<String>,
    permissions: Vec<Uuid>,
    is_shared: bool,
}

impl From<Role> for TeamRole {
    fn from(role: Role) -> Self {
        Self {
            id: role.id,
            permissions: ids_of(&role.permissions),
            name: role.name,
            description: role.description,
            is_shared: role.is_shared,
        }
    }
}

#[derive(Default, Deserialize, JsonSchema)]
#[serde(default, rename_all = "camelCase")]
struct TeamRoleInput {
    organization: Option<Uuid>,
    /// The name when creating. When changing, the role's id again.
    role: Option<String>,
    /// The name when changing.
    new_role: Option<String>,
    description: Patch<String>,
    permission: Option<Vec<Uuid>>,
}

impl TeamRoleInput {
    async fn translate(self, caller: &Caller, organization: Uuid, name: Option<String>) -> Result<RoleInput> {
        let permissions = match &self.permission {
            Some(ids) => Patch::Set(permissions::names_of(caller, organization, "permission", ids).await?),
            None => Patch::Keep,
        };
        Ok(RoleInput {
            name: name.map_or(Patch::Keep, Patch::Set),
            description: self.description,
            permissions,
            ..RoleInput::default()
        })
    }
}

async fn create_role(caller: &Caller, organization: Uuid, mut body: TeamRoleInput) -> Result<TeamRole> {
    check_repeated(caller, organization, body.organization, None).await?;
    let name = body.role.take();
    let role = roles::create(caller, organization, body.translate(caller, organization, name).await?).await;
    role.map(TeamRole::from).map_err(|error| renamed(error, "name", "role"))
}

async fn update_role(caller: &Caller, organization: Uuid, role: Uuid, mut body: TeamRoleInput) -> Result<TeamRole> {
    let repeated = body.role.as_ref().map(|id| (id.parse().unwrap_or_default(), role));
    check_repeated(caller, organization, body.organization, repeated).await?;
    let name = body.new_role.take();
    let role = roles::update(caller, organization, role, body.translate(caller, organization, name).await?).await;
    role.map(TeamRole::from).map_err(|error| renamed(error, "name", "newRole"))
}

async fn list_roles(caller: &Caller, organization: Uuid) -> Result<Vec<TeamRole>> {
    Ok(roles::list(caller, organization).await?.into_iter().map(TeamRole::from).collect())
}

async fn get_role(caller: &Caller, organization: Uuid, role: Uuid) -> Result<TeamRole> {
    roles::get(caller, organization, role).await.map(TeamRole::from)
}

async fn delete_role(caller: &Caller, organization: Uuid, role: Uuid, body: RepeatedIds) -> Result<TeamRole> {
    check_repeated(caller, organization, body.organization, body.role.zip(Some(role))).await?;
    roles::delete(caller, organization, role, RoleDeletion::default()).await.map(TeamRole::from)
}

#[derive(Deserialize, JsonSchema)]
struct TeamRoleHolders {
    organization: Option<Uuid>,
    role: Option<Uuid>,
    member: Vec<Uuid>,
}

async fn set_holders(caller: &Caller, organization: Uuid, role: Uuid, body: TeamRoleHolders) -> Result<TeamRole> {
    check_repeated(caller, organization, body.organization, body.role.zip(Some(role))).await?;
    roles::set_holders(caller, organization, role, RoleHolders { members: Some(body.member) }).await.map(TeamRole::from)
}

//! What a row would change in the member whom it matches.

use super::grid::as_it_looks;
use super::matches::{bare_number, words_of};
use super::records::Record;
use crate::server::prelude::*;
use crate::server::records::members::{self, assignments};
use crate::server::records::roles::RoleBook;

/// Members are loaded this many at a time.
const AT_ONCE: usize = 1_000;

pub struct Update {
    pub member: MemberRights,
    pub before: MemberDetails,
    pub after: MemberDetails,
    pub roles: Vec<Uuid>,
    /// The link that went to the old address must not let its holder in under the new one.
    pub revokes_invitation: bool,
    pub changes: Vec<FieldChange>,
    /// Where the outcome is not simply what the row says.
    pub remarks: Vec<String>,
}

pub enum Plan {
    /// It may have no `changes`.
    Update(Box<Update>),
    Leave(&'static str),
    Refuse(Error),
}

/// One plan for each row, in their order. `beyond_everyone` is what the caller lacks of the grants to everyone.
pub async fn plan(
    access: &Access,
    book: &RoleBook,
    db: &mut Db,
    rows: &[(&Record, Uuid)],
    beyond_everyone: Option<&String>,
) -> Result<Vec<Plan>> {
    let mut plans = Vec::new();
    for rows in rows.chunks(AT_ONCE) {
        let ids = column(rows, |(_, member)| *member);
        let found = members::load_several(db, access.organization, &ids).await?;
        let found = BTreeMap::from_iter(found.into_iter().map(|member| (member.id, member)));
        let rights = MemberRights::of(db, access.organization, &ids).await?;
        let rights = BTreeMap::from_iter(rights.into_iter().map(|member| (member.id, member)));
        let ties = ties_of(db, access.organization, &ids).await?;
        let beyond_caller = access.lacking_to_hand_over(db, &ids).await?;
        for (record, id) in rows {
            let plan = plan_one(access, book, record, &found[id], &rights[id], &ties[id]);
            plans.push(refusing_handover(access, plan, beyond_caller.get(id), beyond_everyone));
        }
    }
    Ok(plans)
}

/// The last two are what the caller lacks of the member's grants, and of everyone's.
fn refusing_handover(access: &Access, plan: Plan, of_member: Option<&String>, of_everyone: Option<&String>) -> Plan {
    let Plan::Update(update) = &plan else { return plan };
    let Update { before, after, member, .. } = &**update;
    let joins_everyone = before.is_guest && !after.is_guest;
    if joins_everyone && access.is_member(member.id) {
        return Plan::Refuse(Code::EscalationDenied.because(phrase!("escalation.loosens_own_limits")));
    }
    let lacking = of_member.filter(|_| members::hands_over(before, after)).or(of_everyone.filter(|_| joins_everyone));
    lacking.map_or(plan, |permission| Plan::Refuse(access.refuse_handover(permission)))
}

struct Ties {
    roles_through_groups: Vec<Uuid>,
    /// An application knows their account by it.
    has_fixed_external_id: bool,
}

async fn ties_of(db: &mut Db, organization: Uuid, members: &[Uuid]) -> Result<BTreeMap<Uuid, Ties>> {
    let found = query!(
        r#"SELECT id, ARRAY(SELECT DISTINCT unnest(carried_roles($1, id))) AS "carried!",
                  external_id_of(m.user_id) IS NOT NULL AS "is_fixed!"
           FROM members m
           WHERE organization_id = $1 AND id = ANY ($2)"#,
        organization,
        members
    );
    let found =
        found.map(|row| (row.id, Ties { roles_through_groups: row.carried, has_fixed_external_id: row.is_fixed }));
    Ok(found.fetch_all(db).await?.into_iter().collect())
}

fn plan_one(
    access: &Access,
    book: &RoleBook,
    record: &Record,
    member: &Member,
    rights: &MemberRights,
    ties: &Ties,
) -> Plan {
    if rights.is_owner {
        return Plan::Leave(say!("import_row.is_an_owner"));
    }
    if member.directory_id.is_some() {
        return Plan::Leave(say!("import_row.is_a_directorys"));
    }
    let before = member.details();
    if is_someone_else(&before, record) {
        let detail = phrase!("import_row.someone_elses_address", person = before.full_name);
        return Plan::Refuse(Code::MemberExists.because(detail));
    }
    let mut held_back = Vec::new();
    let mut after = merged(&before, record, &mut held_back);
    let has_other_roles = !record.roles.is_empty() && record.roles != rights.roles;
    let keeps_roles = !has_other_roles || (record.unsure.contains(&ImportField::Roles) && !rights.roles.is_empty());
    held_back.extend((has_other_roles && keeps_roles).then_some(ImportField::Roles));
    let why = say!("import_row.unsure");
    let mut remarks = column(&held_back, |field| say!("import_row.left_as_it_is", field = field.label(), why));
    if member.user_id.is_some() && after.email != before.email {
        if after.email.as_ref() == Some(&after.full_name) {
            after.full_name.clone_from(&before.full_name);
        }
        after.email.clone_from(&before.email);
        remarks.push(say!("import_row.keeps_address").to_owned());
    }
    if ties.has_fixed_external_id && after.external_id != before.external_id {
        after.external_id.clone_from(&before.external_id);
        remarks.push(say!("import_row.keeps_external_id").to_owned());
    }
    let roles = if keeps_roles { rights.roles.clone() } else { record.roles.clone() };
    let changes = changes(book, [&before, &after], [&rights.roles, &roles]);
    if let Some(refusal) = check(access, book, rights, &roles).err().filter(|_| !changes.is_empty()) {
        return Plan::Refuse(refusal);
    }
    let mut still_held = without(&rights.roles, &roles);
    still_held.retain(|role| ties.roles_through_groups.contains(role));
    if !still_held.is_empty() {
        remarks.push(say!("role.still_held_through_group", roles = book.names(&still_held).join(", ")));
    }
    Plan::Update(Box::new(Update {
        member: MemberRights { name: after.full_name.clone(), is_guest: after.is_guest, ..rights.clone() },
        revokes_invitation: member.status == MemberStatus::Pending && after.email != before.email,
        before,
        after,
        roles,
        changes,
        remarks,
    }))
}

/// One's own roles are judged at the commit, where a refusal would take the whole import with it.
fn check(access: &Access, book: &RoleBook, member: &MemberRights, roles: &[Uuid]) -> Result<()> {
    if roles == member.roles {
        access.may_act_on(member)
    } else if roles.contains(&book.owner()) {
        Err(Code::EscalationDenied.because(phrase!("import_row.makes_an_owner")))
    } else if access.is_member(member.id) {
        Err(Code::EscalationDenied.because(phrase!("import_row.own_roles")))
    } else {
        assignments::check(access, book, member, roles)
    }
}

/// Addresses are given to someone new. Ids are not.
fn is_someone_else(member: &MemberDetails, record: &Record) -> bool {
    let ids = member.external_id.as_deref().zip(record.details.external_id.as_deref());
    let is_same =
        |stored: &str, id: &str| [id, &bare_number(id)].contains(&stored.trim_matches('\'').trim_end_matches(".0"));
    ids.is_some_and(|(stored, id)| stored != id && !is_same(stored, id))
        && record.has_name
        && member.email.as_ref() != Some(&member.full_name)
        && words_of(&member.full_name) != words_of(&record.details.full_name)
}

/// What a row leaves empty stays, and so does what differs from it only unseen. `held_back` gets the fields that stay
/// because the row is unsure of them.
fn merged(before: &MemberDetails, record: &Record, held_back: &mut Vec<ImportField>) -> MemberDetails {
    use ImportField::*;
    let row = &record.details;
    let mut newer = |field: ImportField, old: &Option<String>, new: &Option<String>| match (old, new) {
        (Some(old), Some(new)) if as_it_looks(old) != *new && !record.unsure.contains(&field) => Some(new.clone()),
        (Some(old), Some(new)) => {
            held_back.extend((as_it_looks(old) != *new).then_some(field));
            Some(old.clone())
        }
        _ => old.clone().or_else(|| new.clone()),
    };
    let email = newer(Email, &before.email, &row.email.clone().filter(|_| !members::is_same_address(row, before)));
    let own_name = Some(before.full_name.clone()).filter(|name| before.email.as_ref() != Some(name));
    let name = newer(FullName, &own_name, &record.has_name.then(|| row.full_name.clone()));
    let [old, new] = [&before.address, &row.address].map(|one| one.clone().unwrap_or_default());
    let parts = std::array::from_fn(|index| newer(ImportField::ADDRESS[index], old.parts()[index], new.parts()[index]));
    let has_kind = record.has_kind && !record.unsure.contains(&Kind);
    MemberDetails {
        full_name: name.or_else(|| email.as_deref().map(members::stand_in_name)).unwrap_or_default(),
        email,
        phone: newer(Phone, &before.phone, &row.phone),
        title: newer(Title, &before.title, &row.title),
        date_of_birth: row.date_of_birth.or(before.date_of_birth),
        address: Address::from_parts(parts),
        is_individual: if has_kind { row.is_individual } else { before.is_individual },
        is_guest: if record.says_whether_guest { row.is_guest } else { before.is_guest },
        external_id: newer(ExternalId, &before.external_id, &row.external_id),
        ..before.clone()
    }
}

fn changes(book: &RoleBook, details: [&MemberDetails; 2], roles: [&[Uuid]; 2]) -> Vec<FieldChange> {
    let kind = |details: &MemberDetails| if details.is_individual { "individual" } else { "organization" };
    let fields = [
        ("fullName", details.map(|one| Some(one.full_name.clone()))),
        ("email", details.map(|one| one.email.clone())),
        ("phone", details.map(|one| one.phone.clone())),
        ("title", details.map(|one| one.title.clone())),
        ("dateOfBirth", details.map(|one| one.date_of_birth.map(|date| date.to_string()))),
        ("address", details.map(|one| one.address.as_ref().map(Address::in_one_line))),
        ("type", details.map(|one| Some(kind(one).to_owned()))),
        ("guest", details.map(|one| Some(if one.is_guest { "yes" } else { "no" }.to_owned()))),
        ("externalId", details.map(|one| one.external_id.clone())),
        ("roles", roles.map(|ids| (!ids.is_empty()).then(|| book.names(ids).join(", ")))),
    ];
    let changed = fields.into_iter().filter(|(field, [before, after])| match *field {
        "roles" => roles[0] != roles[1],
        _ => before != after,
    });
    changed
        .map(|(field, [before, after])| FieldChange {
            field: field.to_owned(),
            before,
            after: after.unwrap_or_default(),
        })
        .collect()
}

/// Stands for every change to a member, so that a real run can be held to its preview.
pub fn digest<'a>(updates: impl Iterator<Item = &'a Update>) -> String {
    let each = updates.filter(|update| !update.changes.is_empty());
    let each = Vec::from_iter(each.map(|update| secrets::hash(json!([update.member.id, update.changes]).to_string())));
    hex::encode(secrets::hash_parts(each.iter().map(Vec::as_slice)))
}

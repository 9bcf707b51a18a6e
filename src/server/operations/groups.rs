//! Groups hold members and may carry roles.

use crate::server::prelude::*;
use crate::server::records::grants::{self, Whose};
use crate::server::records::groups::{
    self, blank, described, load, load_among, load_one, load_some, party, record_moves, store,
};
use crate::server::records::{members, roles::RoleBook};

pub async fn list(caller: &Caller, organization: Uuid) -> Result<Vec<Group>> {
    let (_, mut db) = caller.read(organization, VIEW_MEMBERS).await?;
    load_some(&mut db, organization, None).await
}

impl GroupDetail {
    const WITHOUT_MEMBERS: Self = Self { with_members: Some(false) };

    fn among(&self) -> Option<&'static [Uuid]> {
        (self.with_members == Some(false)).then_some(&[])
    }
}

/// Only this page's members are read.
pub async fn page(caller: &Caller, organization: Uuid, detail: GroupDetail, paging: Paging) -> Result<Page<Group>> {
    let (_, mut db) = caller.read(organization, VIEW_MEMBERS).await?;
    let mut page = paging.slice(load_among(&mut db, organization, None, Some(&[])).await?, |group| group.id)?;
    if detail.among().is_some() {
        return Ok(page);
    }
    let most = limits::GROUP_PAGE_MEMBERS;
    if page.data.len() > 1 && page.data.iter().filter_map(|group| group.member_count).sum::<i64>() > most {
        return Err(Code::TooLarge.because(phrase!("group.page_too_large", most)));
    }
    for group in page.data.iter_mut().filter(|group| group.member_count != Some(0)) {
        if let Some(whole) = load_some(&mut db, organization, Some(group.id)).await?.pop() {
            *group = whole;
        }
    }
    Ok(page)
}

pub async fn list_without_members(caller: &Caller, organization: Uuid) -> Result<Vec<Group>> {
    list_among(caller, organization, SomeMembers::default()).await
}

/// Every group, listing only these of its members. For a page of members, in an organization of any size.
pub async fn list_among(caller: &Caller, organization: Uuid, input: SomeMembers) -> Result<Vec<Group>> {
    let (_, mut db) = caller.read(organization, VIEW_MEMBERS).await?;
    check_count("members", input.members.len())?;
    load_among(&mut db, organization, None, Some(&input.members)).await
}

pub async fn get(caller: &Caller, organization: Uuid, group: Uuid) -> Result<Group> {
    get_in_detail(caller, organization, group, GroupDetail::default()).await
}

pub async fn get_in_detail(caller: &Caller, organization: Uuid, group: Uuid, detail: GroupDetail) -> Result<Group> {
    let (_, mut db) = caller.read(organization, VIEW_MEMBERS).await?;
    load_one(&mut db, organization, group, detail.among()).await
}

/// Listing only these of its members.
pub async fn get_among(caller: &Caller, organization: Uuid, group: Uuid, input: SomeMembers) -> Result<Group> {
    let (_, mut db) = caller.read(organization, VIEW_MEMBERS).await?;
    check_count("members", input.members.len())?;
    load_one(&mut db, organization, group, Some(&input.members)).await
}

pub async fn create(caller: &Caller, organization: Uuid, input: GroupInput) -> Result<Group> {
    let (access, mut change) = caller.write(organization, EDIT_MEMBERS).await?;
    let blank = blank(&mut change).await?;
    save(&access, change, blank, input, GroupDetail::default()).await
}

pub async fn update(caller: &Caller, organization: Uuid, group: Uuid, input: GroupInput) -> Result<Group> {
    update_in_detail(caller, organization, group, GroupDetail::default(), input).await
}

pub async fn update_without_members(
    caller: &Caller,
    organization: Uuid,
    group: Uuid,
    input: GroupInput,
) -> Result<Group> {
    update_in_detail(caller, organization, group, GroupDetail::WITHOUT_MEMBERS, input).await
}

pub async fn update_in_detail(
    caller: &Caller,
    organization: Uuid,
    group: Uuid,
    detail: GroupDetail,
    input: GroupInput,
) -> Result<Group> {
    let (access, mut change) = caller.write(organization, EDIT_MEMBERS).await?;
    check_count("members", input.add_members.len().max(input.remove_members.len()))?;
    let moved = (input.members == Patch::Keep).then(|| [&input.add_members[..], &input.remove_members].concat());
    let before = load_one(change.db(), organization, group, moved.as_deref()).await?;
    check_version(input.version, before.version)?;
    save(&access, change, before, input, detail).await
}

/// `before` lists at least those of its members whom `input` may move.
async fn save(
    access: &Access,
    mut change: Change,
    before: Group,
    input: GroupInput,
    detail: GroupDetail,
) -> Result<Group> {
    let mut group = before.clone();
    let sent = Sent::of(&input);
    input.name.replace(&mut group.name);
    input.description.apply(&mut group.description);
    input.roles.replace(&mut group.roles);
    Faults::check(|faults| {
        faults.name("name", &mut group.name);
        faults.paragraph("description", &mut group.description);
    })?;
    check_count("roles", group.roles.len())?;
    group.roles = distinct(group.roles);

    if let Some(members) = input.members.given() {
        if members.len() > limits::IDS_PER_CALL {
            let advice = phrase!("input.list_too_long_for_group", most = limits::IDS_PER_CALL);
            return Err(Error::invalid("members", advice));
        }
        group.members = members;
    }
    check_count("members", input.add_members.len().max(input.remove_members.len()))?;
    group.members = distinct(without(&[group.members, input.add_members].concat(), &input.remove_members));

    let book = RoleBook::load(change.db(), access.organization).await?;
    for id in before.roles.iter().chain(&group.roles) {
        let role = book.named_in("roles", *id)?;
        access.may_handle(role)?;
        if role.is_system {
            return Err(Error::invalid("roles", phrase!("group.carries_owner")));
        }
        if book.one_role_per_member {
            return Err(Error::invalid("roles", phrase!("group.carries_none")));
        }
    }
    if group == before {
        return Ok(access.reply(load_one(change.db(), access.organization, group.id, detail.among()).await?, &sent));
    }

    let old = BTreeSet::from_iter(&before.members);
    let new = BTreeSet::from_iter(&group.members);
    let (joining, leaving): (Vec<Uuid>, Vec<Uuid>) =
        (new.difference(&old).map(|id| **id).collect(), old.difference(&new).map(|id| **id).collect());
    let joining = MemberRights::named_in("members", change.db(), access.organization, &joining).await?;
    let leaving = MemberRights::of(change.db(), access.organization, &leaving).await?;
    joining.iter().chain(&leaving).try_for_each(|member| access.may_act_on(member))?;
    let [joined, left] = [&joining, &leaving].map(|members| column(members, |member| member.id));
    access.may_add_to(change.db(), group.id, &joined).await?;

    group.version += 1;
    store(&mut change, &group, &joined, &left).await?;
    match before.version {
        0 => change.record(Action::GroupCreated, party(&group), Value::Null, described(&group, &book)),
        _ => {
            change.record_edit(Action::GroupUpdated, party(&group), described(&before, &book), described(&group, &book))
        }
    }
    members::note_preparer(&mut change, &joined).await?;
    record_moves(&mut change, &joining, "joined", &group);
    record_moves(&mut change, &leaving, "left", &group);
    let group = load_one(change.db(), access.organization, group.id, detail.among()).await?;
    change.commit().await?;
    Ok(access.reply(group, &sent))
}

pub async fn delete(caller: &Caller, organization: Uuid, group: Uuid) -> Result<Group> {
    let (access, mut change) = caller.write(organization, EDIT_MEMBERS).await?;
    let group = load(change.db(), organization, group).await?;
    let book = RoleBook::load(change.db(), organization).await?;
    group.roles.iter().try_for_each(|role| access.may_handle(book.get(*role)?))?;
    let leaving = MemberRights::of(change.db(), organization, &group.members).await?;
    leaving.iter().try_for_each(|member| access.may_act_on(member))?;
    groups::delete(&mut change, &group, &leaving, &book).await?;
    change.commit().await?;
    Ok(access.reply(group, &Sent::nothing()))
}

/// Who would gain or lose what, if a group were saved or deleted. Changes nothing.
pub async fn preview(caller: &Caller, organization: Uuid, input: GroupProposal) -> Result<RoleImpact> {
    let (access, mut db) = caller.read(organization, EDIT_MEMBERS).await?;
    access.require(VIEW_MEMBERS)?;
    check_count("roles", input.roles.len())?;
    check_count("members", input.add_members.len().max(input.remove_members.len()))?;
    let (old_roles, old_members) = match input.group {
        Some(group) => {
            let moved = [&input.add_members[..], &input.remove_members].concat();
            let mut group = load_one(&mut db, organization, group, Some(&moved)).await?;
            check_version(input.version, group.version)?;
            if group.roles != distinct(input.roles.iter().copied()) {
                group = load(&mut db, organization, group.id).await?;
            }
            (group.roles, group.members)
        }
        None => Default::default(),
    };
    let new_members = distinct(without(&[&old_members[..], &input.add_members].concat(), &input.remove_members));

    // A member notices a permission only if no other holding and no override already decides it.
    let noticed = query!(
        r#"WITH given (member_id, permission, step) AS (
               SELECT member, permission, -1
               FROM unnest($3::uuid[]) member,
                   (SELECT DISTINCT permission FROM permissions_roles
                    WHERE organization_id = $1 AND role_id = ANY ($4)) old
               UNION ALL
               SELECT member, permission, 1
               FROM unnest($5::uuid[]) member,
                   (SELECT DISTINCT permission FROM permissions_roles
                    WHERE organization_id = $1 AND role_id = ANY ($6)) new
           ), moved AS (
               SELECT member_id, permission, sum(step) > 0 AS is_gain FROM given GROUP BY 1, 2 HAVING sum(step) <> 0
           )
           SELECT moved.permission AS "permission!", is_gain AS "is_gain!", count(*) AS "members!",
                  (array_agg(m.full_name ORDER BY m.sort_name))[1:$7::int] AS "names!"
           FROM moved
           JOIN members m ON m.organization_id = $1 AND m.id = moved.member_id AND m.status <> 'removed'
           WHERE NOT EXISTS (
                 SELECT FROM member_overrides v
                 WHERE v.organization_id = $1 AND v.member_id = m.id AND v.permission = moved.permission
             )
             AND NOT EXISTS (
                 SELECT FROM role_holdings h
                 WHERE h.organization_id = $1 AND h.member_id = m.id AND (h.group_id = $2) IS NOT TRUE
                   AND (
                       h.role_id = (SELECT owner_role_id FROM organizations WHERE id = $1)
                       OR EXISTS (
                           SELECT FROM permissions_roles g
                           WHERE g.organization_id = $1 AND g.role_id = h.role_id AND g.permission = moved.permission
                       )
                   )
             )
           GROUP BY 1, 2
           ORDER BY 1"#,
        organization,
        input.group,
        &old_members,
        &old_roles,
        &new_members,
        &input.roles,
        limits::IMPACT_NAMES as i32
    );
    let mut impact = RoleImpact {
        gains: Vec::new(),
        losses: Vec::new(),
        directories: 0,
        is_for_newcomers: false,
        grants: 0,
        on_resources: None,
    };
    if let Some(group) = input.group.filter(|_| input.is_deletion || old_members != new_members) {
        impact.grants = grants::count(&mut db, organization, Whose::Group(group)).await?;
    }
    for row in noticed.fetch_all(&mut *db).await? {
        let side = if row.is_gain { &mut impact.gains } else { &mut impact.losses };
        side.push(PermissionImpact { permission: row.permission, members: row.members, names: row.names });
    }
    Ok(impact)
}

//! Which resources, who, and what. Each begins with a check of its own kind, so whoever may check may list.

use super::asking::{ask, ask_directly};
use super::checks::{decide, decide_for_anyone};
use super::explaining::{explain_all, subject_of};
use crate::server::gate::asking::{Asker, Verdict};
use crate::server::prelude::*;
use crate::server::records::resources::{self, Sight, Types, check_id};

/// How a question names its subject.
#[derive(Clone, Copy)]
pub enum Naming {
    /// By one id at most.
    Strictly,
    /// By one name, given as both `externalId` and `user`.
    Either,
}

impl Naming {
    fn decide(self, check: &Check, verdict: Verdict) -> Result<bool> {
        match self {
            Self::Strictly => decide("", check, verdict),
            Self::Either => decide_for_anyone("", check, verdict),
        }
    }
}

/// A page of a list that goes by ids.
struct Stride {
    after: Uuid,
    limit: usize,
}

impl Stride {
    fn of(limit: Option<u32>, cursor: Option<&str>) -> Result<Self> {
        let limit = limit.unwrap_or(Paging::MAX_LIMIT).min(limits::RUN);
        if limit == 0 {
            return Err(Error::invalid("limit", phrase!("paging.limit_out_of_range", most = limits::RUN)));
        }
        let after = cursor.filter(|cursor| !cursor.is_empty()).map(str::parse).transpose();
        let after = after.map_err(|_| Error::invalid("cursor", phrase!("paging.cursor_malformed")))?;
        Ok(Self { after: after.unwrap_or_default(), limit: limit as usize })
    }

    /// One more than is shown, which tells whether more follow.
    fn fetch(&self) -> i32 {
        self.limit as i32 + 1
    }

    fn run<T>(&self, mut found: Vec<(Uuid, T)>) -> Run<T> {
        let has_more = found.len() > self.limit;
        found.truncate(self.limit);
        let next_cursor = found.last().filter(|_| has_more).map(|(id, _)| id.to_string());
        Run { data: found.into_iter().map(|(_, item)| item).collect(), meta: RunMeta { next_cursor, has_more } }
    }
}

pub async fn allowed_resources(
    caller: &Caller,
    organization: Uuid,
    input: ResourcesQuestion,
) -> Result<AllowedResources> {
    allowed_resources_named(caller, organization, input, Naming::Strictly).await
}

pub async fn allowed_resources_named(
    caller: &Caller,
    organization: Uuid,
    input: ResourcesQuestion,
    naming: Naming,
) -> Result<AllowedResources> {
    let ResourcesQuestion { permission, kind, member, user, external_id, under, limit, cursor } = input;
    let any = CheckedResource { kind: kind.clone(), id: "any".to_owned(), ..CheckedResource::default() };
    let mut probe = Check { permission, member, user, external_id, resource: Some(any), explain: false };
    let (asker, verdicts) = ask_directly(caller, organization, std::slice::from_mut(&mut probe)).await?;
    if verdicts == [Verdict::UnknownType] {
        return Err(Types::unknown("type", &kind));
    }
    naming.decide(&probe, verdicts[0])?;
    let stride = Stride::of(limit, cursor.as_deref())?;
    let db = &mut *caller.connect_as(&asker, organization).await?.into_snapshot().await?;
    let under = match &under {
        Some(under) => Some(key_of_under(db, organization, under).await?),
        None => None,
    };
    let is_own = !probe.names_a_subject();
    let is_usable = !is_own || asker.access().is_none_or(|access| access.may_use(&probe.permission));
    let subject = subject_of(db, &asker, organization, &probe).await?.filter(|_| is_usable);
    let found = query!(
        r#"SELECT is_all AS "is_all!",
                  ARRAY(
                      SELECT (SELECT (key, id, name) FROM resources WHERE organization_id = $1 AND key = one)
                      FROM unnest(keys) one
                  ) AS "resources!: Vec<(Uuid, String, String)>"
           FROM allowed_resources($1, $2, permission_in($1, $3), $4, $5, $6, $7)"#,
        organization,
        subject,
        probe.permission,
        kind,
        under,
        stride.after,
        stride.fetch()
    );
    let found = found.fetch_one(&mut *db).await?;
    let named = |(key, id, name)| (key, NamedResource { kind: kind.clone(), id, name: Some(name) });
    let mut resources = Vec::from_iter(found.resources.into_iter().map(named));
    if let Some(access) = asker.access().filter(|_| !is_own) {
        Sight::load(db, access).await?.narrow(db, resources.iter_mut().map(|(key, one)| (*key, one)).collect()).await?;
    }
    let Run { data, meta } = stride.run(resources);
    Ok(AllowedResources { all: found.is_all, data, meta })
}

/// One that is not registered gets a key that nothing stands beneath.
async fn key_of_under(db: &mut Db, organization: Uuid, under: &ResourceRef) -> Result<Uuid> {
    Types::load(db, organization).await?.named_in("under.type", &under.kind)?;
    check_id("under.id", &under.id)?;
    Ok(resources::find_one(db, organization, under).await?.map_or_else(new_id, |stored| stored.key))
}

pub async fn allowed_members(
    caller: &Caller,
    organization: Uuid,
    input: MembersQuestion,
) -> Result<Run<AllowedMember>> {
    // This takes the same right as asking about any other member, and a new id is certainly another's.
    let mut probe =
        Check { permission: input.permission, user: Some(new_id()), resource: input.resource, ..Check::default() };
    let (asker, verdicts) = ask(caller, organization, std::slice::from_mut(&mut probe)).await?;
    let resource = required("resource", probe.resource.as_ref())?;
    decide("", &probe, verdicts[0])?;
    let stride = Stride::of(input.limit, input.cursor.as_deref())?;
    let found = query!(
        r#"SELECT m.id, m.user_id AS "user_id!", m.external_id, m.full_name
           FROM resource_named($1, $3) place, unnest(allowed_members($1, permission_in($1, $2), place, $4, $5)) one,
               LATERAL (SELECT * FROM members WHERE organization_id = $1 AND id = one OFFSET 0) m
           ORDER BY m.id"#,
        organization,
        probe.permission,
        json!(resource),
        stride.after,
        stride.fetch()
    );
    let found = found.map(|row| {
        (
            row.id,
            AllowedMember { id: row.id, user_id: row.user_id, external_id: row.external_id, full_name: row.full_name },
        )
    });
    Ok(stride.run(found.fetch_all(&mut *caller.connect_as(&asker, organization).await?).await?))
}

pub async fn held_on(caller: &Caller, organization: Uuid, input: PermissionsQuestion) -> Result<HeldPermissions> {
    held_on_named(caller, organization, input, Naming::Strictly).await
}

pub async fn held_on_named(
    caller: &Caller,
    organization: Uuid,
    PermissionsQuestion { resource, member, user, external_id, explain }: PermissionsQuestion,
    naming: Naming,
) -> Result<HeldPermissions> {
    let probe = Check { member, user, external_id, resource, ..Check::default() };
    let (asker, _) = caller.ask_directly(organization, std::slice::from_ref(&probe)).await?;
    let resource = required("resource", probe.resource.as_ref())?;
    let permissions = permissions_of(caller, &asker, organization, &resource.kind).await?;
    // Each check repeats these, so they must be short first.
    check_id("resource.id", &resource.id)?;
    let others = [resource.owner.as_ref(), probe.external_id.as_ref()].into_iter().flatten();
    let of_parent = resource.parent.iter().flat_map(|parent| [&parent.kind, &parent.id]);
    if others.chain(of_parent).any(|text| text.len() > limits::PARAGRAPH) {
        return Err(Error::invalid("resource", phrase!("input.too_long", most = limits::NAME)));
    }
    let mut checks = column(&permissions, |permission| Check { permission: permission.clone(), ..probe.clone() });
    let (asker, verdicts) = ask_directly(caller, organization, &mut checks).await?;
    let mut held = Vec::new();
    for (check, verdict) in checks.into_iter().zip(verdicts) {
        held.extend(naming.decide(&check, verdict)?.then_some(check.permission));
    }
    let mut explanation = None;
    if explain {
        let mut db = caller.connect_as(&asker, organization).await?;
        let all = explain_all(&mut db, &asker, organization, &probe, &permissions).await?.into_iter();
        explanation = Some(all.map(|why| Explanation { allowed: held.contains(&why.permission), ..why }).collect());
    }
    Ok(HeldPermissions { permissions: held, explanation })
}

async fn permissions_of(caller: &Caller, asker: &Asker, organization: Uuid, kind: &str) -> Result<Vec<String>> {
    let types = Types::load(&mut *caller.connect_as(asker, organization).await?, organization).await?;
    Ok(types.named_in("resource.type", kind)?.permissions.clone())
}

//! The one statement behind the gate: it finds the caller, what they hold, and the answers to their checks.

use super::caller::Caller;
use crate::server::foundation::app::App;
use crate::server::foundation::postgres::waiting::{Deadline, with_short_timeout};
use crate::server::foundation::prelude::*;
use crate::server::foundation::requests::questions::{CallerFacts, Credential, Question};

/// The commonest check of all, which the caller's own permissions answer.
pub fn is_about_caller_alone(checks: &[Check]) -> bool {
    matches!(checks, [check] if !check.names_a_subject() && check.resource.is_none())
}

/// `questions` is a table `q` with a `position`, a credential's `kind` and `token_hash`, an `organization`, and the
/// permission that the caller asks about for themselves, `own`. `answers` are those about other people.
///
/// A blocked member is found too, and `access_from` refuses them. Testing that here would slow every check.
macro_rules! statement {
    ([$($questions:tt)+], $answers:tt, $managed:tt, $($argument:tt)+) => {
        query_as!(
            CallerFacts,
            r#"SELECT q.position AS "position!", c.id AS "credential!", c.scope AS "scope?: KeyScope", c.key_name,
                      c.ip_address, c.user_id, c.permissions AS token_permissions, a.member_id, a.full_name,
                      a.is_owner, a.permissions, a.blocked_by AS "blocked_by?: Block", a.allowed_networks,
                      CASE WHEN a.require_single_sign_on AND NOT a.is_owner
                          THEN lacks_single_sign_on(q.organization, a.member_id, c.id) END AS lacks_single_sign_on,
                      CASE WHEN q.own IS NOT NULL
                          THEN q.own = ANY (a.permissions)
                              OR q.own = ANY (catalogue_of(a.preset, a.edition)) END AS knows_permission,
                      CASE WHEN a.member_id IS NOT NULL OR c.scope IN ('check', 'manage') THEN "#
                + $answers + " END AS answers, CASE WHEN c.scope = 'manage' THEN " + $managed + " END AS managed
               FROM " + $($questions)+ + "
               CROSS JOIN LATERAL (
                   SELECT * FROM credentials c WHERE c.token_hash = q.token_hash AND c.kind = q.kind OFFSET 0
               ) c
               LEFT JOIN LATERAL (
                   SELECT *
                   FROM member_access a
                   WHERE a.organization_id = q.organization AND a.user_id = c.user_id AND a.status <> 'removed'
                     AND coalesce(c.organization_id = q.organization, true)
                     AND coalesce(c.member_id = a.member_id, true)
                   OFFSET 0
               ) a
                   ON true",
            $($argument)+
        )
    };
}

fn kind_and_hash(credential: &Credential) -> Option<(&'static str, &[u8])> {
    match credential {
        Credential::Session(hash) => Some(("session", hash)),
        Credential::Token(hash) => Some(("token", hash)),
        Credential::Key(hash) => Some(("key", hash)),
        Credential::AccessToken(hash) => Some(("application", hash)),
        Credential::None | Credential::Operator => None,
    }
}

async fn alone(
    db: &mut Db,
    credential: &Credential,
    organization: Option<Uuid>,
    checks: &[Check],
) -> Result<CallerFacts> {
    let (own, others) = if is_about_caller_alone(checks) { (checks.first(), &[][..]) } else { (None, checks) };
    // With the kind in its text, the statement's plan touches only that kind's table.
    macro_rules! of_kind {
        ($kind:tt, $hash:expr) => {
            statement!(
                ["(SELECT 1::bigint, $1::bytea, $2::uuid, $3::text, "
                    + $kind
                    + "::text) q (position, token_hash, organization, own, kind)"],
                "CASE WHEN cardinality($4::text[]) > 0 THEN answer_checks($2, $4, $5, $6, $7) END",
                "managed_catalogue($2)",
                $hash,
                organization,
                own.map(|check| &*check.permission),
                &column(others, |check| check.permission.clone()),
                &column(others, |check| check.member) as _,
                &column(others, |check| check.user) as _,
                &column(others, |check| check.external_id.as_deref()) as _,
            )
            .fetch_optional(db)
            .await?
        };
    }
    let facts = match credential {
        Credential::Session(hash) => of_kind!("'session'", hash),
        Credential::Token(hash) => of_kind!("'token'", hash),
        Credential::Key(hash) => of_kind!("'key'", hash),
        Credential::AccessToken(hash) => of_kind!("'application'", hash),
        Credential::None | Credential::Operator => None,
    };
    facts.ok_or_else(Error::unauthenticated)
}

/// The subqueries hide the arrays' lengths, for each of which Postgres would make a plan anew. No check needs what a
/// `manage` key holds.
async fn together(db: &mut Db, questions: &[Question]) -> Result<Vec<Result<CallerFacts>>> {
    let credentials = column(questions, |question| kind_and_hash(&question.credential).unwrap_or_default());
    let permissions = |is_about_another| {
        column(questions, |Question { check, .. }| {
            (check.names_a_subject() == is_about_another).then_some(&*check.permission)
        })
    };
    let found = statement!(
        ["unnest(
              (SELECT $1::text[]), (SELECT $2::bytea[]), (SELECT $3::uuid[]), (SELECT $4::text[]),
              (SELECT $5::text[]), (SELECT $6::uuid[]), (SELECT $7::uuid[]), (SELECT $8::text[])
          ) WITH ORDINALITY q (kind, token_hash, organization, own, asked, member, account, external, position)"],
        "CASE WHEN q.asked IS NOT NULL
             THEN ARRAY(SELECT * FROM answer_check(q.organization, q.asked, q.member, q.account, q.external)) END",
        "NULL::text[]",
        &column(&credentials, |(kind, _)| *kind) as _,
        &column(&credentials, |(_, hash)| *hash) as _,
        &column(questions, |question| question.organization),
        &permissions(false) as _,
        &permissions(true) as _,
        &column(questions, |question| question.check.member) as _,
        &column(questions, |question| question.check.user) as _,
        &column(questions, |question| question.check.external_id.as_deref()) as _,
    );
    Ok(in_order(found.fetch_all(db).await?, questions))
}

fn in_order(found: Vec<CallerFacts>, questions: &[Question]) -> Vec<Result<CallerFacts>> {
    let mut found = BTreeMap::from_iter(found.into_iter().map(|facts| (facts.position, facts)));
    (1..=questions.len() as i64).map(|position| found.remove(&position).ok_or_else(Error::unauthenticated)).collect()
}

fn resource_as_json(check: &Check) -> Option<String> {
    check.resource.as_ref().map(|resource| json!(resource).to_string())
}

/// Like [`together`], where each question is about a resource.
async fn on_resources(db: &mut Db, questions: &[Question]) -> Result<Vec<Result<CallerFacts>>> {
    let credentials = column(questions, |question| kind_and_hash(&question.credential).unwrap_or_default());
    let found = statement!(
        ["(
              SELECT *, NULL::text AS own, num_nonnulls(member, account, external) = 0 AS is_own,
                     json::jsonb AS resource
              FROM unnest(
                  (SELECT $1::text[]), (SELECT $2::bytea[]), (SELECT $3::uuid[]), (SELECT $4::text[]),
                  (SELECT $5::uuid[]), (SELECT $6::uuid[]), (SELECT $7::text[]), (SELECT $8::text[])
              ) WITH ORDINALITY q (kind, token_hash, organization, asked, member, account, external, json, position)
              OFFSET 0
          ) q"],
        "ARRAY(SELECT * FROM answer_resource_check(
             q.organization, q.asked, CASE WHEN q.is_own THEN a.member_id ELSE q.member END, q.account, q.external,
             q.resource, CASE WHEN q.is_own THEN c.permissions END
         ))",
        "NULL::text[]",
        &column(&credentials, |(kind, _)| *kind) as _,
        &column(&credentials, |(_, hash)| *hash) as _,
        &column(questions, |question| question.organization),
        &column(questions, |question| &*question.check.permission) as _,
        &column(questions, |question| question.check.member) as _,
        &column(questions, |question| question.check.user) as _,
        &column(questions, |question| question.check.external_id.as_deref()) as _,
        &column(questions, |question| resource_as_json(&question.check)) as _,
    );
    Ok(in_order(found.fetch_all(db).await?, questions))
}

/// Like [`alone`], where some of the checks are about resources.
async fn mixed(db: &mut Db, credential: &Credential, organization: Uuid, checks: &[Check]) -> Result<CallerFacts> {
    let (kind, hash) = kind_and_hash(credential).unwrap_or_default();
    let found = statement!(
        ["(SELECT 1::bigint, $1::bytea, $2::uuid, NULL::text, $3::text) q (
              position, token_hash, organization, own, kind
          )"],
        "answer_mixed_checks($2, $4, $5, $6, $7, $8, a.member_id, c.permissions)",
        "NULL::text[]",
        hash,
        organization,
        kind,
        &column(checks, |check| &*check.permission) as _,
        &column(checks, |check| check.member) as _,
        &column(checks, |check| check.user) as _,
        &column(checks, |check| check.external_id.as_deref()) as _,
        &column(checks, resource_as_json) as _,
    );
    found.fetch_optional(db).await?.ok_or_else(Error::unauthenticated)
}

async fn answer(app: App, questions: Vec<Question>) -> Vec<Result<CallerFacts>> {
    let answers = async {
        let db = &mut *app.database.unchecked().acquire().await?;
        match &questions[..] {
            [first, ..] if first.check.resource.is_some() => with_short_timeout(on_resources(db, &questions)).await,
            [only] => {
                let checks = std::slice::from_ref(&only.check);
                Ok(vec![with_short_timeout(alone(db, &only.credential, Some(only.organization), checks)).await])
            }
            _ => with_short_timeout(together(db, &questions)).await,
        }
    };
    answers.await.unwrap_or_else(|error| column(&questions, |_| Err(error.clone())))
}

/// What could slow a statement down, or make Postgres refuse it, does not share one.
fn can_share(check: &Check) -> bool {
    let of_resource = check.resource.iter().flat_map(|resource| {
        let of_parent = resource.parent.iter().flat_map(|parent| [&parent.kind, &parent.id]);
        [&resource.kind, &resource.id].into_iter().chain(&resource.owner).chain(of_parent)
    });
    let mut texts = check.external_id.iter().chain([&check.permission]).chain(of_resource);
    texts.all(|text| text.len() <= limits::NAME && text.bytes().all(|byte| byte.is_ascii() && byte != 0))
}

impl Caller {
    pub(super) async fn look_up(&self, db: &mut Db, organization: Option<Uuid>) -> Result<CallerFacts> {
        alone(db, &self.credential(), organization, &[]).await
    }

    /// A single check shares a statement with whichever others are waiting.
    pub(super) async fn look_up_with(&self, organization: Uuid, checks: &[Check]) -> Result<CallerFacts> {
        let credential = self.credential();
        let app = self.app.clone();
        kind_and_hash(&credential).ok_or_else(Error::unauthenticated)?;
        match checks {
            [check] if can_share(check) => {
                let question = Question { credential, organization, check: check.clone() };
                let waiting = match check.resource {
                    Some(_) => &self.app.waiting_resource_checks,
                    None => &self.app.waiting_checks,
                };
                waiting.ask(question, move |questions| answer(app.clone(), questions)).await
            }
            _ => {
                let pool = app.database.unchecked();
                let mut db = match checks {
                    [_] => pool.acquire().await?,
                    _ => pool.acquire_for(self.as_asker(organization), Deadline::from_now()).await?,
                };
                if checks.iter().any(|check| check.resource.is_some()) {
                    return with_short_timeout(mixed(&mut db, &credential, organization, checks)).await;
                }
                with_short_timeout(alone(&mut db, &credential, Some(organization), checks)).await
            }
        }
    }
}

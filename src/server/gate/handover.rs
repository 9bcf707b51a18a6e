//! The no-escalation rule on resources: you hand over a grant only if you hold what it gives, where it stands.
//!
//! Say Ada holds only `editMembers`, and the group Design has Editor on a project. Putting Bo into Design would hand
//! him that grant, so it is refused. Taking him out is not, and neither is suspending or removing him.

use super::access::Access;
use super::endings::Ends;
use crate::server::foundation::prelude::*;

impl Access {
    /// Until when the caller holds each of `asked` on the resource with this key.
    pub(in crate::server) async fn hold_on(&self, db: &mut Db, asked: &[String], resource: Uuid) -> Result<Ends> {
        let Some(member) = self.own_member() else {
            return Ok(asked.iter().filter(|name| self.holds(name)).map(|name| (name.clone(), None)).collect());
        };
        let held = query!(
            r#"SELECT permission AS "permission!", nullif(ends_at, 'infinity') AS ends_at
               FROM held_until($1, $2, $3, $4)"#,
            self.organization,
            member,
            asked,
            resource
        );
        let held = held.fetch_all(db).await?.into_iter().map(|row| (row.permission, row.ends_at));
        Ok(held.filter(|(permission, _)| self.may_use(permission)).collect())
    }

    /// For putting `members` into a group, or with the organization's id for making them part of everyone.
    pub(in crate::server) async fn may_add_to(&self, db: &mut Db, grantee: Uuid, members: &[Uuid]) -> Result<()> {
        if members.is_empty() {
            return Ok(());
        }
        if let Some(permission) = self.lacking_to_add_to(db, grantee, false).await? {
            return Err(self.refuse_handover(&permission));
        }
        if members.iter().any(|member| self.is_member(*member))
            && let Some(permission) = self.lacking_to_add_to(db, grantee, true).await?
        {
            return Err(self.refuse_outlasting(&permission));
        }
        Ok(())
    }

    pub(in crate::server) async fn lacking_to_add_to(
        &self,
        db: &mut Db,
        grantee: Uuid,
        is_for_caller: bool,
    ) -> Result<Option<String>> {
        let Some(giver) = self.own_member() else { return Ok(None) };
        let lacking = query_scalar!(
            "SELECT beyond_giver($1, $2, $3, ARRAY[grantee], $5)
             FROM grant_totals
             WHERE organization_id = $1 AND grantee = $4 AND grants > 0",
            self.organization,
            giver,
            self.within.as_deref(),
            grantee,
            is_for_caller
        );
        Ok(lacking.fetch_optional(db).await?.flatten())
    }

    /// For what gives someone the place of these members, or gives them their access back.
    pub(in crate::server) async fn may_hand_over(&self, db: &mut Db, members: &[Uuid]) -> Result<()> {
        let lacking = self.lacking_to_hand_over(db, members).await?.pop_first();
        lacking.map_or(Ok(()), |(_, permission)| Err(self.refuse_handover(&permission)))
    }

    /// For each of `members` whose grants give more than the caller holds, one permission that is lacking.
    pub(in crate::server) async fn lacking_to_hand_over(
        &self,
        db: &mut Db,
        members: &[Uuid],
    ) -> Result<BTreeMap<Uuid, String>> {
        let Some(giver) = self.own_member().filter(|_| !members.is_empty()) else { return Ok(BTreeMap::new()) };
        // Members with the same grantees are judged once.
        let lacking = query!(
            r#"SELECT array_agg(member) AS "members!", beyond_giver($1, $2, $3, grantees, false) AS permission
               FROM unnest($4::uuid[]) member, grantees_of($1, member) grantees
               WHERE member <> $2
                 AND EXISTS (SELECT FROM declared_types WHERE organization_id = $1 AND NOT counting <@ $5)
               GROUP BY grantees"#,
            self.organization,
            giver,
            self.within.as_deref(),
            members,
            &self.permissions
        );
        let lacking = lacking.fetch_all(db).await?.into_iter().filter_map(|row| Some((row.members, row.permission?)));
        Ok(lacking.flat_map(|(members, name)| members.into_iter().map(move |id| (id, name.clone()))).collect())
    }

    /// For having the grants of `role` give a permission that the caller holds only until `end`. With no role, for
    /// having any grant give it that a denial has kept from doing so.
    pub(in crate::server) async fn may_widen_grants_of(
        &self,
        db: &mut Db,
        role: Option<Uuid>,
        permission: &str,
        end: Time,
    ) -> Result<()> {
        let outlasts = query_scalar!(
            r#"SELECT EXISTS (SELECT FROM declared_types WHERE organization_id = $1 AND $4 = ANY (counting))
                   AND EXISTS (
                       SELECT FROM unnest(grantees_of($1, $2)) own, LATERAL (
                           SELECT ends_at FROM grantees_grants
                           WHERE organization_id = $1 AND grantee = own AND role_id = ANY (ARRAY(
                               SELECT $3::uuid
                               UNION ALL
                               SELECT role_id FROM permissions_roles
                               WHERE organization_id = $1 AND permission = $4 AND $3 IS NULL
                           ))
                           OFFSET 0
                       ) g
                       WHERE coalesce(ends_at > $5, true)
                   ) AS "outlasts!""#,
            self.organization,
            self.own_member(),
            role,
            permission,
            end
        );
        if outlasts.fetch_one(db).await? { Err(self.refuse_outlasting(permission)) } else { Ok(()) }
    }

    pub(in crate::server) fn refuse_handover(&self, permission: &str) -> Error {
        self.refuse(
            Code::EscalationDenied,
            phrase!("escalation.hands_over_grants", permission = self.describe(permission)),
        )
    }
}

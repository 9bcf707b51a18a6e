//! Every write to a member's row, roles and overrides. The only way to one is a [`MemberEdit`], and making that moves
//! the member's version on, so that a form opened before this change is refused.

use crate::server::foundation::outbound::smtp::as_sent;
use crate::server::foundation::postgres::waiting::work_while_waiting;
use crate::server::gate::{endings::is_postponed, personal_fields};
use crate::server::prelude::*;
use crate::server::records::addresses::{self, Owner};
use crate::server::records::roles::RoleBook;

/// The name of someone invited by their account's id alone. It is stored, and recognized when they accept.
pub const UNNAMED: &str = "Invited person";

/// The name of someone invited by address alone, until their account supplies a better one.
pub fn stand_in_name(email: &str) -> String {
    email.chars().take(limits::NAME).collect()
}

/// Whether mail to the one goes where mail to the other does.
pub fn is_same_address(one: &MemberDetails, other: &MemberDetails) -> bool {
    let address = |details: &MemberDetails| details.email.as_deref().map(|email| as_sent(email).to_lowercase());
    address(one) == address(other)
}

/// Whether a change could give the member's grants to somebody else, or give them back to the member.
pub fn hands_over(before: &MemberDetails, after: &MemberDetails) -> bool {
    let starts_sooner = after.access_starts_at < before.access_starts_at;
    (after.email.is_some() && !is_same_address(before, after))
        || (after.external_id.is_some() && after.external_id != before.external_id)
        || starts_sooner
        || is_postponed(before.access_ends_at, after.access_ends_at)
}

/// A day's grace, since it is already tomorrow somewhere.
pub fn check_birth_date(date: Option<Date>) -> Result<()> {
    Faults::check(|faults| {
        if date > chrono::Utc::now().date_naive().succ_opt() {
            faults.add("dateOfBirth", phrase!("member.born_in_future"));
        }
    })
}

fn acting_member(change: &Change) -> Option<Uuid> {
    Some(change.actor()).filter(Party::is_member)?.id
}

/// Makes the actor answerable for the places of those of `members` who have no account. Not a directory, which gives
/// without looking at what else a record holds.
pub async fn note_preparer(change: &mut Change, members: &[Uuid]) -> Result<()> {
    let preparer = acting_member(change);
    if members.is_empty() || preparer.is_none() && change.actor().kind != "key" {
        return Ok(());
    }
    query!(
        "UPDATE members
         SET prepared_by = $3
         WHERE organization_id = $1 AND id = ANY ($2) AND user_id IS NULL AND prepared_by IS DISTINCT FROM $3",
        change.organization(),
        members,
        preparer
    )
    .execute(change.db())
    .await?;
    Ok(())
}

/// Puts members on record as `listed`, in one statement.
pub async fn insert(change: &mut Change, members: &[&MemberDetails]) -> Result<Vec<MemberRights>> {
    let ids = column(members, |_| new_id());
    // They start at version 1, whatever else this change gives them.
    change.claim_versions(&ids);
    let rows = query!(
        "INSERT INTO members (
             organization_id, status, id, full_name, email, phone, title, date_of_birth, is_individual, external_id,
             access_starts_at, access_ends_at, allowed_networks, prepared_by, is_guest
         )
         SELECT $1, 'listed', id, full_name, email, phone, title, born, is_individual, external_id, starts, ends,
                string_to_array(networks, ' '), $13, is_guest
         FROM unnest(
             $2::uuid[], $3::text[], $4::text[], $5::text[], $6::text[], $7::date[], $8::bool[], $9::text[],
             $10::timestamptz[], $11::timestamptz[], $12::text[], $14::bool[]
         ) AS new (
             id, full_name, email, phone, title, born, is_individual, external_id, starts, ends, networks, is_guest
         )",
        change.organization(),
        &ids,
        &column(members, |member| &*member.full_name) as _,
        &column(members, |member| member.email.as_deref()) as _,
        &column(members, |member| member.phone.as_deref()) as _,
        &column(members, |member| member.title.as_deref()) as _,
        &column(members, |member| member.date_of_birth) as _,
        &column(members, |member| member.is_individual),
        &column(members, |member| member.external_id.as_deref()) as _,
        &column(members, |member| member.access_starts_at) as _,
        &column(members, |member| member.access_ends_at) as _,
        &column(members, |member| member.allowed_networks.join(" ")),
        acting_member(change),
        &column(members, |member| member.is_guest),
    );
    let with_ids = || ids.iter().copied().zip(members);
    let entries = with_ids()
        .map(|(id, member)| (Party::member(id, &member.full_name), personal_fields::member_change(None, member)));
    let homes: Vec<_> =
        with_ids().filter_map(|(id, member)| Some((Owner::Member(id), member.address.as_ref()?))).collect();
    let inserted = change.execute_and_record(rows, Action::MemberAdded, entries);
    let homes = work_while_waiting(inserted, || addresses::Prepared::of(&homes)).await?;
    addresses::store(change, &homes).await?;
    Ok(with_ids().map(|(id, member)| MemberRights::newcomer(id, member)).collect())
}

/// An organization's first member: active, an owner, and invited by themselves.
pub async fn insert_founder(change: &mut Change, member: Uuid, user: &User, book: &RoleBook) -> Result<()> {
    let external_id = query_scalar!(
        "WITH founder AS (
             INSERT INTO members (
                 organization_id, id, user_id, status, full_name, email, invited_by, invited_at, accepted_at,
                 external_id
             )
             VALUES ($1, $2, $3, 'active', $4, $5::text, $2, now(), now(), external_id_of($3))
         )
         INSERT INTO members_roles (organization_id, member_id, role_id)
         VALUES ($1, $2, $6)
         RETURNING external_id_of($3)",
        change.organization(),
        member,
        user.id,
        user.full_name,
        user.email,
        book.owner()
    )
    .fetch_one(change.db())
    .await?;
    let details = MemberDetails { external_id, ..MemberDetails::person(&user.full_name, Some(&user.email)) };
    let [_, added] = personal_fields::member_change(None, &details);
    let added = book.with_roles(added, &[book.owner()]);
    change.record(Action::MemberAdded, Party::member(member, &user.full_name), Value::Null, added);
    Ok(())
}

/// Gives overrides their permissions' new names, and drops those of retired ones. Where two become one, a denial wins.
pub async fn rename_overrides(change: &mut Change, old: &[String], new: &[Option<String>]) -> Result<()> {
    let members = query_scalar!(
        r#"WITH taken AS (
               DELETE FROM member_overrides WHERE organization_id = $1 AND permission = ANY ($2)
               RETURNING member_id, renamed(permission, $2, $3) AS permission, allowed
           ), given AS (
               INSERT INTO member_overrides AS other (organization_id, member_id, permission, allowed)
               SELECT $1, member_id, permission, bool_and(allowed) FROM taken WHERE permission IS NOT NULL GROUP BY 2, 3
               ON CONFLICT (organization_id, member_id, permission) DO UPDATE
               SET allowed = other.allowed AND excluded.allowed
           )
           SELECT DISTINCT member_id AS "id!" FROM taken"#,
        change.organization(),
        old,
        new as _
    );
    let members = members.fetch_all(change.db()).await?;
    MemberEdit::of(change, &members).await.map(drop)
}

pub struct MemberEdit<'a> {
    change: &'a mut Change,
    members: &'a [Uuid],
}

impl<'a> MemberEdit<'a> {
    /// A version moves once in a change, however many edits that makes.
    pub async fn of(change: &'a mut Change, members: &'a [Uuid]) -> Result<Self> {
        let unmoved = change.claim_versions(members);
        if !unmoved.is_empty() {
            let step = query!(
                "UPDATE members SET version = version + 1 WHERE organization_id = $1 AND id = ANY ($2)",
                change.organization(),
                &unmoved
            );
            step.execute(change.db()).await?;
        }
        Ok(Self { change, members })
    }

    /// For an edit of one member.
    pub async fn set_details(self, before: &MemberDetails, after: &MemberDetails) -> Result<()> {
        self.set_details_of_each(&[(before, after)]).await
    }

    /// Takes what each had and what they get, in the order of the members.
    pub async fn set_details_of_each(self, details: &[(&MemberDetails, &MemberDetails)]) -> Result<()> {
        let after = column(details, |(_, after)| *after);
        query!(
            "UPDATE members m
             SET full_name = new.full_name, email = new.email, phone = new.phone, title = new.title,
                 date_of_birth = born, is_individual = new.is_individual, external_id = new.external_id,
                 access_starts_at = starts, access_ends_at = ends, allowed_networks = string_to_array(networks, ' '),
                 is_guest = new.is_guest
             FROM unnest(
                 $2::uuid[], $3::text[], $4::text[], $5::text[], $6::text[], $7::date[], $8::bool[], $9::text[],
                 $10::timestamptz[], $11::timestamptz[], $12::text[], $13::bool[]
             ) AS new (
                 id, full_name, email, phone, title, born, is_individual, external_id, starts, ends, networks, is_guest
             )
             WHERE m.organization_id = $1 AND m.id = ANY ($2) AND m.id = new.id",
            self.change.organization(),
            self.members,
            &column(&after, |member| &*member.full_name) as _,
            &column(&after, |member| member.email.as_deref()) as _,
            &column(&after, |member| member.phone.as_deref()) as _,
            &column(&after, |member| member.title.as_deref()) as _,
            &column(&after, |member| member.date_of_birth) as _,
            &column(&after, |member| member.is_individual),
            &column(&after, |member| member.external_id.as_deref()) as _,
            &column(&after, |member| member.access_starts_at) as _,
            &column(&after, |member| member.access_ends_at) as _,
            &column(&after, |member| member.allowed_networks.join(" ")),
            &column(&after, |member| member.is_guest),
        )
        .execute(self.change.db())
        .await?;
        let each = || self.members.iter().copied().zip(details);
        let readdressed = each().filter(|(_, (before, after))| after.email != before.email).map(|(id, _)| id);
        note_preparer(self.change, &Vec::from_iter(readdressed)).await?;
        let moved = each().filter(|(_, (before, after))| after.address != before.address);
        let moves = Vec::from_iter(moved.map(|(id, (_, after))| (Owner::Member(id), &after.address)));
        addresses::replace_each(self.change, &moves).await
    }

    pub async fn set_status(self, status: MemberStatus) -> Result<()> {
        query!(
            "UPDATE members SET status = $3 WHERE organization_id = $1 AND id = ANY ($2)",
            self.change.organization(),
            self.members,
            status.name(),
        )
        .execute(self.change.db())
        .await?;
        Ok(())
    }

    pub async fn mark_invited(self, sender: Option<Uuid>) -> Result<()> {
        query!(
            "UPDATE members
             SET status = 'pending', invited_by = $3, prepared_by = $3, invited_at = now()
             WHERE organization_id = $1 AND id = ANY ($2)",
            self.change.organization(),
            self.members,
            sender,
        )
        .execute(self.change.db())
        .await?;
        Ok(())
    }

    /// Returns when they joined.
    pub async fn join(self, user: &User, full_name: &str) -> Result<Option<Time>> {
        let accepted_at = query_scalar!(
            "UPDATE members
             SET status = 'active', user_id = $3, email = $4::text, full_name = $5, accepted_at = now(),
                 last_active_at = now(),
                 external_id = coalesce(external_id_of($3), external_id)
             WHERE organization_id = $1 AND id = ANY ($2)
             RETURNING accepted_at",
            self.change.organization(),
            self.members,
            user.id,
            user.email,
            full_name
        );
        Ok(accepted_at.fetch_one(self.change.db()).await?)
    }

    /// Like [`Self::join`], for people who have not been here themselves. Takes their accounts in the members' order.
    pub async fn link_each(self, users: &[VouchedUser]) -> Result<()> {
        query!(
            "UPDATE members m
             SET status = 'active', user_id = u.id, email = u.email, external_id = u.external_id, accepted_at = now(),
                 full_name = CASE WHEN m.full_name = m.email THEN u.full_name ELSE m.full_name END
             FROM unnest($2::uuid[], $3::uuid[], $4::text[], $5::text[], $6::text[])
                 AS u (member, id, email, external_id, full_name)
             WHERE m.organization_id = $1 AND m.id = ANY ($2) AND m.id = u.member",
            self.change.organization(),
            self.members,
            &column(users, |user| user.id),
            &column(users, |user| &*user.email) as _,
            &column(users, |user| &*user.external_id) as _,
            &column(users, |user| &*user.full_name) as _,
        )
        .execute(self.change.db())
        .await?;
        Ok(())
    }

    /// Keeps the row, and takes away everything that hangs on it.
    pub async fn remove(self, removed_by: Option<Uuid>) -> Result<()> {
        query!(
            "WITH roles AS (DELETE FROM members_roles WHERE organization_id = $1 AND member_id = ANY ($2)),
             overrides AS (DELETE FROM member_overrides WHERE organization_id = $1 AND member_id = ANY ($2)),
             places AS (
                 DELETE FROM groups_members
                 WHERE organization_id = $1 AND member_id = ANY ($2)
                 RETURNING group_id
             ), touched AS (
                 UPDATE groups
                 SET version = version + 1
                 WHERE organization_id = $1 AND id IN (SELECT group_id FROM places)
             ),
             tokens AS (DELETE FROM member_tokens WHERE organization_id = $1 AND member_id = ANY ($2))
             UPDATE members
             SET status = 'removed', removed_at = now(), removed_by = $3
             WHERE organization_id = $1 AND id = ANY ($2)",
            self.change.organization(),
            self.members,
            removed_by,
        )
        .execute(self.change.db())
        .await?;
        Ok(())
    }

    /// Back to `listed`, without tokens or ownership.
    pub async fn unlink_account(self) -> Result<()> {
        query!(
            "WITH tokens AS (DELETE FROM member_tokens WHERE organization_id = $1 AND member_id = ANY ($2)),
             ownership AS (
                 DELETE FROM members_roles
                 WHERE organization_id = $1 AND member_id = ANY ($2)
                   AND role_id = (SELECT owner_role_id FROM organizations WHERE id = $1)
             )
             UPDATE members
             SET status = 'listed', user_id = NULL
             WHERE organization_id = $1 AND id = ANY ($2)",
            self.change.organization(),
            self.members,
        )
        .execute(self.change.db())
        .await?;
        Ok(())
    }

    pub async fn forget_account(self) -> Result<()> {
        query!(
            "WITH log AS (DELETE FROM access_log WHERE organization_id = $1 AND member_id = ANY ($2)),
             former AS (
                 DELETE FROM former_sso_identities
                 WHERE organization_id = $1
                   AND user_id IN (SELECT user_id FROM members WHERE organization_id = $1 AND id = ANY ($2))
             )
             UPDATE members
             SET user_id = NULL, last_active_at = NULL
             WHERE organization_id = $1 AND id = ANY ($2)",
            self.change.organization(),
            self.members,
        )
        .execute(self.change.db())
        .await?;
        Ok(())
    }

    pub async fn mark_erased(self) -> Result<()> {
        query!(
            "UPDATE members SET erased_at = coalesce(erased_at, now()) WHERE organization_id = $1 AND id = ANY ($2)",
            self.change.organization(),
            self.members,
        )
        .execute(self.change.db())
        .await?;
        Ok(())
    }

    /// Each is a member and a role, and its end. An ended role still has its row, which giving it again takes over.
    pub async fn move_roles(self, taken: &[(Uuid, Uuid)], given: &[(Uuid, Uuid, Option<Time>)]) -> Result<()> {
        query!(
            "WITH taken AS (
                 DELETE FROM members_roles
                 WHERE organization_id = $1
                   AND (member_id, role_id) IN (SELECT * FROM unnest($2::uuid[], $3::uuid[]))
             )
             INSERT INTO members_roles (organization_id, member_id, role_id, expires_at)
             SELECT $1, *
             FROM unnest($4::uuid[], $5::uuid[], $6::timestamptz[])
             ON CONFLICT (organization_id, member_id, role_id) DO UPDATE
             SET expires_at = excluded.expires_at",
            self.change.organization(),
            &column(taken, |(member, _)| *member),
            &column(taken, |(_, role)| *role),
            &column(given, |(member, ..)| *member),
            &column(given, |(_, role, _)| *role),
            &column(given, |(.., end)| *end) as _,
        )
        .execute(self.change.db())
        .await?;
        note_preparer(self.change, &column(given, |(member, ..)| *member)).await
    }

    /// For new members. They have no ended role to use again, and their preparer is noted already.
    pub async fn give_first_roles(self, given: &[(Uuid, Uuid, Option<Time>)]) -> Result<()> {
        query!(
            "INSERT INTO members_roles (organization_id, member_id, role_id, expires_at)
             SELECT $1, * FROM unnest($2::uuid[], $3::uuid[], $4::timestamptz[])",
            self.change.organization(),
            &column(given, |(member, ..)| *member),
            &column(given, |(_, role, _)| *role),
            &column(given, |(.., end)| *end) as _,
        )
        .execute(self.change.db())
        .await?;
        Ok(())
    }

    pub async fn set_role_end(self, role: Uuid, end: Option<Time>) -> Result<()> {
        query!(
            "UPDATE members_roles
             SET expires_at = $4
             WHERE organization_id = $1 AND member_id = ANY ($2) AND role_id = $3",
            self.change.organization(),
            self.members,
            role,
            end,
        )
        .execute(self.change.db())
        .await?;
        Ok(())
    }

    /// Takes `role` away, and gives `replacement` for as long as they would have held that.
    pub async fn replace_role(self, role: Uuid, replacement: Option<Uuid>) -> Result<()> {
        query!(
            "WITH taken AS (
                 DELETE FROM members_roles
                 WHERE organization_id = $1 AND member_id = ANY ($2) AND role_id = $3
                 RETURNING member_id, expires_at
             )
             INSERT INTO members_roles AS held (organization_id, member_id, role_id, expires_at)
             SELECT $1, member_id, $4, expires_at
             FROM taken
             WHERE $4::uuid IS NOT NULL
             ON CONFLICT (organization_id, member_id, role_id) DO UPDATE
             SET expires_at = CASE WHEN held.expires_at IS NOT NULL AND excluded.expires_at IS NOT NULL
                 THEN greatest(held.expires_at, excluded.expires_at) END",
            self.change.organization(),
            self.members,
            role,
            replacement,
        )
        .execute(self.change.db())
        .await?;
        Ok(())
    }

    pub async fn set_overrides(self, overrides: &BTreeMap<String, bool>) -> Result<()> {
        query!(
            "WITH lifted AS (
                 DELETE FROM member_overrides
                 WHERE organization_id = $1 AND member_id = ANY ($2) AND permission <> ALL ($3)
             )
             INSERT INTO member_overrides (organization_id, member_id, permission, allowed)
             SELECT $1, *
             FROM unnest($2::uuid[]) member, unnest($3::text[], $4::bool[]) override
             ON CONFLICT (organization_id, member_id, permission) DO UPDATE
             SET allowed = excluded.allowed",
            self.change.organization(),
            self.members,
            &Vec::from_iter(overrides.keys().cloned()),
            &Vec::from_iter(overrides.values().copied()),
        )
        .execute(self.change.db())
        .await?;
        note_preparer(self.change, self.members).await
    }
}

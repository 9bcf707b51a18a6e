//! Deciding each of an organization's members, and adding the new ones in sets.

use super::aligning::{self, Terms};
use super::{local_changes::changed_here, roles, rows, run::Run};
use crate::server::operations::accounts::vouched::check_external_id;
use crate::server::operations::members::vouched;
use crate::server::prelude::*;
use crate::server::records::catalogue::Catalogue;
use crate::server::records::members::{self, MemberEdit, assignments};
use crate::server::records::portable_accounts::Portable;
use crate::server::records::{directory_users, roles::RoleBook, seats, users};

#[derive(Default)]
pub struct Joined {
    /// The external ids of those who were no members before.
    pub accounts: Vec<String>,
    pub refused: Vec<RefusedMember>,
    /// How many differ from their rows, and stay as they are.
    pub left_alone: usize,
    pub has_owner: bool,
}

/// `seats_taken` are those of members whom a dry run has rolled back.
pub async fn move_in(
    run: &Run,
    change: &mut Change,
    (rows, own_roles): (&[Value], &[MovedRole]),
    is_new: bool,
    seats_taken: i32,
) -> Result<Joined> {
    let organization = change.organization();
    let book = RoleBook::load(change.db(), organization).await?;
    let catalogue = match rows.iter().any(|row| row["overrides"].is_object()) {
        true => Catalogue::with_other_names(change.db(), organization).await?,
        false => Catalogue::default(),
    };
    let mut seats = seats::load(change.db(), organization).await?;
    seats.used += seats_taken;
    let mut intake = Intake { run, book: &book, is_new, seats, joined: Joined::default() };
    let mut named = BTreeSet::new();
    let mut sound = Vec::new();
    for row in rows {
        match read(&book, own_roles, &catalogue, row) {
            Ok(terms) if named.insert(terms.row.user.clone()) => sound.push(terms),
            Ok(terms) => intake.refuse(Some(terms.row.user), Error::invalid("user", phrase!("moving.repeated_member"))),
            Err(error) => intake.refuse(rows::text_in(row, "user"), error),
        }
    }
    // Where seats run out, an owner must not be the one who lacks one.
    sound.sort_by_key(|terms| !terms.has_role(book.owner()));
    for some in sound.chunks(limits::IDS_PER_CALL) {
        intake.take(change, some).await?;
        change.write_entries().await?;
    }
    Ok(intake.joined)
}

fn read(book: &RoleBook, own_roles: &[MovedRole], catalogue: &Catalogue, row: &Value) -> Result<Terms> {
    let mut row: MovedMember = rows::read(row)?;
    Faults::check(|faults| {
        check_external_id(faults, &row.user);
        row.role_expiries.values().for_each(|end| faults.year("roleExpiries", Some(*end)));
    })?;
    check_count("roles", row.roles.as_ref().map_or(0, Vec::len))?;
    let mut roles = BTreeMap::new();
    for name in row.roles.iter().flatten() {
        roles.insert(roles::find(book, own_roles, name)?.id, None);
    }
    for (name, end) in &row.role_expiries {
        let unheld = || Error::invalid("roleExpiries", phrase!("role.end_without_role"));
        *roles.get_mut(&roles::find(book, own_roles, name)?.id).ok_or_else(unheld)? = Some(*end);
    }
    let now = chrono::Utc::now();
    roles.retain(|_, end| end.is_none_or(|end| end > now));
    if row.roles.is_some() {
        book.check_policy(&row.user, &Vec::from_iter(roles.keys().copied()), true)?;
    }
    if row.is_guest == Some(true) && roles.contains_key(&book.owner()) {
        return Err(Error::invalid("isGuest", phrase!("ownership.never_a_guest")));
    }
    let overrides = row.overrides.take().map(|sent| assignments::under_present_names(catalogue, sent)).transpose()?;
    Ok(Terms { roles: row.roles.take().map(|_| roles), overrides, row })
}

/// How an account stands to the organization.
struct Candidate {
    named: String,
    id: Uuid,
    email: String,
    full_name: String,
    is_confirmed: bool,
    /// The application still speaks for it.
    is_importable: bool,
    memberships: i64,
    member: Option<Uuid>,
    /// The other members who have its external id or its address, or were invited as it.
    namesakes: Vec<Uuid>,
    obstacle: Option<String>,
}

impl Candidate {
    fn account(&self) -> VouchedUser {
        let Self { id, named, email, full_name, .. } = self;
        VouchedUser { id: *id, external_id: named.clone(), email: email.clone(), full_name: full_name.clone() }
    }
}

enum Way {
    New(Box<MemberDetails>),
    /// In the seat of someone who was invited, or is on record.
    Place(Uuid),
}

struct Intake<'a> {
    run: &'a Run,
    book: &'a RoleBook,
    is_new: bool,
    seats: Seats,
    joined: Joined,
}

impl Intake<'_> {
    fn refuse(&mut self, user: Option<String>, error: Error) {
        self.joined.refused.push(RefusedMember { user, reason: error.detail });
    }

    async fn take(&mut self, change: &mut Change, rows: &[Terms]) -> Result<()> {
        let organization = change.organization();
        let candidates = self.look_up(change, rows).await?;
        let on_record = candidates.values().flat_map(|one| one.member.iter().chain(&one.namesakes)).copied();
        let on_record = match distinct(on_record) {
            ids if ids.is_empty() => Vec::new(),
            ids => members::load_several(change.db(), organization, &ids).await?,
        };
        let on_record = BTreeMap::from_iter(on_record.iter().map(|member| (member.id, member)));
        let mut new = Vec::new();
        for terms in rows {
            let user = &terms.row.user;
            let outcome = match candidates.get(user) {
                None => Err(Error::invalid("user", phrase!("moving.no_such_account"))),
                Some(candidate @ Candidate { member: Some(member), .. }) => {
                    self.repeat(change, candidate, on_record[member], terms).await?
                }
                Some(candidate) => match self.way_in(candidate, terms, &on_record) {
                    Ok(Way::New(details)) => {
                        new.push((candidate, terms, *details));
                        Ok(())
                    }
                    Ok(Way::Place(place)) => self.fill(change, candidate, place, terms).await?,
                    Err(refusal) => Err(refusal),
                },
            };
            match outcome {
                Ok(()) => self.joined.has_owner |= terms.has_role(self.book.owner()),
                Err(refusal) => self.refuse(Some(user.clone()), refusal),
            }
        }
        self.add(change, &new).await
    }

    /// Locks the accounts, so that none becomes its person's meanwhile.
    async fn look_up(&self, change: &mut Change, rows: &[Terms]) -> Result<BTreeMap<String, Candidate>> {
        let named = column(rows, |terms| terms.row.user.clone());
        if let Some(pretence) = &self.run.pretence {
            let unborn = named.iter().filter_map(|id| Some(Portable::blank(id, pretence.accounts.get(id.as_str())?)));
            for account in unborn.clone().filter(|_| !self.is_new) {
                users::free_address(change, &account.user.email).await?;
            }
            users::insert_imported(change, &Vec::from_iter(unborn)).await?;
        }
        let found = query_as!(
            Candidate,
            r#"SELECT named AS "named!", u.id, u.email, u.full_name, u.email_verified_at IS NOT NULL AS "is_confirmed!",
                      u.awaits_person OR u.external_id IS NOT NULL AS "is_importable!",
                      (SELECT count(*) FROM memberships WHERE user_id = u.id) AS "memberships!",
                      CASE WHEN NOT $3 THEN (
                          SELECT id FROM members WHERE user_id = u.id AND organization_id = $1 AND status <> 'removed'
                      ) END AS member,
                      CASE WHEN $3 THEN '{}' ELSE array_remove(invited_as($1, u.id) || member_at($1, u.email) || (
                          SELECT id FROM members
                          WHERE external_id = named AND organization_id = $1 AND status <> 'removed'
                      ), NULL) END AS "namesakes!",
                      CASE WHEN NOT $3 THEN place_obstacle($1, NULL, u.id, u.email, NULL) END AS obstacle
               FROM unnest($2::text[]) named, LATERAL (
                   SELECT * FROM users WHERE id = (SELECT account_known_as(named)) FOR NO KEY UPDATE
               ) u"#,
            change.organization(),
            &named,
            self.is_new
        );
        Ok(found.fetch_all(change.db()).await?.into_iter().map(|one| (one.named.clone(), one)).collect())
    }

    fn way_in(&mut self, candidate: &Candidate, terms: &Terms, on_record: &BTreeMap<Uuid, &Member>) -> Result<Way> {
        let refusal = |why| Err(Error::invalid("user", why));
        let pretended =
            self.run.pretence.as_ref().and_then(|pretence| pretence.memberships.get(candidate.named.as_str()));
        if !candidate.is_importable {
            return refusal(phrase!("moving.invite_instead"));
        }
        if candidate.memberships as usize + usize::from(*pretended.unwrap_or(&0)) >= limits::MEMBERSHIPS {
            return Err(Code::MembershipLimitReached.because(phrase!("member.too_many_memberships")));
        }
        self.book.check_policy(
            &candidate.named,
            &Vec::from_iter(terms.roles.iter().flatten().map(|(id, _)| *id)),
            true,
        )?;
        let details = terms.over(MemberDetails::person(&candidate.full_name, Some(&candidate.email)))?;
        let namesakes = distinct(candidate.namesakes.iter().copied());
        match (&column(&namesakes, |id| on_record[id])[..], candidate.obstacle.as_deref()) {
            (_, Some("deactivated")) => return Err(directory_users::deactivated()),
            ([], Some(_)) => return refusal(phrase!("moving.was_removed")),
            ([], None) => {}
            ([place], _) if place.user_id.is_none() => {
                let has_its_id = place.external_id.as_ref() == Some(&candidate.named);
                let has_other_address =
                    place.email.as_ref().is_some_and(|email| !email.eq_ignore_ascii_case(&candidate.email));
                if !candidate.is_confirmed && (!has_its_id || has_other_address) {
                    return refusal(phrase!("moving.place_needs_confirmed_address"));
                }
                terms.over(place.details())?;
                return Ok(Way::Place(place.id));
            }
            _ => return refusal(phrase!("moving.member_is_another")),
        }
        if let Some(limit) = self.seats.limit.filter(|limit| self.seats.used >= *limit) {
            return Err(seat_limit_error(self.seats.used, limit));
        }
        self.seats.used += 1;
        Ok(Way::New(Box::new(details)))
    }

    /// In these two, the inner error refuses the row.
    async fn repeat(
        &mut self,
        change: &mut Change,
        candidate: &Candidate,
        member: &Member,
        terms: &Terms,
    ) -> Result<Result<()>> {
        match terms.differ_from(member) {
            Ok(true) if candidate.is_importable && !changed_here(change, member.id).await? => {
                aligning::align(change, self.book, member, terms).await?;
            }
            Ok(true) => self.joined.left_alone += 1,
            same_or_unsound => return Ok(same_or_unsound.map(drop)),
        }
        Ok(Ok(()))
    }

    async fn fill(
        &mut self,
        change: &mut Change,
        candidate: &Candidate,
        place: Uuid,
        terms: &Terms,
    ) -> Result<Result<()>> {
        let organization = change.organization();
        let obstacle = query_scalar!(
            "SELECT place_obstacle($1, $2, $3, $4, NULL)",
            organization,
            place,
            candidate.id,
            candidate.email
        );
        if obstacle.fetch_one(change.db()).await?.as_deref() == Some("lapsed") {
            return Ok(Err(Error::invalid("user", phrase!("moving.place_lapsed"))));
        }
        let mut place = MemberRights::named_in("user", change.db(), organization, &[place]).await?.remove(0);
        if let Err(refusal) = vouched::try_to_link(change, &mut place, &candidate.account()).await? {
            return Ok(Err(refusal));
        }
        let member = members::load(change.db(), organization, place.id).await?;
        if terms.row.is_suspended {
            aligning::suspend(change, place.party(), member.status).await?;
        }
        self.joined.accounts.push(candidate.named.clone());
        self.repeat(change, candidate, &member, terms).await
    }

    async fn add(&mut self, change: &mut Change, new: &[(&Candidate, &Terms, MemberDetails)]) -> Result<()> {
        if new.is_empty() {
            return Ok(());
        }
        let added = members::insert(change, &column(new, |(.., details)| details)).await?;
        let ids = column(&added, |member| member.id);
        let accounts = column(new, |(candidate, ..)| candidate.account());
        MemberEdit::of(change, &ids).await?.link_each(&accounts).await?;
        let mut given = Vec::new();
        for ((member, account), (_, terms, _)) in added.iter().zip(&accounts).zip(new) {
            vouched::record_link(change, member, account);
            if let Some(roles) = &terms.roles {
                given.extend(roles.iter().map(|(role, end)| (member.id, *role, *end)));
                aligning::record_roles(change, self.book, &member.party(), &[], &BTreeMap::new(), roles);
            }
        }
        MemberEdit::of(change, &ids).await?.give_first_roles(&given).await?;
        let organization = change.organization();
        for (member, (_, terms, _)) in added.iter().zip(new) {
            if terms.overrides.is_some() {
                let loaded = members::load(change.db(), organization, member.id).await?;
                aligning::align(change, self.book, &loaded, terms).await?;
            }
            if terms.row.is_suspended {
                aligning::suspend(change, member.party(), MemberStatus::Active).await?;
            }
        }
        self.joined.accounts.extend(accounts.into_iter().map(|account| account.external_id));
        Ok(())
    }
}

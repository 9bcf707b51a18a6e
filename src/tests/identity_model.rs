//! Seeded random steps by every way in and out, across two organizations that pass one domain back and forth.
//!
//! The model knows only who has been shut out, who has consented, and who is erased. Any step may be refused.

use super::accounts::reset;
use super::directories::client::{Directory, user};
use super::single_sign_on::stand_ins::{Browser, CONSENT, Customer, person};
use super::support::*;
use rand::{Rng, SeedableRng, rngs::StdRng};

/// The first two have made accounts of their own.
const NAMES: [&str; 3] = ["ann", "bo", "cy"];
const STEPS: usize = 70;

#[derive(Clone, Copy, Debug)]
enum Step {
    Invite,
    SignIn,
    SignInAndConsent,
    Activate,
    Deactivate,
    Delete,
    AddByKey,
    Suspend,
    Remove,
    Erase,
    Reset,
    MoveDomain,
}

/// The common ones more than once.
const CHOICES: [Step; 18] = {
    use Step::*;
    [
        Invite,
        Invite,
        Invite,
        SignIn,
        SignIn,
        SignIn,
        SignInAndConsent,
        SignInAndConsent,
        Activate,
        Activate,
        Deactivate,
        Delete,
        AddByKey,
        Suspend,
        Remove,
        Erase,
        Reset,
        MoveDomain,
    ]
};

/// One person, in one organization.
#[derive(Default)]
struct Standing {
    is_shut_out: bool,
    has_consented: bool,
    is_erased: bool,
    directory_user: Option<String>,
    /// The latest that this organization's provider began.
    session: Option<Actor>,
}

struct World {
    customers: [Customer; 2],
    directories: [Directory; 2],
    key: Actor,
    domain_holder: usize,
    own_sessions: Vec<Actor>,
    standings: [[Standing; NAMES.len()]; 2],
}

fn address(who: usize) -> String {
    format!("{}@example.com", NAMES[who])
}

impl World {
    async fn new(fault: &str) -> Self {
        let first = Customer::connected().await;
        let server = first.server.clone();
        first.prove(&first.team, "first.example").await.ok();
        let second = first.neighbour(server.sign_up("neighbour").await, "second.example").await;
        for customer in [&first, &second] {
            customer.set_policy(json!({ "newcomerRole": customer.team.role_named("Employee").await })).await.ok();
        }
        let directories = [
            Directory::of(&server, &first.team, json!({})).await,
            Directory::of(&server, &second.team, json!({ "onDeactivate": "remove" })).await,
        ];
        let own_sessions = vec![server.sign_up(NAMES[0]).await, server.sign_up(NAMES[1]).await];
        server.sql(fault).await;
        let key = server.manage_key().await;
        Self {
            customers: [first, second],
            directories,
            key,
            domain_holder: 0,
            own_sessions,
            standings: Default::default(),
        }
    }

    async fn members(&self, place: usize, who: usize, status: &str) -> Vec<String> {
        let team = &self.customers[place].team;
        each(&team.owner.get(&team.at(&format!("/members?q={}&status={status}", address(who)))).await.list(), "id")
    }

    async fn take(&mut self, step: Step, place: usize, who: usize) -> Result<(), String> {
        let team = self.customers[place].team.clone();
        let directory = self.directories[place].clone();
        let member = self.members(place, who, "").await.pop();
        let own = self.own_sessions.get(who).cloned();
        let standing = &mut self.standings[place][who];
        match (step, member, standing.directory_user.clone()) {
            (Step::SignIn | Step::SignInAndConsent, ..) => return self.sign_in(step, place, who).await,
            (Step::Invite, ..) => {
                let invited = team.invite(&address(who), &[]).await;
                if invited.status == 201 {
                    standing.let_in();
                    for own in own.iter() {
                        own.accept(&invited.json).await;
                    }
                }
            }
            (Step::AddByKey, None, _) => {
                let record = json!({ "fullName": NAMES[who], "email": address(who) });
                self.key.post(&team.at("/members"), record).await.created();
                standing.let_in();
            }
            (Step::Activate, _, None) => {
                standing.directory_user = Some(directory.add(user(NAMES[who])).await);
                standing.let_in();
            }
            (Step::Activate, _, Some(path)) => {
                directory.set_active(&path, true).await.ok();
                standing.let_in();
            }
            (Step::Deactivate, _, Some(path)) => {
                directory.set_active(&path, false).await.ok();
                standing.is_shut_out = true;
            }
            (Step::Delete, _, Some(path)) => {
                directory.send("DELETE", &path, json!({})).await.is(204);
                standing.directory_user = None;
                standing.is_shut_out = true;
            }
            (Step::Suspend, Some(member), _) => {
                standing.is_shut_out |=
                    team.owner.post(&format!("{}/suspend", team.member(&member)), json!({})).await.status == 200;
            }
            (Step::Remove | Step::Erase, member, _) => {
                if let Some(member) = member {
                    team.owner.delete(&team.member(&member)).await.ok();
                    standing.is_shut_out = true;
                    standing.has_consented = false;
                }
                if matches!(step, Step::Erase) {
                    self.erase(place, who).await;
                }
            }
            (Step::Reset, ..) if own.is_some() => self.reset(who).await,
            (Step::MoveDomain, ..) => self.move_domain().await,
            _ => {}
        }
        Ok(())
    }

    async fn sign_in(&mut self, step: Step, place: usize, who: usize) -> Result<(), String> {
        let customer = &self.customers[place];
        let standing = &mut self.standings[place][who];
        let own = self.own_sessions.get(who);
        if let (Step::SignInAndConsent, Some(own)) = (step, own) {
            let mut browser = Browser::of(&customer.server, own);
            let page = browser.round_trip(&customer.provider, &customer.step("start"), person(NAMES[who])).await;
            standing.has_consented |= page == CONSENT && browser.consent_if_asked(page).await == customer.home();
        }
        let (browser, page) = customer.arrive(person(NAMES[who])).await;
        if page != customer.home() {
            return Ok(());
        }
        standing.session = Some(browser.actor);
        if place != self.domain_holder {
            return Err("a provider was believed about a domain that is not its organization's".into());
        }
        if own.is_some() && !standing.has_consented {
            return Err("a provider opened an account without consent".into());
        }
        Ok(())
    }

    async fn erase(&mut self, place: usize, who: usize) {
        let removed = self.members(place, who, "removed").await;
        let Directory { team, .. } = &self.directories[place];
        for member in &removed {
            team.owner.post(&format!("{}/erase", team.member(member)), json!({})).await.ok();
        }
        let standing = &mut self.standings[place][who];
        if let Some(path) = &standing.directory_user
            && self.directories[place].get(path).await.status == 404
        {
            standing.directory_user = None;
        }
        standing.is_erased |= !removed.is_empty() && standing.directory_user.is_none();
    }

    async fn reset(&mut self, who: usize) {
        let server = &self.customers[0].server;
        let is_unconfirmed = self.own_sessions[who].get("/me/account").await.ok()["emailVerified"] == false;
        server.sql("DELETE FROM throttles").await;
        reset(server, &address(who), PASSWORD).await;
        self.own_sessions[who] = server.stranger().taking(server.stranger().log_in(&address(who), PASSWORD).await);
        for standings in &mut self.standings {
            standings[who].has_consented &= !is_unconfirmed;
        }
    }

    async fn move_domain(&mut self) {
        let team = &self.customers[self.domain_holder].team;
        let domains = team.owner.get(&team.at("/domains")).await.list();
        let domain = domains.iter().find(|domain| domain["name"] == "example.com").unwrap();
        team.owner.delete(&team.at(&format!("/domains/{}", domain.id()))).await.ok();
        self.standings[self.domain_holder].iter_mut().for_each(|standing| standing.has_consented = false);
        self.domain_holder = 1 - self.domain_holder;
        let next = &self.customers[self.domain_holder];
        next.prove(&next.team, "example.com").await.ok();
    }

    async fn check(&self, who: usize) -> Result<(), String> {
        let opens = async |session: &Actor, place: usize| self.customers[place].own_access(session).await.status == 200;
        for (place, standings) in self.standings.iter().enumerate() {
            let standing = &standings[who];
            for session in standing.session.iter().chain(self.own_sessions.get(who)) {
                if standing.is_shut_out && opens(session, place).await {
                    return Err("someone who was shut out has access".into());
                }
            }
            if let Some(session) = &standing.session
                && (opens(session, 1 - place).await || place != self.domain_holder && opens(session, place).await)
            {
                return Err("a provider's session opens what it may not".into());
            }
            let Directory { team, id, .. } = &self.directories[place];
            let shown =
                ["/members?status=removed".to_owned(), "/audit".to_owned(), format!("/directories/{id}/requests")];
            for path in shown.iter().filter(|_| standing.is_erased) {
                if team.owner.get(&team.at(path)).await.is(200).text.contains(&address(who)) {
                    return Err(format!("someone who was erased shows in {path}"));
                }
            }
        }
        Ok(())
    }
}

impl Standing {
    /// Somebody has decided that they may come in. Whether that is enough is not the model's concern.
    fn let_in(&mut self) {
        self.is_shut_out = false;
        self.is_erased = false;
    }
}

/// `fault` is SQL that is run first.
async fn play(seed: u64, fault: &str) -> Result<(), String> {
    let mut random = StdRng::seed_from_u64(seed);
    let mut world = World::new(fault).await;
    let mut history = Vec::new();
    let mut who = 0;
    for _ in 0..STEPS {
        // Several steps about one person, mostly where the domain is, reach the cases that matter.
        if random.random_ratio(1, 8) {
            who = random.random_range(..NAMES.len());
        }
        let place = if random.random_ratio(1, 6) { 1 - world.domain_holder } else { world.domain_holder };
        let step = CHOICES[random.random_range(..CHOICES.len())];
        history.push(format!("{step:?} {} in {place}", NAMES[who]));
        let mut outcome = world.take(step, place, who).await;
        for anyone in 0..NAMES.len() {
            outcome = outcome.and(world.check(anyone).await);
        }
        outcome.map_err(|broken| format!("seed {seed}: {broken}, after {}", history.join(", ")))?;
    }
    Ok(())
}

const SEEDS: std::ops::Range<u64> = 0..4;

#[tokio::test]
async fn no_sequence_of_steps_breaks_a_rule() {
    for seed in SEEDS {
        play(seed, "SELECT").await.unwrap();
    }
}

#[tokio::test]
async fn each_of_three_old_faults_is_found_when_it_is_put_back() {
    let only_the_link = "CREATE OR REPLACE FUNCTION members_standing_for(person directory_users) RETURNS uuid[]
        LANGUAGE sql RETURN ARRAY(SELECT id FROM members WHERE id = person.member_id AND status <> 'removed')";
    for (fault, symptom) in [
        ("DROP TRIGGER end_provider_link ON members", "without consent"),
        ("DROP TRIGGER remember_removal ON members", "shut out has access"),
        (only_the_link, "shut out has access"),
    ] {
        let mut found = None;
        for seed in 0..40 {
            found = play(seed, fault).await.err();
            if found.is_some() {
                break;
            }
        }
        assert!(found.is_some_and(|broken| broken.contains(symptom)), "{fault}");
    }
}

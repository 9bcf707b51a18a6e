//! A DNS server and a browser, and an organization that has connected a provider.

pub use super::provider::{Provider, Quirks, SECRET};
use crate::tests::support::*;
use hickory_resolver::proto::op::{Message, OpCode};
use hickory_resolver::proto::rr::{RData, Record, rdata};
use std::collections::BTreeMap;
use std::sync::{Arc, Mutex};

/// The page that asks whether an account is to be connected.
pub const CONSENT: &str = "/connect";

#[derive(Clone)]
pub struct NameServer {
    pub address: String,
    records: Arc<Mutex<Vec<(String, RData)>>>,
}

impl NameServer {
    pub async fn start() -> Self {
        let socket = tokio::net::UdpSocket::bind("127.0.0.1:0").await.unwrap();
        let server = Self { address: socket.local_addr().unwrap().to_string(), records: Arc::default() };
        let answering = server.clone();
        let mut buffer = [0; 2048];
        tokio::spawn(async move {
            while let Ok((length, asker)) = socket.recv_from(&mut buffer).await {
                socket.send_to(&answering.answer(&buffer[..length]), asker).await.unwrap();
            }
        });
        server
    }

    fn answer(&self, question: &[u8]) -> Vec<u8> {
        let question = Message::from_vec(question).unwrap();
        let mut answer = Message::response(question.metadata.id, OpCode::Query);
        let query = &question.queries[0];
        answer.add_query(query.clone());
        for (name, data) in self.records.lock().unwrap().iter() {
            if query.name().to_ascii().eq_ignore_ascii_case(name) && query.query_type() == data.record_type() {
                answer.add_answer(Record::from_rdata(query.name().clone(), 60, data.clone()));
            }
        }
        answer.to_vec().unwrap()
    }

    pub fn add_text(&self, name: &Value, parts: &[&str]) {
        let data = RData::TXT(rdata::TXT::try_new(parts.iter().map(|part| part.as_bytes())).unwrap());
        self.records.lock().unwrap().push((format!("{}.", text(name)), data));
    }

    pub fn point_at_loopback(&self, name: &str) {
        self.records.lock().unwrap().push((format!("{name}."), RData::A(rdata::A::new(127, 0, 0, 1))));
    }
}

/// Keeps cookies.
pub struct Browser {
    pub actor: Actor,
    cookies: BTreeMap<String, String>,
}

impl Browser {
    pub fn new(server: &Server) -> Self {
        let actor = server.stranger().with("referer", &format!("{}/", server.app.origin));
        Self { actor, cookies: BTreeMap::new() }
    }

    pub fn of(server: &Server, person: &Actor) -> Self {
        let mut browser = Self::new(server);
        browser.keep(person.cookie());
        browser
    }

    fn keep(&mut self, cookie: &str) {
        let pair = cookie.split(';').next().unwrap();
        self.cookies.insert(pair.split('=').next().unwrap().to_owned(), pair.to_owned());
        self.cookies.retain(|_, pair| !pair.ends_with('='));
        self.actor = self.actor.with("cookie", &Vec::from_iter(self.cookies.values().cloned()).join("; "));
    }

    pub fn take_in(&mut self, reply: Reply) -> Reply {
        reply.headers.get_all("set-cookie").iter().for_each(|cookie| self.keep(cookie.to_str().unwrap()));
        reply
    }

    /// Returns where `path` leads.
    pub async fn visit(&mut self, path: &str) -> String {
        let reply = self.actor.page(path).await.is(303);
        self.take_in(reply).header("location").to_owned()
    }

    /// Calls a server function that takes a form.
    pub async fn submit(&mut self, function: &str, form: &[(&str, &str)]) -> Reply {
        let actor = self.actor.with("content-type", "application/x-www-form-urlencoded");
        let reply = actor.request("POST", &format!("/ui/{function}"), serde_urlencoded::to_string(form).unwrap()).await;
        self.take_in(reply)
    }

    /// Says yes if `page` is the one that asks. Returns the page that follows.
    pub async fn consent_if_asked(&mut self, page: String) -> String {
        if page == CONSENT { text(&self.submit("consent_to_connection", &[]).await.ok()) } else { page }
    }

    pub async fn round_trip(&mut self, provider: &Provider, start: &str, claims: Value) -> String {
        let url = self.visit(start).await;
        self.visit(&provider.callback(&url, &claims)).await
    }
}

pub fn person(name: &str) -> Value {
    json!({ "sub": format!("subject of {name}"), "email": format!("{name}@example.com"), "name": name })
}

pub fn asserting(name: &str, email: &str) -> Value {
    json!({ "sub": format!("subject of {name}"), "email": email })
}

/// An organization that has verified `example.com`.
pub struct Customer {
    pub server: Server,
    pub team: Team,
    pub provider: Provider,
    pub dns: NameServer,
    pub domain: String,
}

impl Customer {
    pub async fn with_domain(flags: &[&str]) -> Self {
        let dns = NameServer::start().await;
        let server = Server::start_with(&[&["--dns-servers", &dns.address], flags].concat()).await;
        let team = server.team().await;
        let mut customer = Self { server, team, provider: Provider::start().await, dns, domain: String::new() };
        customer.domain = customer.prove(&customer.team, "example.com").await.ok().id();
        customer
    }

    pub async fn connected() -> Self {
        Self::connected_with(&[]).await
    }

    pub async fn connected_with(flags: &[&str]) -> Self {
        let customer = Self::with_domain(&[&["--provider-networks", "127.0.0.1"], flags].concat()).await;
        customer.enter(&customer.provider.issuer, "client").await;
        assert!(customer.try_as(person("owner")).await["connection"].is_object());
        customer
    }

    pub async fn prove(&self, team: &Team, name: &str) -> Reply {
        let domain = team.owner.post(&team.at("/domains"), json!({ "name": name })).await.created();
        self.dns.add_text(&domain["recordName"], &[&text(&domain["recordValue"])]);
        team.owner.post(&team.at(&format!("/domains/{}/verify", domain.id())), json!({})).await
    }

    pub async fn enter(&self, issuer: &str, client: &str) {
        let input = json!({ "issuer": issuer, "clientId": client, "clientSecret": SECRET });
        self.team.owner.put(&self.team.at("/single-sign-on/untried"), input).await.ok();
    }

    /// Returns the set-up as it then stands.
    pub async fn try_as(&self, claims: Value) -> Value {
        let mut browser = Browser::of(&self.server, &self.team.owner);
        let url = browser.visit(&self.step("try")).await;
        if url.starts_with("http") {
            browser.visit(&self.provider.callback(&url, &claims)).await;
        }
        self.team.owner.get(&self.team.at("/single-sign-on")).await.ok()
    }

    pub fn step(&self, step: &str) -> String {
        format!("/sso/organizations/{}/{step}", self.team.id)
    }

    pub fn home(&self) -> String {
        format!("/organization/{}", self.team.id)
    }

    pub async fn set_policy(&self, policy: Value) -> Reply {
        self.team.owner.put(&self.team.at("/single-sign-on"), policy).await
    }

    /// In a new browser. Returns that, and the page that it ends on.
    pub async fn arrive(&self, claims: Value) -> (Browser, String) {
        let mut browser = Browser::new(&self.server);
        let page = browser.round_trip(&self.provider, &self.step("start"), claims).await;
        (browser, page)
    }

    pub async fn sign_in(&self, claims: Value) -> Actor {
        let (browser, page) = self.arrive(claims).await;
        assert_eq!(page, self.home());
        browser.actor
    }

    /// Adds the provider's word to `person`'s own session.
    pub async fn confirm(&self, own: &Actor, claims: Value) {
        let mut browser = Browser::of(&self.server, own);
        let page = browser.round_trip(&self.provider, &self.step("start"), claims).await;
        assert_eq!(browser.consent_if_asked(page).await, self.home());
    }

    /// Another organization on the same server, which has verified `domain` and connected a provider.
    pub async fn neighbour(&self, owner: Actor, domain: &str) -> Self {
        let team = self.server.team_of(owner, json!({ "name": "Neighbour" })).await;
        let id = self.prove(&team, domain).await.ok().id();
        let provider = Provider::start().await;
        let customer = Self { server: self.server.clone(), team, provider, dns: self.dns.clone(), domain: id };
        customer.enter(&customer.provider.issuer, "client").await;
        assert!(customer.try_as(asserting("owner", &format!("owner@{domain}"))).await["connection"].is_object());
        customer
    }

    pub async fn account_of(&self, claims: Value) -> String {
        self.sign_in(claims).await.get("/me").await.ok().id()
    }

    pub async fn own_access(&self, actor: &Actor) -> Reply {
        actor.get(&self.team.at("/members/me/permissions")).await
    }
}

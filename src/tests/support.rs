//! A database of one's own, a server on it, and people to act as.

use crate::server::{App, Caller, accounts, database, jobs};
use axum::body::Body;
use axum::extract::ConnectInfo;
use axum::http::{HeaderMap, Request};
use clap::Parser;
pub use serde_json::{Value, json};
use sqlx::postgres::{PgConnectOptions, PgPoolOptions};
use sqlx::{AssertSqlSafe, Connection, PgConnection, PgPool};
use std::collections::BTreeMap;
use std::net::SocketAddr;
use std::sync::Arc;
use std::time::Duration;
use tower::ServiceExt;

pub const PASSWORD: &str = "a sample password";
pub const KEY: &str = "0000000000000000000000000000000000000000000000000000000000000001";
pub const PNG: &[u8] = b"\x89PNG\r\n\x1a\n\0\0\0\x0dIHDR\0\0\0\x01\0\0\0\x01\x08\x06\0\0\0\x1f\x15\xc4\x89\
    \0\0\0\x0aIDAT\x78\x9c\x63\0\x01\0\0\x05\0\x01\x0d\x0a\x2d\xb4\0\0\0\0IEND\xae\x42\x60\x82";

fn cluster() -> PgConnectOptions {
    let url = std::env::var("MUSTER_TEST_DATABASE_URL");
    url.expect("run the tests through scripts/with-postgres, or set MUSTER_TEST_DATABASE_URL").parse().unwrap()
}

async fn on_cluster(statement: String) {
    try_on_cluster(statement).await.unwrap();
}

async fn try_on_cluster(statement: String) -> sqlx::Result<()> {
    let mut db = PgConnection::connect_with(&cluster()).await?;
    sqlx::raw_sql(AssertSqlSafe(statement)).execute(&mut db).await.map(drop)
}

async fn create_database(template: &str) -> String {
    let database = format!("test_{}", uuid::Uuid::now_v7().simple());
    on_cluster(format!("CREATE DATABASE {database} TEMPLATE {template}")).await;
    database
}

/// Migrating takes longer than most tests, so it is done once, and each test gets a copy.
async fn migrated_template() -> &'static str {
    static TEMPLATE: tokio::sync::OnceCell<String> = tokio::sync::OnceCell::const_new();
    let migrate = || async {
        let template = create_database("template0").await;
        database::migrate(&cluster().database(&template)).await.unwrap().close().await.unwrap();
        template
    };
    TEMPLATE.get_or_init(migrate).await
}

async fn run_command(database: &str, words: &[&str]) -> Result<(), String> {
    let mut url = url::Url::parse(&std::env::var("MUSTER_TEST_DATABASE_URL").unwrap()).unwrap();
    url.set_path(database);
    let arguments = [&["muster", "--database-url", url.as_str()], words].concat();
    crate::cli::run(crate::cli::Arguments::parse_from(arguments)).await.map_err(|failure| failure.to_string())
}

/// Every row of every table. Bytes are in hex, as a dump would hold them.
pub async fn rows_by_table(db: &PgPool) -> BTreeMap<String, Vec<Value>> {
    let tables = sqlx::query_scalar::<_, String>("SELECT tablename::text FROM pg_tables WHERE schemaname = 'public'");
    let mut found = BTreeMap::new();
    for table in tables.fetch_all(db).await.unwrap() {
        let rows = sqlx::query_scalar(AssertSqlSafe(format!("SELECT to_json(t) FROM {table} t")));
        found.insert(table, rows.fetch_all(db).await.unwrap());
    }
    found
}

/// A backup that `muster restore` has read, and no server has opened yet.
pub struct Restored {
    pub db: PgPool,
    database: String,
}

impl Restored {
    pub async fn from(backup: &std::path::Path) -> Self {
        let database = create_database("template0").await;
        run_command(&database, &["restore", backup.to_str().unwrap()]).await.unwrap();
        Self { db: PgPoolOptions::new().connect_lazy_with(cluster().database(&database)), database }
    }

    pub async fn upgrade(self, flags: &[&str]) -> Server {
        Server::open(self.database, Arc::new(tempfile::tempdir().unwrap()), flags).await.unwrap()
    }
}

/// One server process, as far as a test can tell.
#[derive(Clone)]
pub struct Server {
    pub app: App,
    pub db: PgPool,
    database: String,
    router: axum::Router,
    folder: Arc<tempfile::TempDir>,
}

impl Server {
    pub async fn start() -> Self {
        Self::start_with(&[]).await
    }

    pub async fn start_with(flags: &[&str]) -> Self {
        Self::on_copy_of(migrated_template().await, flags).await
    }

    pub async fn start_in_locale(locale: &str) -> Self {
        Self::on_copy_of(&format!("template0 LOCALE '{locale}'"), &[]).await
    }

    async fn on_copy_of(template: &str, flags: &[&str]) -> Self {
        Self::open(create_database(template).await, Arc::new(tempfile::tempdir().unwrap()), flags).await.unwrap()
    }

    async fn open(database: String, folder: Arc<tempfile::TempDir>, flags: &[&str]) -> Result<Self, String> {
        let mut arguments = vec!["muster", "serve", "--data-dir", folder.path().to_str().unwrap()];
        if !flags.contains(&"--secret-key") {
            arguments.extend(["--secret-key", KEY]);
        }
        let settings = crate::cli::Arguments::parse_from(arguments.iter().chain(flags)).settings;
        let options = cluster().database(&database);
        let app = App::open(settings, options.clone()).await.map_err(|failure| failure.to_string())?;
        let db = PgPoolOptions::new().max_connections(4).connect_lazy_with(options);
        Ok(Self { router: crate::router(&app), app, db, database, folder })
    }

    /// Another process on the same database.
    pub async fn beside(&self, flags: &[&str]) -> Result<Self, String> {
        Self::open(self.database.clone(), self.folder.clone(), flags).await
    }

    /// Another process, under the name that `muster serve` has in Postgres.
    pub async fn serving_beside(&self) -> App {
        let folder = self.folder.path().to_str().unwrap();
        let arguments =
            crate::cli::Arguments::parse_from(["muster", "serve", "--data-dir", folder, "--secret-key", KEY]);
        let options = cluster().database(&self.database).application_name(database::SERVER_NAME);
        App::open(arguments.settings, options).await.unwrap()
    }

    /// The operator, as a command with these flags has them.
    pub async fn for_command(&self, flags: &[&str]) -> Caller {
        let arguments = ["muster", "serve", "--data-dir", self.folder.path().to_str().unwrap(), "--secret-key", KEY];
        let settings = crate::cli::Arguments::parse_from(arguments.iter().chain(flags)).settings;
        Caller::operator(&App::open_for_command(settings, cluster().database(&self.database)).await.unwrap())
    }

    /// Runs `muster WORDS…` on the same database.
    pub async fn command(&self, words: &[&str]) -> Result<(), String> {
        let settings = ["--data-dir", self.folder.path().to_str().unwrap(), "--secret-key", KEY];
        run_command(&self.database, &[&settings, words].concat()).await
    }

    /// Postgres copies only a database that nobody is connected to.
    pub async fn close(&self) {
        self.app.database.close().await;
        self.db.close().await;
    }

    pub async fn copy(&self, flags: &[&str]) -> Self {
        Self::on_copy_of(&self.database, flags).await
    }

    pub async fn discard(self) {
        self.close().await;
        let database = &self.database;
        // Only a superuser may force autovacuum out. Without FORCE it leaves by itself.
        if try_on_cluster(format!("DROP DATABASE {database} WITH (FORCE)")).await.is_err() {
            on_cluster(format!(
                "SELECT pg_terminate_backend(pid) FROM pg_stat_activity WHERE datname = '{database}' AND usename = user"
            ))
            .await;
            on_cluster(format!("DROP DATABASE {database}")).await;
        }
    }

    /// Runs the background jobs until the result is dropped.
    pub fn run_jobs(&self) -> tokio::sync::watch::Sender<bool> {
        let (stop, stopped) = tokio::sync::watch::channel(false);
        tokio::spawn(jobs::run(self.app.clone(), stopped));
        stop
    }

    pub fn operator(&self) -> Caller {
        Caller::operator(&self.app)
    }

    pub fn stranger(&self) -> Actor {
        Actor { server: self.clone(), headers: Vec::new(), ip: "192.0.2.1", user: String::new(), member: String::new() }
    }

    pub fn bearer(&self, token: &Value) -> Actor {
        self.stranger().with("authorization", &format!("Bearer {}", text(token)))
    }

    /// Signs up as `name@example.com`.
    pub async fn sign_up(&self, name: &str) -> Actor {
        self.sign_up_at(&format!("{name}@example.com")).await
    }

    pub async fn sign_up_at(&self, address: &str) -> Actor {
        let body = json!({ "email": address, "fullName": address.split('@').next(), "password": PASSWORD });
        self.stranger().taking(self.stranger().post("/auth/register", body).await)
    }

    /// Uses the latest confirmation link that went to `address`.
    pub async fn confirm_address(&self, person: &Actor, address: &str) {
        person
            .post("/me/email/confirm", json!({ "token": self.mailed_token(address, "confirm-email").await }))
            .await
            .ok();
    }

    pub async fn platform_admin(&self) -> Actor {
        let admin = self.sign_up("platform").await;
        accounts::set_platform_admin(&self.operator(), "platform@example.com", true).await.unwrap();
        admin
    }

    pub async fn check_key(&self) -> Actor {
        let key = json!({ "name": "Observer", "scope": "check" });
        self.bearer(&self.platform_admin().await.post("/admin/keys", key).await.created()["token"])
    }

    pub async fn team(&self) -> Team {
        self.team_of(self.sign_up("owner").await, json!({ "name": "Sample Co" })).await
    }

    pub async fn team_of(&self, mut owner: Actor, organization: Value) -> Team {
        let id = owner.post("/organizations", organization).await.created().id();
        owner.member = owner.get(&format!("/organizations/{id}/members/me")).await.ok().id();
        Team { id, owner }
    }

    pub async fn try_sql(&self, statement: &str) -> Result<(), sqlx::Error> {
        sqlx::raw_sql(AssertSqlSafe(statement)).execute(&self.db).await.map(drop)
    }

    pub async fn sql(&self, statement: &str) {
        self.try_sql(statement).await.unwrap();
    }

    /// Keeps the locks that `statement` takes until the result is dropped.
    pub async fn hold(&self, statement: &str) -> sqlx::Transaction<'static, sqlx::Postgres> {
        let mut transaction = self.db.begin().await.unwrap();
        sqlx::raw_sql(AssertSqlSafe(statement)).execute(&mut *transaction).await.unwrap();
        transaction
    }

    /// Counts the rows of `FROM …`.
    pub async fn count(&self, from: &str) -> i64 {
        sqlx::query_scalar(AssertSqlSafe(format!("SELECT count(*) FROM {from}"))).fetch_one(&self.db).await.unwrap()
    }

    pub async fn wait_for(&self, from: &str) {
        for _ in 0..300 {
            if self.count(from).await > 0 {
                return;
            }
            tokio::time::sleep(Duration::from_millis(50)).await;
        }
        panic!("no row ever appeared in {from}");
    }

    /// A line for each row of each table.
    pub async fn dump(&self) -> String {
        let tables = rows_by_table(&self.db).await;
        tables.iter().flat_map(|(table, rows)| rows.iter().map(move |row| format!("{table} {row}\n"))).collect()
    }

    /// Points every webhook at a receiver on loopback, and returns the headers and body of each waiting delivery.
    pub async fn deliver_webhooks(&self) -> Vec<(HeaderMap, String)> {
        let (sender, received) = std::sync::mpsc::channel();
        let receive = async move |headers: HeaderMap, body: String| sender.send((headers, body)).unwrap();
        let listener = tokio::net::TcpListener::bind("127.0.0.1:0").await.unwrap();
        self.sql(&format!(
            "UPDATE webhooks SET url = 'http://{}', url_sealed = NULL;
             UPDATE webhook_deliveries SET next_attempt_at = now() WHERE delivery = 'queued'",
            listener.local_addr().unwrap()
        ))
        .await;
        tokio::spawn(axum::serve(listener, axum::Router::new().fallback(receive)).into_future());
        let _jobs = self.run_jobs();
        self.wait_for("(SELECT WHERE NOT EXISTS (SELECT FROM webhook_deliveries WHERE delivery = 'queued')) idle")
            .await;
        received.try_iter().collect()
    }

    /// Sends what is queued, and returns the mails to `address`, oldest first, with their lines unfolded.
    pub async fn mail_to(&self, address: &str) -> Vec<String> {
        let _jobs = self.run_jobs();
        self.wait_for("(SELECT WHERE NOT EXISTS (SELECT FROM mails WHERE sealed IS NOT NULL)) idle").await;
        let files = std::fs::read_dir(self.folder.path().join("mail")).into_iter().flatten();
        let files: std::collections::BTreeSet<_> = files.map(|file| file.unwrap().path()).collect();
        let mails = files.iter().map(|file| std::fs::read_to_string(file).unwrap().replace("=\r\n", ""));
        mails.filter(|mail| mail.contains(&format!("To: {address}\r\n"))).collect()
    }

    /// The token in the latest mailed link to `/page/…`.
    pub async fn mailed_token(&self, address: &str, page: &str) -> String {
        let mails = self.mail_to(address).await;
        mails.iter().rev().find_map(|mail| mail.split_once(&format!("/{page}/"))).expect("no such mail").1[..64]
            .to_owned()
    }
}

#[derive(Clone)]
pub struct Actor {
    server: Server,
    headers: Vec<(&'static str, String)>,
    ip: &'static str,
    pub user: String,
    /// In the team that made this actor.
    pub member: String,
}

impl Actor {
    pub fn with(&self, header: &'static str, value: &str) -> Self {
        let mut actor = self.clone();
        actor.headers.retain(|(name, _)| *name != header);
        actor.headers.push((header, value.to_owned()));
        actor
    }

    pub fn on(&self, server: &Server) -> Self {
        Self { server: server.clone(), ..self.clone() }
    }

    pub fn coming_from(&self, ip: &'static str) -> Self {
        Self { ip, ..self.clone() }
    }

    /// With the session that `reply` set.
    pub fn taking(&self, reply: Reply) -> Self {
        let user = reply.json["id"].as_str().unwrap_or(&self.user).to_owned();
        Self { user, ..self.with("cookie", reply.header("set-cookie").split(';').next().unwrap()) }
    }

    pub fn cookie(&self) -> &str {
        &self.headers.iter().find(|(name, _)| *name == "cookie").unwrap().1
    }

    pub async fn request(&self, method: &str, path: &str, body: impl Into<Body>) -> Reply {
        let peer = SocketAddr::new(self.ip.parse().unwrap(), 1);
        let mut request = Request::builder().method(method).uri(path).extension(ConnectInfo(peer));
        for (name, value) in &self.headers {
            request = request.header(*name, value);
        }
        let (parts, body) =
            self.server.router.clone().oneshot(request.body(body.into()).unwrap()).await.unwrap().into_parts();
        let bytes = axum::body::to_bytes(body, usize::MAX).await.unwrap();
        let json = serde_json::from_slice(&bytes).unwrap_or_default();
        let text = String::from_utf8_lossy(&bytes).into_owned();
        Reply { status: parts.status.as_u16(), headers: parts.headers, json, text, request: format!("{method} {path}") }
    }

    pub async fn json(&self, method: &str, path: &str, body: &Value) -> Reply {
        self.with("content-type", "application/json").request(method, path, body.to_string()).await
    }

    /// This and the next few take a path under `/api/v1`.
    pub async fn get(&self, path: &str) -> Reply {
        self.upload("GET", path, "").await
    }

    pub async fn delete(&self, path: &str) -> Reply {
        self.upload("DELETE", path, "").await
    }

    pub async fn post(&self, path: &str, body: Value) -> Reply {
        self.upload("POST", path, body.to_string()).await
    }

    pub async fn put(&self, path: &str, body: Value) -> Reply {
        self.upload("PUT", path, body.to_string()).await
    }

    pub async fn upload(&self, method: &str, path: &str, body: impl Into<Body>) -> Reply {
        self.request(method, &format!("/api/v1{path}"), body).await
    }

    pub async fn page(&self, path: &str) -> Reply {
        self.with("accept", "text/html").request("GET", path, "").await
    }

    pub async fn log_in(&self, email: &str, password: &str) -> Reply {
        self.post("/auth/login", json!({ "email": email, "password": password })).await
    }

    pub async fn accept(&self, invited: &Value) -> Reply {
        self.post(&format!("{}/accept", link_of(invited)), json!({})).await
    }

    pub async fn delete_account(&self) -> Reply {
        self.upload("DELETE", "/me", json!({ "currentPassword": PASSWORD }).to_string()).await
    }

    /// Turns on a second factor. Returns its secret and the recovery codes.
    pub async fn enrol(&self) -> (String, Vec<String>) {
        let secret = text(&self.post("/me/second-factor", json!({ "currentPassword": PASSWORD })).await.ok()["secret"]);
        let confirmed = self.post("/me/second-factor/confirm", json!({ "code": totp(&secret, 0) })).await.ok();
        (secret, texts(&confirmed["codes"]))
    }
}

/// The code that an authenticator shows `steps` periods from now.
pub fn totp(secret: &str, steps: u64) -> String {
    let secret = totp_rs::Secret::Encoded(secret.to_owned()).to_bytes().unwrap();
    let totp = totp_rs::TOTP::new_unchecked(totp_rs::Algorithm::SHA1, 6, 0, 30, secret, None, String::new());
    totp.generate(chrono::Utc::now().timestamp() as u64 + 30 * steps)
}

pub struct Reply {
    pub status: u16,
    pub json: Value,
    pub text: String,
    pub headers: HeaderMap,
    request: String,
}

impl Reply {
    #[track_caller]
    pub fn is(self, status: u16) -> Self {
        assert_eq!(self.status, status, "{}: {:.600}", self.request, self.text);
        self
    }

    #[track_caller]
    pub fn ok(self) -> Value {
        self.is(200).json
    }

    #[track_caller]
    pub fn created(self) -> Value {
        self.is(201).json
    }

    /// The `data` of a list.
    #[track_caller]
    pub fn list(self) -> Vec<Value> {
        self.ok()["data"].as_array().unwrap().clone()
    }

    #[track_caller]
    pub fn refused(self, status: u16, code: &str) -> Value {
        let reply = self.is(status);
        assert_eq!(reply.json["code"], code, "{}: {}", reply.request, reply.text);
        assert_eq!(reply.header("content-type"), "application/problem+json");
        reply.json
    }

    #[track_caller]
    pub fn invalid(self, field: &str) {
        let problem = self.refused(400, "VALIDATION_FAILED");
        assert!(problem["errors"][field].is_string(), "{field} is not marked in {problem}");
    }

    #[track_caller]
    pub fn header(&self, name: &str) -> &str {
        self.headers
            .get(name)
            .unwrap_or_else(|| panic!("no {name} in the reply to {}: {}", self.request, self.text))
            .to_str()
            .unwrap()
    }
}

pub trait HasId {
    fn id(&self) -> String;
}

impl HasId for Value {
    #[track_caller]
    fn id(&self) -> String {
        text(&self["id"])
    }
}

#[track_caller]
pub fn text(value: &Value) -> String {
    value.as_str().unwrap_or_else(|| panic!("{value} is not a string")).to_owned()
}

#[track_caller]
pub fn texts(value: &Value) -> Vec<String> {
    value.as_array().unwrap().iter().map(text).collect()
}

pub fn each(items: &[Value], field: &str) -> Vec<String> {
    items.iter().map(|item| text(&item[field])).collect()
}

/// `/invitations/TOKEN`, from the reply that sent it.
#[track_caller]
pub fn link_of(invited: &Value) -> String {
    format!("/invitations/{}", text(&invited["inviteUrl"]).rsplit('/').next().unwrap())
}

/// An organization and its first owner.
#[derive(Clone)]
pub struct Team {
    pub id: String,
    pub owner: Actor,
}

impl Team {
    pub fn at(&self, rest: &str) -> String {
        format!("/organizations/{}{rest}", self.id)
    }

    pub fn member(&self, id: &str) -> String {
        self.at(&format!("/members/{id}"))
    }

    pub fn role(&self, id: &str) -> String {
        self.at(&format!("/roles/{id}"))
    }

    pub async fn role_named(&self, name: &str) -> String {
        self.owner.get(&self.at("/roles?limit=100")).await.list().iter().find(|role| role["name"] == name).unwrap().id()
    }

    pub async fn new_role(&self, name: &str, permissions: &[&str]) -> String {
        self.owner.post(&self.at("/roles"), json!({ "name": name, "permissions": permissions })).await.created().id()
    }

    pub async fn add(&self, fields: Value) -> String {
        self.owner.post(&self.at("/members"), fields).await.created().id()
    }

    pub async fn invite(&self, email: &str, roles: &[&str]) -> Reply {
        self.owner.post(&self.at("/members/invite"), json!({ "email": email, "roles": roles })).await
    }

    /// Signs `name` up, and has them accept an invitation with these roles.
    pub async fn join(&self, name: &str, roles: &[&str]) -> Actor {
        let invited = self.invite(&format!("{name}@example.com"), roles).await.created();
        let mut actor = self.owner.server.sign_up(name).await;
        actor.member = text(&actor.accept(&invited).await.ok()["memberId"]);
        actor
    }

    /// Like [`Self::join`], with a role of their own name that holds these permissions.
    /// With an account that has confirmed its address.
    pub async fn join_confirmed(&self, name: &str) -> Actor {
        let person = self.join(name, &[]).await;
        self.owner.server.confirm_address(&person, &format!("{name}@example.com")).await;
        person
    }

    pub async fn join_holding(&self, name: &str, permissions: &[&str]) -> Actor {
        self.join(name, &[&self.new_role(name, permissions).await]).await
    }

    /// Imports `count` members who hold Employee, and makes them active without an invitation each.
    pub async fn fill_with_employees(&self, count: i64, name: impl Fn(i64) -> String) {
        let rows = String::from_iter((0..count).map(|n| format!("{},p{n}@example.com,Employee\n", name(n))));
        self.owner.upload("POST", &self.at("/members/import"), format!("Name,Email,Roles\n{rows}")).await.ok();
        let join = "INSERT INTO users (id, email, full_name)
                    SELECT id, email, full_name FROM members WHERE user_id IS NULL;
                    UPDATE members SET user_id = id, status = 'active' WHERE user_id IS NULL";
        self.owner.server.sql(join).await;
    }

    pub async fn second_owner(&self, name: &str) -> Actor {
        let actor = self.join(name, &[]).await;
        self.change(&actor.member, json!({ "roles": [self.role_named("Owner").await] })).await.ok();
        actor
    }

    pub async fn change(&self, member: &str, fields: Value) -> Reply {
        self.owner.put(&self.member(member), fields).await
    }

    pub async fn may(&self, member: &str, permission: &str) -> bool {
        self.owner.post(&self.at("/check"), json!({ "member": member, "permission": permission })).await.ok()["allowed"]
            == true
    }

    pub async fn limit_to(&self, seats: i32) {
        self.owner
            .server
            .sql(&format!("UPDATE member_limits SET member_limit = {seats} WHERE organization_id = '{}'", self.id))
            .await;
    }

    pub async fn token_of(&self, actor: &Actor, permissions: &[&str]) -> Actor {
        let token =
            actor.post(&self.at("/tokens"), json!({ "name": "script", "permissions": permissions })).await.created();
        self.owner.server.bearer(&token["token"])
    }
}

#[track_caller]
pub fn time(value: &Value) -> crate::model::Time {
    text(value).parse().unwrap()
}

//! An application, as far as these tests need one.

use crate::model::ApplicationInput;
use crate::server::applications::registry;
use crate::tests::support::*;
use base64::prelude::*;
use rsa::signature::Verifier;
use std::collections::BTreeMap;

pub const CALLBACK: &str = "https://app.example/callback?tenant=1";
pub const SIGNED_OUT: &str = "https://app.example/bye";
/// The example of RFC 7636, appendix B.
pub const VERIFIER: &str = "dBjftJeZ4CVP-mB92K27uhbUJU1p1r_wW1gFWFOEjXk";
pub const PKCE: &str = "code_challenge=E9Melhoa2OwvFrEMTJguCHaoeK1t8URWbuGJSstw-cM&code_challenge_method=S256";
pub const EVERYTHING: &str = "scope=openid email profile organization permissions offline_access";

pub type Answer = BTreeMap<String, String>;

pub struct Client {
    pub id: String,
    pub secret: Option<String>,
    pub server: Server,
}

impl Client {
    pub async fn of(server: &Server) -> Self {
        Self::register(server, false).await
    }

    pub async fn register(server: &Server, is_public: bool) -> Self {
        let redirect_uris = vec![CALLBACK.to_owned()];
        let post_logout_redirect_uris = vec![SIGNED_OUT.to_owned()];
        let input = ApplicationInput {
            name: "Sample App".to_owned(),
            redirect_uris,
            post_logout_redirect_uris,
            is_public,
            ..Default::default()
        };
        let created = registry::create(&server.operator(), input).await.unwrap();
        Self { id: created.client_id.to_string(), secret: created.client_secret, server: server.clone() }
    }

    /// The least that works, with `changes` over it. A blank one takes that parameter away.
    pub fn query(&self, changes: &str) -> String {
        let least =
            [("client_id", &*self.id), ("redirect_uri", CALLBACK), ("response_type", "code"), ("scope", "openid")];
        let mut all = Answer::from(least.map(|(name, value)| (name.to_owned(), value.to_owned())));
        all.extend(url::form_urlencoded::parse(changes.as_bytes()).into_owned());
        serde_urlencoded::to_string(all).unwrap()
    }

    pub async fn authorize(&self, person: &Actor, changes: &str) -> Reply {
        person.page(&format!("/oauth/authorize?{}", self.query(changes))).await
    }

    pub async fn code(&self, person: &Actor, changes: &str) -> String {
        let answer = answer_in(self.authorize(person, changes).await);
        answer.get("code").unwrap_or_else(|| panic!("{answer:?}")).clone()
    }

    pub async fn post(&self, path: &str, form: &[(&str, &str)]) -> Reply {
        let pair = format!("{}:{}", self.id.replace('-', "%2D"), self.secret.as_deref().unwrap_or_default());
        let basic = self.server.stranger().with("authorization", &format!("Basic {}", BASE64_STANDARD.encode(pair)));
        basic.coming_from("203.0.113.9").request("POST", path, serde_urlencoded::to_string(form).unwrap()).await
    }

    pub async fn redeem(&self, code: &str, more: &[(&str, &str)]) -> Reply {
        let form = [("grant_type", "authorization_code"), ("code", code), ("redirect_uri", CALLBACK)];
        self.post("/oauth/token", &[&form, more].concat()).await
    }

    pub async fn sign_in(&self, person: &Actor, changes: &str) -> Value {
        self.redeem(&self.code(person, changes).await, &[]).await.ok()
    }

    pub async fn refresh(&self, tokens: &Value) -> Reply {
        self.post(
            "/oauth/token",
            &[("grant_type", "refresh_token"), ("refresh_token", &text(&tokens["refresh_token"]))],
        )
        .await
    }

    pub async fn userinfo(&self, tokens: &Value) -> Reply {
        self.server.bearer(&tokens["access_token"]).request("GET", "/oauth/userinfo", "").await
    }

    pub async fn keys(&self) -> Vec<Value> {
        self.server.stranger().request("GET", "/oauth/jwks", "").await.ok()["keys"].as_array().unwrap().clone()
    }

    /// The ID token's claims, once another library than the one that signed has checked it against the published key.
    pub async fn claims(&self, tokens: &Value) -> Value {
        let token = text(&tokens["id_token"]);
        let ((signed, signature), header) = (token.rsplit_once('.').unwrap(), part_of(tokens, 0));
        assert_eq!(header["alg"], "RS256");
        let key = self.keys().await.into_iter().find(|key| key["kid"] == header["kid"]).unwrap();
        let [n, e] = ["n", "e"].map(|name| rsa::BigUint::from_bytes_be(&decoded(&text(&key[name]))));
        let key = rsa::pkcs1v15::VerifyingKey::<sha2::Sha256>::new(rsa::RsaPublicKey::new(n, e).unwrap());
        key.verify(signed.as_bytes(), &decoded(signature)[..].try_into().unwrap()).unwrap();
        part_of(tokens, 1)
    }
}

fn decoded(text: &str) -> Vec<u8> {
    BASE64_URL_SAFE_NO_PAD.decode(text).unwrap()
}

pub fn part_of(tokens: &Value, index: usize) -> Value {
    serde_json::from_slice(&decoded(text(&tokens["id_token"]).split('.').nth(index).unwrap())).unwrap()
}

pub fn query_of(location: &str) -> Answer {
    serde_urlencoded::from_str(location.split_once('?').unwrap_or_default().1).unwrap()
}

/// What the application is told.
#[track_caller]
pub fn answer_in(reply: Reply) -> Answer {
    let location = reply.is(303).header("location").to_owned();
    assert!(location.starts_with(&format!("{CALLBACK}&")), "{location}");
    query_of(&location)
}

/// Where the sign-in page goes on to.
#[track_caller]
pub fn next_after_login(reply: Reply) -> String {
    let location = reply.is(303).header("location").to_owned();
    assert!(location.starts_with("/login?"), "{location}");
    query_of(&location)["next"].clone()
}

#[track_caller]
pub fn refused_as(reply: Reply, status: u16, error: &str) {
    assert_eq!(reply.is(status).json["error"], error);
}

pub async fn signed_in_again(person: &Actor, name: &str) -> Actor {
    person.taking(person.log_in(&format!("{name}@example.com"), PASSWORD).await)
}

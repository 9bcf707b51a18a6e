//! An OpenID Connect provider on loopback. It asserts whatever the code says: a code is the claims themselves.

use crate::tests::support::*;
use axum::Json;
use axum::extract::{Form, Query, State};
use axum::http::{HeaderMap, StatusCode};
use axum::response::Redirect;
use axum::routing::{get, post};
use base64::prelude::*;
use hmac::Mac;
use p521::ecdsa::{Signature, SigningKey, signature::Signer};
use std::collections::BTreeMap;
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};

pub const SECRET: &str = "a sample client secret";

type Parameters = BTreeMap<String, String>;

/// What some vendors do.
#[derive(Clone, Copy, Default)]
pub struct Quirks {
    pub issuer_ends_in_slash: bool,
    /// It lists both ways of sending the secret all the same.
    pub takes_secret_only_in_form: bool,
    /// It answers with the claim `userinfo` of the code.
    pub has_userinfo: bool,
    pub signs_with_es512: bool,
    /// The key is listed only in the metadata at `?appid=`.
    pub has_key_for_each_application: bool,
}

#[derive(Clone)]
pub struct Provider {
    pub issuer: String,
    quirks: Quirks,
    requests: Arc<AtomicUsize>,
}

fn signing_key() -> SigningKey {
    let mut scalar = [7; 66];
    scalar[0] = 0;
    SigningKey::from_slice(&scalar).unwrap()
}

impl Provider {
    pub async fn start() -> Self {
        Self::start_with(Quirks::default()).await
    }

    pub async fn start_with(quirks: Quirks) -> Self {
        let listener = tokio::net::TcpListener::bind("127.0.0.1:0").await.unwrap();
        let issuer =
            format!("http://{}{}", listener.local_addr().unwrap(), if quirks.issuer_ends_in_slash { "/" } else { "" });
        let provider = Self { issuer, quirks, requests: Arc::default() };
        let router = axum::Router::new()
            .route("/.well-known/openid-configuration", get(Self::configuration))
            .route("/moved/{*rest}", get(async || Redirect::temporary("/.well-known/openid-configuration")))
            .route("/endless/{*rest}", get(async || " ".repeat(2 << 20)))
            .route("/keys", get(Self::keys))
            .route("/token", post(Self::token))
            .route("/userinfo", get(Self::userinfo))
            .with_state(provider.clone());
        tokio::spawn(axum::serve(listener, router).into_future());
        provider
    }

    pub fn requests(&self) -> usize {
        self.requests.load(Ordering::SeqCst)
    }

    async fn configuration(State(provider): State<Self>, Query(query): Query<Parameters>) -> Json<Value> {
        provider.requests.fetch_add(1, Ordering::SeqCst);
        let base = provider.issuer.trim_end_matches('/');
        Json(json!({
            "issuer": provider.issuer,
            "authorization_endpoint": format!("{base}/authorize"),
            "token_endpoint": format!("{base}/token"),
            "userinfo_endpoint": provider.quirks.has_userinfo.then(|| format!("{base}/userinfo")),
            "jwks_uri": format!("{base}/keys?{}", serde_urlencoded::to_string(query).unwrap()),
            "response_types_supported": ["code"],
            "subject_types_supported": ["public"],
            "id_token_signing_alg_values_supported": ["HS256", "ES512"],
            "token_endpoint_auth_methods_supported": ["client_secret_basic", "client_secret_post"],
        }))
    }

    async fn keys(State(provider): State<Self>, Query(query): Query<Parameters>) -> Json<Value> {
        let Quirks { signs_with_es512, has_key_for_each_application, .. } = provider.quirks;
        if !signs_with_es512 || has_key_for_each_application && !query.contains_key("appid") {
            return Json(json!({ "keys": [] }));
        }
        let point = signing_key().verifying_key().to_sec1_bytes();
        let [x, y] = [&point[1..67], &point[67..]].map(|half| BASE64_URL_SAFE_NO_PAD.encode(half));
        Json(json!({ "keys": [{ "kty": "EC", "crv": "P-521", "kid": "sample", "x": x, "y": y }] }))
    }

    async fn token(State(provider): State<Self>, Form(form): Form<Parameters>) -> (StatusCode, Json<Value>) {
        if provider.quirks.takes_secret_only_in_form && !form.contains_key("client_secret") {
            return (StatusCode::UNAUTHORIZED, Json(json!({ "error": "invalid_client" })));
        }
        let access_token = BASE64_URL_SAFE_NO_PAD.encode(&form["code"]);
        (StatusCode::OK, Json(json!({ "id_token": provider.sign(&form["code"]), "access_token": access_token })))
    }

    fn sign(&self, claims: &str) -> String {
        let is_es512 = self.quirks.signs_with_es512;
        let header = if is_es512 { r#"{"alg":"ES512","kid":"sample"}"# } else { r#"{"alg":"HS256"}"# };
        let signed = [header, claims].map(|part| BASE64_URL_SAFE_NO_PAD.encode(part)).join(".");
        let signature = if is_es512 {
            let signature: Signature = signing_key().sign(signed.as_bytes());
            signature.to_bytes().to_vec()
        } else {
            let mac = hmac::Hmac::<sha2::Sha256>::new_from_slice(SECRET.as_bytes()).unwrap().chain_update(&signed);
            mac.finalize().into_bytes().to_vec()
        };
        format!("{signed}.{}", BASE64_URL_SAFE_NO_PAD.encode(signature))
    }

    async fn userinfo(headers: HeaderMap) -> Json<Value> {
        let token = headers["authorization"].to_str().unwrap().trim_start_matches("Bearer ");
        let claims: Value = serde_json::from_slice(&BASE64_URL_SAFE_NO_PAD.decode(token).unwrap()).unwrap();
        let mut answer = json!({ "sub": claims["sub"] });
        answer.as_object_mut().unwrap().extend(claims["userinfo"].as_object().cloned().unwrap_or_default());
        Json(answer)
    }

    /// Where it sends the browser back to, given the URL that the browser came by.
    pub fn callback(&self, url: &str, claims: &Value) -> String {
        let asked = Parameters::from_iter(url::Url::parse(url).unwrap().query_pairs().into_owned());
        let now = chrono::Utc::now().timestamp();
        let mut code = json!({
            "iss": self.issuer, "aud": asked["client_id"], "iat": now, "exp": now + 60, "nonce": asked["nonce"],
        });
        code.as_object_mut().unwrap().extend(claims.as_object().unwrap().clone());
        let query = serde_urlencoded::to_string([("state", &asked["state"]), ("code", &code.to_string())]).unwrap();
        format!("{}?{query}", url::Url::parse(&asked["redirect_uri"]).unwrap().path())
    }
}

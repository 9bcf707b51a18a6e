//! No input causes a 500. Each case's request is one that works, with real ids. Here one part of it at a time is
//! replaced by values that fit its type in the OpenAPI document, and so get past the parser, but little else.

use super::cases::{Case, Needs, cases};
use super::fixture::{FLAGS, Fixture};
use super::{Door, path_of};
use crate::api::{Route, all_routes, openapi};
use crate::tests::support::*;

const MALFORMED: [&str; 6] = ["{", "[]", "null", "\u{0}", r#"{"name":"\ud800"}"#, r#"{"version":1e99}"#];

struct Values<'a> {
    document: Value,
    fixture: &'a Fixture,
}

impl Values<'_> {
    /// Variations of `usual`, each of which differs from it in one place.
    fn fitting(&self, schema: &Value, usual: &Value) -> Vec<Value> {
        if let Some(reference) = schema["$ref"].as_str() {
            return self.fitting(self.document.pointer(&reference[1..]).unwrap(), usual);
        }
        if let Some(alternatives) = schema["anyOf"].as_array() {
            return alternatives.iter().flat_map(|alternative| self.fitting(alternative, usual)).collect();
        }
        if let Some(choices) = schema["enum"].as_array() {
            return choices.clone();
        }
        let kinds = schema["type"].as_array().cloned().unwrap_or_else(|| vec![schema["type"].clone()]);
        let of_kind = |kind: &Value| match kind.as_str() {
            Some("string") => self.strings(schema["format"].as_str()).into_iter().map(Value::from).collect(),
            Some("integer") if schema["minimum"] == 0 => vec![json!(0), json!(u32::MAX)],
            Some("integer") => vec![json!(0), json!(i32::MIN), json!(i32::MAX)],
            Some("boolean") => vec![json!(true), json!(false)],
            Some("array") => self.arrays(&schema["items"], &usual[0]),
            Some("object") => self.objects(schema, usual),
            _ => vec![Value::Null],
        };
        kinds.iter().flat_map(of_kind).collect()
    }

    fn strings(&self, format: Option<&str>) -> Vec<String> {
        let dates = ["-9999-01-01", "0001-01-01", "9999-12-31", "+262142-12-31"];
        match format {
            Some("uuid") => {
                let real =
                    ["organization", "member", "removed", "role"].map(|name| self.fixture.parameters[name].clone());
                real.into_iter().chain([uuid::Uuid::nil().to_string()]).collect()
            }
            Some("date") => dates.map(str::to_owned).into(),
            Some("date-time") => dates.map(|date| format!("{date}T23:59:60Z")).into(),
            _ => vec![
                String::new(),
                "a\0b".to_owned(),
                "%_\\'\"<b>\u{202e}İß\r\n".to_owned(),
                "9".repeat(20),
                // As long as a name may be, in bytes that do not compress.
                (0..200).filter_map(|index| char::from_u32(0x20000 + index * 199)).collect(),
                "é".repeat(5000),
            ],
        }
    }

    fn arrays(&self, item: &Value, usual: &Value) -> Vec<Value> {
        let items = self.fitting(item, usual);
        let lengths = [0, 2, 1001].map(|length| json!(vec![&items[0]; length]));
        items.iter().map(|item| json!([item])).chain(lengths).collect()
    }

    fn objects(&self, schema: &Value, usual: &Value) -> Vec<Value> {
        let keys = ["a\0b", "signing", &self.fixture.parameters["role"]];
        let entries = keys.map(|key| (key, &schema["additionalProperties"]));
        let entries = entries.into_iter().filter(|(_, value)| value.is_object());
        let fields = schema["properties"].as_object().into_iter().flatten().map(|(name, field)| (&**name, field));
        let with = |name: &str, value| {
            let mut object = usual.clone();
            object[name] = value;
            object
        };
        let vary = |(name, field)| {
            Vec::from_iter(self.fitting(field, &usual[name]).into_iter().map(|value| with(name, value)))
        };
        fields.chain(entries).flat_map(vary).collect()
    }
}

struct Request {
    path: String,
    body: Vec<u8>,
    is_well_formed: bool,
}

fn requests(values: &Values, route: &Route, case: &Case) -> Vec<Request> {
    let operation = &values.document["paths"][route.path][route.method.as_str().to_lowercase()];
    let path = path_of(route.path, case, values.fixture);
    let body = case.file.map_or(case.body.to_string().into_bytes(), Vec::from);
    let mut requests = Vec::new();
    let mut add =
        |path: String, body: &[u8], is_well_formed| requests.push(Request { path, body: body.into(), is_well_formed });

    for parameter in operation["parameters"].as_array().into_iter().flatten() {
        let name = text(&parameter["name"]);
        if parameter["in"] == "path" {
            for junk in ["%00", "%ff", &values.fixture.parameters["deleted"]] {
                add(path_of(&route.path.replace(&format!("{{{name}}}"), junk), case, values.fixture), &body, false);
            }
            continue;
        }
        for value in values.fitting(&parameter["schema"], &Value::Null).iter().filter(|value| !value.is_null()) {
            let value = value.as_str().map_or(value.to_string(), str::to_owned);
            add(format!("{path}?{}", serde_urlencoded::to_string([(&name, value)]).unwrap()), &body, true);
        }
    }
    if let Some(schema) = operation.pointer("/requestBody/content/application~1json/schema") {
        values.fitting(schema, &case.body).iter().for_each(|body| add(path.clone(), body.to_string().as_bytes(), true));
    }
    if operation["requestBody"].is_object() {
        MALFORMED.iter().for_each(|body| add(path.clone(), body.as_bytes(), false));
    }
    for query in ["%ff", "cursor=AAAAAAAAAAAAAAAAAAAAAAAA&sort=createdAt"] {
        add(format!("{path}?{query}"), &body, false);
    }
    requests
}

/// A copy of the fixture that is made anew when requests have used up what the next one needs.
struct Target<'a> {
    fixture: &'a Fixture,
    server: Server,
    is_changed: bool,
}

impl Target<'_> {
    async fn renew(&mut self) {
        if std::mem::take(&mut self.is_changed) {
            std::mem::replace(&mut self.server, self.fixture.server.copy(FLAGS).await).discard().await;
        }
    }

    async fn send(&mut self, case: &Case, route: &Route, request: &Request) -> Reply {
        let is_for_the_owner = matches!(case.needs, Needs::AnyOf(_) | Needs::AllOf(_));
        let actor = if is_for_the_owner { self.fixture.owner.clone() } else { self.fixture.rightful_caller(case) };
        loop {
            let actor = actor.on(&self.server).with("content-type", "application/json");
            let reply = actor.request(route.method.as_str(), &request.path, request.body.clone()).await;
            assert!(reply.status < 500, "{} {:.300}", request.path, String::from_utf8_lossy(&request.body));
            if !(self.is_changed && request.is_well_formed && reply.status > 400) {
                self.is_changed |= case.is_write && reply.status < 300;
                return reply;
            }
            self.renew().await;
        }
    }
}

#[tokio::test]
async fn no_value_in_any_part_of_a_request_causes_a_500() {
    let fixture = Fixture::build().await;
    let routes = all_routes();
    let values = Values { document: openapi::document(), fixture: &fixture };
    let mut target = Target { fixture: &fixture, server: fixture.server.copy(FLAGS).await, is_changed: false };
    let mut sent = 0;
    let mut reached = 0;
    for case in cases(&fixture) {
        let Some(route) = routes.iter().find(|route| route.name == case.name) else { continue };
        for request in requests(&values, route, &case) {
            let reply = target.send(&case, route, &request).await;
            let is_unread = reply.status == 400 && reply.text.contains(" at line ");
            sent += usize::from(request.is_well_formed);
            reached += usize::from(request.is_well_formed && !is_unread && ![401, 404].contains(&reply.status));
        }
        target.renew().await;
    }
    println!("{reached} of {sent} well-formed requests reached their operation");
    assert!(sent > 2000 && reached * 10 > sent * 9, "only {reached} of {sent} reached their operation");
}

/// Server functions call the same operations, so what is left to try is their own decoding.
#[tokio::test]
async fn no_body_makes_a_server_function_answer_500() {
    let fixture = Fixture::build().await;
    let owner = fixture.owner.on(&fixture.server.copy(FLAGS).await);
    for case in cases(&fixture).iter().filter(|case| Door::of_page(case).is_some()) {
        // Signed out, nothing that happens to decode can end the session that the rest depends on.
        let actor = if case.needs == Needs::Nothing || case.needs == Needs::Session {
            owner.with("cookie", "")
        } else {
            owner.clone()
        };
        for body in MALFORMED.into_iter().chain(["email=%00&password=%ff&fullName=%00&code=%00&token=%00"]) {
            assert!(
                actor.request("POST", &format!("/ui/{}", case.name), body).await.status < 500,
                "{} {body}",
                case.name
            );
        }
    }
    owner.get("/me").await.ok();
}

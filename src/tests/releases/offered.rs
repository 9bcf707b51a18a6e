//! No route, field, error code, command, flag or variable of a release disappears.

use super::{recording, releases};
use crate::model::{Choice, Code};
use crate::tests::support::*;
use clap::Parser;
use std::collections::BTreeSet;

/// One line for each thing that a program may rely on, and one for each thing that it must send.
#[derive(Default)]
struct Contract {
    offers: BTreeSet<String>,
    demands: BTreeSet<String>,
}

fn entries(object: &Value) -> impl Iterator<Item = (&String, &Value)> {
    object.as_object().into_iter().flatten()
}

fn items(array: &Value) -> impl Iterator<Item = &Value> {
    array.as_array().into_iter().flatten()
}

impl Contract {
    fn of(document: &Value) -> Self {
        let mut contract = Self::default();
        contract.add_schema(document, "problem", &document["components"]["schemas"]["Error"]);
        for (path, methods) in entries(&document["paths"]) {
            for (method, operation) in entries(methods) {
                contract.add_operation(document, &format!("{method} {path}"), operation);
            }
        }
        contract
    }

    fn add_operation(&mut self, document: &Value, route: &str, operation: &Value) {
        const JSON: &str = "application/json";
        self.offers.insert(format!("{route} is named {}", operation["operationId"]));
        for parameter in items(&operation["parameters"]) {
            self.add_schema(document, &format!("{route} ?{}", text(&parameter["name"])), &parameter["schema"]);
        }
        self.add_schema(document, &format!("{route} body"), &operation["requestBody"]["content"][JSON]["schema"]);
        for (status, response) in entries(&operation["responses"]) {
            self.offers.insert(format!("{route} answers {status}"));
            self.add_schema(document, &format!("{route} {status}"), &response["content"][JSON]["schema"]);
        }
    }

    fn add_schema(&mut self, document: &Value, place: &str, schema: &Value) {
        if !schema.is_object() {
            return;
        }
        if let Some(reference) = schema["$ref"].as_str() {
            self.add_schema(document, place, document.pointer(&reference[1..]).unwrap());
        }
        for alternative in items(&schema["anyOf"]).chain(items(&schema["oneOf"])) {
            self.add_schema(document, place, alternative);
        }
        let kinds = items(&schema["type"]).chain([&schema["type"]]).filter(|kind| kind.is_string());
        for possibility in kinds.chain(items(&schema["enum"])) {
            self.offers.insert(format!("{place} may be {possibility}"));
        }
        for (name, field) in entries(&schema["properties"]) {
            self.offers.insert(format!("{place}.{name}"));
            self.add_schema(document, &format!("{place}.{name}"), field);
        }
        if place.contains(" body") {
            self.demands.extend(items(&schema["required"]).map(|name| format!("{place}.{}", text(name))));
        }
        self.add_schema(document, &format!("{place}[]"), &schema["items"]);
        self.add_schema(document, &format!("{place}.*"), &schema["additionalProperties"]);
    }

    fn breaks_in(&self, later: &Self) -> Vec<String> {
        let gone = self.offers.difference(&later.offers).map(|offer| format!("gone: {offer}"));
        let has_parent = |field: &&String| {
            field
                .rsplit_once('.')
                .is_some_and(|(parent, _)| self.offers.contains(&format!("{parent} may be \"object\"")))
        };
        let demanded = later.demands.difference(&self.demands).filter(has_parent);
        gone.chain(demanded.map(|field| format!("now required: {field}"))).collect()
    }
}

#[test]
fn every_route_and_field_is_still_there() {
    let today = Contract::of(&crate::api::openapi::document());
    for release in releases() {
        let released = Contract::of(&recording(release.join("offered.json"))["openapi"]);
        assert_eq!(released.breaks_in(&today), [""; 0], "{}", release.display());
    }
}

#[test]
fn the_comparison_notices_each_kind_of_break() {
    let document = crate::api::openapi::document();
    for (pointer, replacement, complaint) in [
        ("/paths/~1api~1v1~1me/get", json!({}), "gone: get /api/v1/me answers 200"),
        ("/components/schemas/User/properties", json!({}), "gone: get /api/v1/me 200.fullName"),
        ("/components/schemas/User/properties/id/type", json!("integer"), "200.id may be \"string\""),
        ("/components/schemas/Code/enum", json!([]), "gone: problem.code may be \"NOT_FOUND\""),
        ("/components/schemas/Login/required", json!(["code"]), "now required: post /api/v1/auth/login body.code"),
    ] {
        let mut broken = document.clone();
        *broken.pointer_mut(pointer).unwrap() = replacement;
        let breaks = Contract::of(&document).breaks_in(&Contract::of(&broken));
        assert!(breaks.iter().any(|found| found.ends_with(complaint)), "{complaint} is not among {breaks:?}");
    }
}

/// Identity providers and mail that was already sent lead here, and the OpenAPI document does not list them.
#[tokio::test]
async fn addresses_that_others_keep_still_answer() {
    let stranger = Server::start().await.stranger();
    stranger.page("/sso/any/callback").await.is(303);
    stranger.page("/reset-password/any").await.is(200);
    for (page, words) in [("/invitations/any", "invitation link"), ("/confirm-email/any", "onfirm")] {
        let reply = stranger.page(page).await;
        assert!(reply.status == 302 || reply.text.contains(words), "{page}");
    }
}

#[test]
fn every_error_code_keeps_its_status() {
    for release in releases() {
        for (name, status) in entries(&recording(release.join("offered.json"))["errors"]) {
            let code = Code::ALL.iter().find(|code| code.name() == name);
            assert_eq!(json!(code.map(|code| code.status())), *status, "{name}");
        }
    }
}

#[test]
fn every_command_flag_and_variable_is_still_there() {
    for release in releases() {
        for (command, words) in entries(&recording(release.join("offered.json"))["commands"]) {
            let line = format!("muster {command} --help");
            let help = crate::cli::Arguments::try_parse_from(line.split_whitespace()).err().unwrap();
            assert_eq!(help.kind(), clap::error::ErrorKind::DisplayHelp, "{line}: {help}");
            let help = help.to_string();
            for word in texts(words) {
                assert!(help.split([' ', '\n', '=', ']']).any(|found| found == word), "{line} lacks {word}");
            }
        }
    }
}

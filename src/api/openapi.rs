//! The OpenAPI 3.1 document, made from the routes' declarations and the model's types.

use super::{Route, generators, idempotency};
use crate::model::{Error, limits};
use crate::server::access::SESSION_COOKIE;
use schemars::generate::{SchemaGenerator, SchemaSettings};
use schemars::{JsonSchema, Schema};
use serde_json::{Value, json};

/// One operation, while its arguments and its reply describe themselves.
pub struct Description<'a> {
    schemas: &'a mut SchemaGenerator,
    parameters: Vec<Value>,
    operation: Value,
}

impl Description<'_> {
    pub(super) fn query<T: JsonSchema>(&mut self) {
        let schema = T::json_schema(self.schemas);
        for (name, field) in schema.get("properties").and_then(Value::as_object).into_iter().flatten() {
            // A query has no null: a parameter is there or it is not.
            let mut schema = field.pointer("/anyOf/0").unwrap_or(field).clone();
            if let Some(kind) = schema.pointer("/type/0").cloned() {
                schema["type"] = kind;
            }
            let description = field["description"].as_str().unwrap_or_default();
            self.parameters.push(json!({ "name": name, "in": "query", "description": description, "schema": schema }));
        }
    }

    pub(super) fn json_body<T: JsonSchema>(&mut self) {
        self.operation["requestBody"] = json!({
            "required": true,
            "content": { "application/json": { "schema": self.schemas.subschema_for::<T>() } },
        });
    }

    pub(super) fn file_body(&mut self, limit: usize) {
        self.operation["requestBody"] = json!({
            "required": true,
            "description": format!("The bytes themselves, of any content type, up to {} MiB.", limit / limits::MIB),
            "content": { "application/octet-stream": { "schema": { "type": "string", "format": "binary" } } },
        });
    }

    pub(super) fn json_reply<T: JsonSchema>(&mut self, status: u16) {
        let content = json!({ "application/json": { "schema": self.schemas.subschema_for::<T>() } });
        self.operation["responses"][status.to_string()] = json!({ "description": "Done.", "content": content });
    }

    pub(super) fn lines_reply<T: JsonSchema>(&mut self) {
        // Generators would read the whole reply as one object of the lines' own schema.
        let bytes = json!({ "type": "string", "format": "binary" });
        let line = self.schemas.subschema_for::<T>();
        let content = json!({ "application/x-ndjson": { "schema": bytes, "x-itemSchema": line } });
        self.operation["responses"]["200"] = json!({ "description": "One `x-itemSchema` a line.", "content": content });
    }

    pub(super) fn file_reply(&mut self) {
        // Generators pass over the wildcard, and make a download of the other.
        let bytes = json!({ "schema": { "type": "string", "format": "binary" } });
        let content = json!({ "application/octet-stream": bytes, "*/*": bytes });
        self.operation["responses"]["200"] =
            json!({ "description": "The file, under its own type.", "content": content });
    }
}

fn path_parameters(route: &Route) -> Vec<Value> {
    let names = route.path.split('/').filter_map(|segment| segment.strip_prefix('{')?.strip_suffix('}'));
    let schema = |name| match name {
        "member" => json!({ "anyOf": [{ "type": "string", "format": "uuid" }, { "const": "me" }] }),
        "permission" | "hash" | "externalId" | "resourceType" | "resourceId" => json!({ "type": "string" }),
        "token" if route.is_public() => json!({ "type": "string" }),
        _ => json!({ "type": "string", "format": "uuid" }),
    };
    names.map(|name| json!({ "name": name, "in": "path", "required": true, "schema": schema(name) })).collect()
}

fn idempotency_key(route: &Route) -> Value {
    let description = match idempotency::only_asks(route.name) {
        true => "Has no effect here: this changes nothing, and is always answered afresh.",
        false => "A repeat with this key within a day gets the first reply. Another request with it gets 422.",
    };
    let schema = json!({ "type": "string", "minLength": 1, "maxLength": limits::IDEMPOTENCY_KEY });
    json!({ "name": "Idempotency-Key", "in": "header", "description": description, "schema": schema })
}

pub fn document() -> Value {
    let settings =
        SchemaSettings::draft2020_12().with(|settings| settings.definitions_path = "/components/schemas".into());
    let mut schemas = settings.into_generator();
    let problem: Schema = schemas.subschema_for::<Error>();
    let mut paths = json!({});
    let mut tags = Vec::new();
    for route in super::all_routes().iter().filter(|route| route.is_in_openapi()) {
        let refusal = json!({ "$ref": "#/components/responses/Problem" });
        let operation = json!({
            "operationId": route.name,
            "tags": [route.tag],
            "summary": route.summary,
            "responses": { "4XX": refusal, "503": refusal },
        });
        let mut description = Description { schemas: &mut schemas, parameters: path_parameters(route), operation };
        (route.describe)(&mut description);
        let Description { mut parameters, mut operation, .. } = description;
        if route.method == axum::http::Method::POST {
            parameters.push(idempotency_key(route));
        }
        operation["parameters"] = parameters.into();
        if route.is_public() {
            operation["security"] = json!([]);
        }
        paths[route.path][route.method.as_str().to_lowercase()] = operation;
        let tag = json!({ "name": route.tag });
        if !tags.contains(&tag) {
            tags.push(tag);
        }
    }
    let mut document = json!({
        "openapi": "3.1.0",
        "info": {
            "title": "Muster",
            "version": env!("CARGO_PKG_VERSION"),
            "description": env!("CARGO_PKG_DESCRIPTION"),
            "license": { "name": "MIT", "identifier": "MIT" },
        },
        "security": [{ "bearer": [] }, { "session": [] }],
        "tags": tags,
        "paths": paths,
        "components": {
            "schemas": schemas.take_definitions(true),
            "responses": {
                "Problem": {
                    "description": "Refused. `code` says why.",
                    "content": { "application/problem+json": { "schema": problem } },
                },
            },
            "securitySchemes": {
                "bearer": {
                    "type": "http",
                    "scheme": "bearer",
                    "description": "A member token (mst_…), a platform key (msk_…) or an access token (msa_…).",
                },
                "session": { "type": "apiKey", "in": "cookie", "name": SESSION_COOKIE },
            },
        },
    });
    generators::polish(&mut document);
    document
}

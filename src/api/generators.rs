//! What the OpenAPI document needs beyond the model's schemas, so that client generators read it rightly.

use super::role_keys;
use serde_json::{Value, json};
use std::collections::BTreeSet;

pub fn polish(document: &mut Value) {
    add_problem_fields(&mut document["components"]["schemas"]["Error"]);
    let mut inputs = BTreeSet::new();
    let schemas = document["components"]["schemas"].clone();
    for (path, methods) in entries(&mut document["paths"]) {
        let takes_role_keys = path.contains("{organization}");
        for (method, operation) in entries(methods) {
            for parameter in operation["parameters"].as_array_mut().into_iter().flatten() {
                if takes_role_keys && parameter["name"].as_str().is_some_and(|name| role_keys::FIELDS.contains(&name)) {
                    allow_role_keys(&mut parameter["schema"]);
                }
                tidy(&mut parameter["schema"]);
            }
            if let Some(body) = operation.get_mut("requestBody") {
                let named = collect_references(&schemas, body, &mut inputs);
                if method == "delete" && named.is_some_and(|schema| schema.get("required").is_none()) {
                    body["required"] = false.into();
                }
            }
            let contents = entries(&mut operation["responses"]).filter_map(|(_, response)| response.get_mut("content"));
            contents.flat_map(entries).filter_map(|(_, content)| content.get_mut("schema")).for_each(tidy);
        }
    }
    for (name, schema) in entries(&mut document["components"]["schemas"]) {
        if inputs.contains(name) {
            let fields = schema.get_mut("properties").into_iter().flat_map(entries);
            fields
                .filter(|(name, _)| role_keys::FIELDS.contains(&name.as_str()))
                .for_each(|(_, field)| allow_role_keys(field));
        }
        tidy(schema);
    }
}

fn entries(object: &mut Value) -> impl Iterator<Item = (&String, &mut Value)> {
    object.as_object_mut().into_iter().flatten()
}

/// RFC 9457's own, which a refusal gets as it is sent.
fn add_problem_fields(error: &mut Value) {
    for (name, kind, description) in [
        ("type", "string", "Where the code is explained."),
        ("title", "string", "The code in words."),
        ("status", "integer", "The reply's HTTP status."),
    ] {
        error["properties"][name] = json!({ "type": kind, "description": description });
        error["required"].as_array_mut().into_iter().for_each(|required| required.push(name.into()));
    }
}

/// Notes the name of every schema that `value` leads to. Returns the first of them.
fn collect_references<'a>(schemas: &'a Value, value: &Value, names: &mut BTreeSet<String>) -> Option<&'a Value> {
    if let Some(name) = value["$ref"].as_str().and_then(|reference| reference.rsplit('/').next()) {
        if names.insert(name.to_owned()) {
            collect_references(schemas, &schemas[name], names);
        }
        return Some(&schemas[name]);
    }
    let parts =
        value.as_array().into_iter().flatten().chain(value.as_object().into_iter().flat_map(|fields| fields.values()));
    Vec::from_iter(parts.filter_map(|part| collect_references(schemas, part, names))).first().copied()
}

fn allow_role_keys(schema: &mut Value) {
    let Some(keywords) = schema.as_object_mut() else { return };
    if keywords.get("format").is_some_and(|format| format == "uuid") {
        keywords.remove("format");
        keywords.entry("description").or_insert("A role's id, or its key.".into());
    }
    keywords.get_mut("items").into_iter().for_each(allow_role_keys);
}

/// Generators cannot read the schema `true`, and take a field with a default for one that is always sent.
fn tidy(schema: &mut Value) {
    if *schema == true {
        *schema = json!({ "description": "Any JSON value." });
    }
    for (keyword, inner) in entries(schema) {
        match keyword.as_str() {
            "items" => tidy(inner),
            "additionalProperties" if inner.is_object() => tidy(inner),
            "properties" => entries(inner).for_each(|(_, field)| tidy(field)),
            "anyOf" | "oneOf" | "allOf" => inner.as_array_mut().into_iter().flatten().for_each(tidy),
            _ => {}
        }
    }
    schema.as_object_mut().map(|keywords| keywords.remove("default"));
}

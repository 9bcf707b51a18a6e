//! The OpenAPI document as a page to read. It needs no script.

use super::openapi;
use crate::model::{Choice, Code};
use askama::Template;
use serde_json::Value;

#[derive(Template)]
#[template(path = "reference.html")]
struct Reference {
    sections: Vec<(&'static str, Vec<Entry>)>,
    shapes: Vec<Entry>,
    codes: &'static [Code],
}

/// A route or a type.
struct Entry {
    method: String,
    title: String,
    summary: String,
    rows: Vec<Row>,
}

struct Row {
    name: String,
    kind: String,
    /// The type that `kind` leads to, if it has an entry.
    link: Option<String>,
    note: String,
}

fn text(value: &Value) -> String {
    value.as_str().unwrap_or_default().to_owned()
}

fn row(name: &str, schema: &Value) -> Row {
    let (kind, link) = kind_of(schema);
    Row { name: name.to_owned(), kind, link, note: text(&schema["description"]) }
}

fn kind_of(schema: &Value) -> (String, Option<String>) {
    let inner = [("/anyOf/0", ""), ("/items", "list of "), ("/additionalProperties", "map to ")];
    if let Some((inner, words)) = inner
        .into_iter()
        .find_map(|(path, words)| Some((schema.pointer(path).filter(|inner| inner.is_object())?, words)))
    {
        let (kind, link) = kind_of(inner);
        return (format!("{words}{kind}"), link);
    }
    let link = schema["$ref"].as_str().and_then(|target| target.rsplit('/').next()).map(str::to_owned);
    let plain =
        [&schema["format"], &schema["type"][0], &schema["type"]].into_iter().find_map(Value::as_str).unwrap_or("any");
    (link.clone().unwrap_or_else(|| plain.to_owned()), link)
}

fn content_row(name: &str, holder: &Value) -> Row {
    match holder.pointer("/content/application~1json/schema") {
        Some(schema) => row(name, schema),
        None => Row { name: name.to_owned(), kind: "file".to_owned(), link: None, note: text(&holder["description"]) },
    }
}

pub fn page() -> askama::Result<String> {
    let document = openapi::document();
    let mut sections: Vec<(_, Vec<Entry>)> = Vec::new();
    for route in super::all_routes() {
        let Some(operation) = document["paths"][route.path].get(route.method.as_str().to_lowercase()) else { continue };
        let queries =
            operation["parameters"].as_array().into_iter().flatten().filter(|parameter| parameter["in"] == "query");
        let mut rows: Vec<Row> = queries
            .map(|query| Row {
                note: text(&query["description"]),
                ..row(&format!("?{}", text(&query["name"])), &query["schema"])
            })
            .collect();
        rows.extend(operation.get("requestBody").map(|body| content_row("Body", body)));
        rows.extend(
            ["200", "201"]
                .into_iter()
                .filter_map(|status| Some(content_row(status, operation["responses"].get(status)?))),
        );
        let entry = Entry {
            method: route.method.to_string(),
            title: route.path.to_owned(),
            summary: route.summary.to_owned(),
            rows,
        };
        match sections.iter_mut().find(|(tag, _)| *tag == route.tag) {
            Some((_, entries)) => entries.push(entry),
            None => sections.push((route.tag, vec![entry])),
        }
    }
    let shapes = document["components"]["schemas"].as_object().into_iter().flatten().map(|(name, schema)| {
        let choices = schema["enum"]
            .as_array()
            .map(|choices| format!("One of: {}.", choices.iter().map(text).collect::<Vec<_>>().join(", ")));
        let rows = schema["properties"].as_object().into_iter().flatten().map(|(field, schema)| row(field, schema));
        Entry {
            method: String::new(),
            title: name.clone(),
            summary: format!("{} {}", text(&schema["description"]), choices.unwrap_or_default()),
            rows: rows.collect(),
        }
    });
    Reference { sections, shapes: shapes.collect(), codes: Code::ALL }.render()
}

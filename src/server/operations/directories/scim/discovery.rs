//! What the service says of itself. `base` is a directory's URL.

use super::schema::{Attribute, Kind, Shape};
use super::selection::MOST_RESULTS;
use crate::server::prelude::*;

fn document(base: &str, kind: &str, path: &str, mut fields: Value) -> Value {
    fields["schemas"] = json!([format!("urn:ietf:params:scim:schemas:core:2.0:{kind}")]);
    fields["meta"] = json!({ "resourceType": kind, "location": format!("{base}/{path}") });
    fields
}

pub fn configuration(base: &str) -> Value {
    let fields = json!({
        "patch": { "supported": true },
        "filter": { "supported": true, "maxResults": MOST_RESULTS },
        "bulk": { "supported": false, "maxOperations": 0, "maxPayloadSize": 0 },
        "changePassword": { "supported": false },
        "sort": { "supported": false },
        "etag": { "supported": false },
        "authenticationSchemes": [
            { "type": "oauthbearertoken", "name": "Bearer token", "description": "The directory's token." },
        ],
    });
    document(base, "ServiceProviderConfig", "ServiceProviderConfig", fields)
}

pub fn resource_types(base: &str) -> Vec<Value> {
    let one = |kind: Kind| {
        let name = kind.name();
        let fields = json!({
            "id": name,
            "name": name,
            "endpoint": format!("/{name}s"),
            "schema": kind.schema(),
            "schemaExtensions": column(kind.extensions(), |one| json!({ "schema": one.name, "required": false })),
        });
        document(base, "ResourceType", &format!("ResourceTypes/{name}"), fields)
    };
    Kind::ALL.map(one).into()
}

pub fn schemas(base: &str) -> Vec<Value> {
    let one = |id: &str, name: &str, attributes: &[Attribute], key: &str| {
        let attributes = column(attributes, |attribute| described(attribute, attribute.name == key));
        document(base, "Schema", &format!("Schemas/{id}"), json!({ "id": id, "name": name, "attributes": attributes }))
    };
    let core = Kind::ALL.map(|kind| one(&kind.schema(), kind.name(), kind.core(), kind.key()));
    let extensions = Kind::User.extensions().iter().map(|more| one(more.name, "EnterpriseUser", more.parts(), ""));
    core.into_iter().chain(extensions).collect()
}

fn described(attribute: &Attribute, is_key: bool) -> Value {
    let mut description = json!({
        "name": attribute.name,
        "type": match attribute.shape {
            Shape::Text | Shape::Identifier => "string",
            Shape::Reference => "reference",
            Shape::Time => "dateTime",
            Shape::Boolean => "boolean",
            Shape::Complex(_) | Shape::List(_) => "complex",
        },
        "multiValued": attribute.is_list(),
        "required": is_key,
        "caseExact": attribute.shape == Shape::Identifier,
        "mutability": if attribute.is_read_only { "readOnly" } else { "readWrite" },
        "returned": "default",
        "uniqueness": if is_key { "server" } else { "none" },
    });
    if attribute.shape == Shape::Reference {
        description["referenceTypes"] = json!(["User"]);
    }
    if !attribute.parts().is_empty() {
        description["subAttributes"] = column(attribute.parts(), |part| described(part, false)).into();
    }
    description
}

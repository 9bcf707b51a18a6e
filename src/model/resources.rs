use super::*;

/// A kind of thing that can be shared, as the preset declares it.
#[apply(output)]
pub struct ResourceType {
    pub name: String,
    pub title: String,
    /// The types that it may stand beneath.
    pub parents: Vec<String>,
    /// What can be asked of it.
    pub permissions: Vec<String>,
    /// Whoever holds this on one may share it.
    pub shared_with: Option<String>,
}

#[apply(input)]
#[required("type", "id")]
pub struct ResourceRef {
    #[serde(rename = "type")]
    pub kind: String,
    /// The application's own.
    pub id: String,
}

impl ResourceRef {
    pub fn new(kind: &str, id: &str) -> Self {
        Self { kind: kind.to_owned(), id: id.to_owned() }
    }

    /// Of its sharing page, within its organization's. An id that a browser or a router might change is spelt in hex.
    pub fn page_path(&self) -> String {
        let is_plain = self.id.bytes().all(|byte| byte.is_ascii_alphanumeric() || b"._-".contains(&byte))
            && !self.id.trim_matches('.').is_empty();
        let in_hex = || self.id.bytes().fold("~".to_owned(), |hex, byte| format!("{hex}{byte:02x}"));
        format!("/resource/{}/{}/sharing", self.kind, if is_plain { self.id.clone() } else { in_hex() })
    }

    pub fn id_in_page_path(segment: &str) -> String {
        let from_hex = || {
            let pairs = segment.strip_prefix('~').filter(|hex| !hex.is_empty())?.as_bytes().chunks(2);
            let byte =
                |pair: &[u8]| u8::from_str_radix(str::from_utf8(pair).ok().filter(|_| pair.len() == 2)?, 16).ok();
            String::from_utf8(pairs.map(byte).collect::<Option<_>>()?).ok()
        };
        from_hex().unwrap_or_else(|| segment.to_owned())
    }
}

/// The resource that a check is about.
#[apply(input)]
#[required("type", "id")]
pub struct CheckedResource {
    #[serde(rename = "type")]
    pub kind: String,
    pub id: String,
    /// Answers for a resource that is not registered.
    pub parent: Option<ResourceRef>,
    /// Whose it is, by user id, external id or email. For them, a permission's `own` is enough.
    pub owner: Option<String>,
}

#[apply(output)]
pub struct RegisteredResource {
    #[serde(rename = "type")]
    pub kind: String,
    pub id: String,
    pub name: String,
    pub parent: Option<ResourceRef>,
    /// With `false`, grants from above stop here.
    pub inherits: bool,
    /// Its page in Muster.
    pub sharing_url: String,
}

impl RegisteredResource {
    pub fn reference(&self) -> ResourceRef {
        ResourceRef::new(&self.kind, &self.id)
    }
}

#[apply(output)]
pub struct NamedResource {
    #[serde(rename = "type")]
    pub kind: String,
    pub id: String,
    /// Null for a caller who holds nothing on it.
    pub name: Option<String>,
}

impl NamedResource {
    pub fn reference(&self) -> ResourceRef {
        ResourceRef::new(&self.kind, &self.id)
    }

    pub fn in_words(&self) -> String {
        self.name.clone().unwrap_or_else(|| say!("source.unseen_resource").to_owned())
    }
}

/// A change touches only the fields given.
#[apply(input)]
pub struct ResourceInput {
    /// Its id, unless given.
    pub name: Patch<String>,
    /// `null` puts it at the top.
    pub parent: Patch<ResourceRef>,
    pub inherits: Option<bool>,
}

#[apply(input)]
#[required("type", "id")]
pub struct ResourcePut {
    #[serde(rename = "type")]
    pub kind: String,
    pub id: String,
    pub name: Patch<String>,
    pub parent: Patch<ResourceRef>,
    pub inherits: Option<bool>,
    /// Afterwards exactly these are its own grants. One whose end has passed counts as left out.
    pub grants: Option<Vec<GrantInput>>,
}

/// Up to 1,000 in all, in any order. All of it is done, or none.
#[apply(input)]
pub struct ResourceBatch {
    pub put: Vec<ResourcePut>,
    /// Each with everything beneath it. One that is not registered is passed over.
    pub delete: Vec<ResourceRef>,
}

/// What a batch has changed.
#[apply(output)]
#[derive(Default)]
pub struct ResourceBatchOutcome {
    pub created: i64,
    /// Renamed, moved, or with another `inherits`.
    pub updated: i64,
    /// With those that were beneath.
    pub deleted: i64,
    /// New, or with another end.
    pub grants_given: i64,
    /// Without those that went with a deleted resource.
    pub grants_ended: i64,
}

#[apply(input)]
pub struct ResourceFilter {
    #[serde(rename = "type")]
    pub kind: Option<String>,
    /// Part of a name or an id, whatever its case and accents.
    pub q: Option<String>,
    /// Only those without a parent, by name.
    pub top: bool,
    /// With `parentId`, only those directly beneath that one, by name.
    pub parent_type: Option<String>,
    pub parent_id: Option<String>,
}

/// One page of a list that is walked by cursor alone, and has no total.
#[apply(output)]
#[cfg_attr(feature = "server", schemars(rename = "{T}Run"))]
pub struct Run<T> {
    pub data: Vec<T>,
    pub meta: RunMeta,
}

#[apply(output)]
#[derive(Default)]
pub struct RunMeta {
    pub next_cursor: Option<String>,
    pub has_more: bool,
}

/// On which resources of a type does the caller, or the one subject that is named, hold a permission?
#[apply(input)]
#[required("permission", "type")]
pub struct ResourcesQuestion {
    pub permission: String,
    #[serde(rename = "type")]
    pub kind: String,
    pub member: Option<Uuid>,
    pub user: Option<Uuid>,
    pub external_id: Option<String>,
    /// Only those beneath this one, at any depth.
    pub under: Option<ResourceRef>,
    /// 100 unless given. More than 1,000 counts as 1,000.
    pub limit: Option<u32>,
    pub cursor: Option<String>,
}

#[apply(output)]
pub struct AllowedResources {
    /// They hold it across the organization, so also on what is not registered.
    pub all: bool,
    /// In an order that means nothing, and that no move or renaming changes.
    pub data: Vec<NamedResource>,
    pub meta: RunMeta,
}

/// Who holds a permission on a resource?
#[apply(input)]
#[required("permission", "resource")]
pub struct MembersQuestion {
    pub permission: String,
    pub resource: Option<CheckedResource>,
    /// 100 unless given. More than 1,000 counts as 1,000.
    pub limit: Option<u32>,
    pub cursor: Option<String>,
}

#[apply(output)]
pub struct AllowedMember {
    pub id: Uuid,
    pub user_id: Uuid,
    pub external_id: Option<String>,
    pub full_name: String,
}

/// What does the caller, or the one subject that is named, hold on a resource?
#[apply(input)]
#[required("resource")]
pub struct PermissionsQuestion {
    pub resource: Option<CheckedResource>,
    pub member: Option<Uuid>,
    pub user: Option<Uuid>,
    pub external_id: Option<String>,
    /// Adds why, for each of the type's permissions.
    pub explain: bool,
}

#[apply(output)]
pub struct HeldPermissions {
    pub permissions: Vec<String>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub explanation: Option<Vec<Explanation>>,
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn any_id_comes_back_from_its_page_path() {
        for id in ["p-1", ".", "..", "a/b", "50%", "café", "~", "~41", "a b?c#d"] {
            let path = ResourceRef::new("project", id).page_path();
            let segment = path.split('/').nth(3).unwrap();
            assert!(segment.bytes().all(|byte| byte.is_ascii_alphanumeric() || b"~-".contains(&byte)), "{path}");
            assert_eq!(ResourceRef::id_in_page_path(segment), id);
        }
    }
}

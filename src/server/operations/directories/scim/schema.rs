//! The attributes that are stored. Everything else that a directory sends is ignored.

use scim_v2::filter::AttrPath;

pub const ENTERPRISE_USER: &str = "urn:ietf:params:scim:schemas:extension:enterprise:2.0:User";

#[derive(Clone, Copy, PartialEq)]
pub enum Kind {
    User,
    Group,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Shape {
    Text,
    /// Text in which case counts.
    Identifier,
    /// A user's URL.
    Reference,
    Time,
    Boolean,
    Complex(&'static [Attribute]),
    List(&'static [Attribute]),
}

#[derive(Clone, Copy, PartialEq)]
pub struct Attribute {
    pub name: &'static str,
    pub shape: Shape,
    pub is_read_only: bool,
}

const fn of(name: &'static str, shape: Shape) -> Attribute {
    Attribute { name, shape, is_read_only: false }
}

const fn text(name: &'static str) -> Attribute {
    of(name, Shape::Text)
}

const fn read_only(name: &'static str, shape: Shape) -> Attribute {
    Attribute { name, shape, is_read_only: true }
}

const PRIMARY: Attribute = of("primary", Shape::Boolean);
const CONTACT: &[Attribute] = &[text("value"), text("display"), text("type"), PRIMARY];
const NAME: &[Attribute] = &[
    text("formatted"),
    text("familyName"),
    text("givenName"),
    text("middleName"),
    text("honorificPrefix"),
    text("honorificSuffix"),
];
const ADDRESS: &[Attribute] = &[
    text("formatted"),
    text("streetAddress"),
    text("locality"),
    text("region"),
    text("postalCode"),
    text("country"),
    text("type"),
    PRIMARY,
];
pub const ENTERPRISE: &[Attribute] = &[
    text("employeeNumber"),
    text("costCenter"),
    text("organization"),
    text("division"),
    text("department"),
    of("manager", Shape::Complex(&[text("value")])),
];

/// Every resource has these, and no schema lists them.
const COMMON: &[Attribute] = &[
    read_only("id", Shape::Identifier),
    of("externalId", Shape::Identifier),
    read_only(
        "meta",
        Shape::Complex(&[text("resourceType"), of("created", Shape::Time), of("lastModified", Shape::Time)]),
    ),
];
const USER: &[Attribute] = &[
    text("userName"),
    of("name", Shape::Complex(NAME)),
    text("displayName"),
    text("nickName"),
    text("title"),
    text("userType"),
    text("preferredLanguage"),
    text("locale"),
    text("timezone"),
    of("active", Shape::Boolean),
    of("emails", Shape::List(CONTACT)),
    of("phoneNumbers", Shape::List(CONTACT)),
    of("addresses", Shape::List(ADDRESS)),
];
/// In a document, an extension is one more complex attribute.
const USER_EXTENSIONS: &[Attribute] = &[of(ENTERPRISE_USER, Shape::Complex(ENTERPRISE))];
const GROUP: &[Attribute] =
    &[text("displayName"), of("members", Shape::List(&[text("value"), of("$ref", Shape::Reference)]))];

pub fn find<'a>(attributes: impl IntoIterator<Item = &'a Attribute>, name: &str) -> Option<Attribute> {
    attributes.into_iter().find(|attribute| attribute.name.eq_ignore_ascii_case(name)).copied()
}

impl Attribute {
    pub fn parts(self) -> &'static [Attribute] {
        match self.shape {
            Shape::Complex(parts) | Shape::List(parts) => parts,
            _ => &[],
        }
    }

    pub fn is_list(self) -> bool {
        matches!(self.shape, Shape::List(_))
    }
}

impl Kind {
    pub const ALL: [Self; 2] = [Self::User, Self::Group];

    pub fn name(self) -> &'static str {
        match self {
            Self::User => "User",
            Self::Group => "Group",
        }
    }

    pub(crate) fn schema(self) -> String {
        format!("urn:ietf:params:scim:schemas:core:2.0:{}", self.name())
    }

    /// The one attribute that is required, and unique.
    pub(crate) fn key(self) -> &'static str {
        match self {
            Self::User => "userName",
            Self::Group => "displayName",
        }
    }

    pub(super) fn core(self) -> &'static [Attribute] {
        match self {
            Self::User => USER,
            Self::Group => GROUP,
        }
    }

    pub(super) fn extensions(self) -> &'static [Attribute] {
        if self == Self::User { USER_EXTENSIONS } else { &[] }
    }

    pub(super) fn attributes(self) -> Vec<Attribute> {
        [COMMON, self.core(), self.extensions()].concat()
    }

    /// Entra names `manager` without its extension.
    pub(super) fn by_short_name(self, name: &str) -> Option<Vec<Attribute>> {
        self.extensions().iter().find_map(|extension| Some(vec![*extension, find(extension.parts(), name)?]))
    }

    /// The attributes along a path, outermost first. `None` if it leads to nothing that is stored.
    pub(super) fn resolve(self, path: &AttrPath) -> Option<Vec<Attribute>> {
        let whole = format!("{}:{}", path.uri.as_deref().unwrap_or_default(), path.name);
        if let Some(extension) = find(self.extensions(), &whole) {
            return Some(vec![extension]);
        }
        let mut chain = match &path.uri {
            Some(uri) if !uri.eq_ignore_ascii_case(&self.schema()) => {
                let extension = find(self.extensions(), uri)?;
                vec![extension, find(extension.parts(), &path.name)?]
            }
            _ => find(&self.attributes(), &path.name)
                .map(|found| vec![found])
                .or_else(|| self.by_short_name(&path.name))?,
        };
        if let Some(part) = &path.sub_attr {
            chain.push(find(chain.last()?.parts(), part)?);
        }
        Some(chain)
    }
}

use super::*;

/// What the audit trail calls the document that is not a template.
pub const AGREEMENT_NAME: &str = "the operating agreement";

/// One immutable version of the operating agreement or of a template.
#[apply(output)]
pub struct DocumentVersion {
    pub id: Uuid,
    /// The template's type. Null for the operating agreement.
    #[serde(rename = "type")]
    pub template_type: Option<String>,
    pub number: i32,
    /// The SHA-256 of the content, in hex.
    pub hash: String,
    pub file_name: String,
    pub size: i32,
    pub is_current: bool,
    pub uploaded_by_name: String,
    pub uploaded_at: Time,
}

/// The versions that the caller may read, newest first.
#[apply(output)]
pub struct Documents {
    pub versions: Vec<DocumentVersion>,
    /// True in an organization with `legacyDataRoom`.
    pub read_only: bool,
}

#[apply(output)]
pub struct Template {
    #[serde(rename = "type")]
    pub template_type: String,
    pub hash: String,
}

#[apply(input)]
#[required("templates")]
pub struct TemplatesInput {
    /// Types that are not named stay as they are.
    pub templates: Vec<TemplateInput>,
}

#[apply(input)]
#[required("type", "content")]
pub struct TemplateInput {
    #[serde(rename = "type")]
    pub template_type: String,
    pub content: String,
}

#[apply(input)]
pub struct DocumentUpload {
    /// The template's type. Leave it out for the operating agreement.
    #[serde(rename = "type")]
    pub template_type: Option<String>,
    pub file_name: Option<String>,
}

use super::*;

/// What the operator calls this installation. Their customers see it in place of Muster.
#[apply(output)]
pub struct Product {
    pub name: String,
    pub logo_url: Option<String>,
    /// Of the style sheet that sets the accent colour.
    pub style_url: Option<String>,
    pub support_email: Option<String>,
    /// The operator's application.
    pub home_url: Option<String>,
}

impl Default for Product {
    fn default() -> Self {
        Self { name: "Muster".to_owned(), logo_url: None, style_url: None, support_email: None, home_url: None }
    }
}

impl Product {
    pub fn picture(&self) -> String {
        self.logo_url.clone().unwrap_or_else(|| "/favicon.svg".to_owned())
    }

    /// The application's address, with the organization to open there.
    pub fn home_in(&self, organization: Option<Uuid>) -> Option<String> {
        let home = self.home_url.as_deref()?;
        Some(organization.map_or(home.to_owned(), |id| with_query(home, &format!("organization_id={id}"))))
    }
}

/// Adds to a URL's query, and leaves the rest of it letter for letter.
pub fn with_query(url: &str, query: &str) -> String {
    let (start, fragment) = url.split_at(url.find('#').unwrap_or(url.len()));
    format!("{start}{}{query}{fragment}", if start.contains('?') { '&' } else { '?' })
}

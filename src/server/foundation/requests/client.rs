use std::net::IpAddr;

/// Where a request comes from.
#[derive(Clone, Default)]
pub struct Client {
    pub ip: Option<IpAddr>,
    pub user_agent: Option<String>,
    /// Whether the browser says that one of our own pages led here.
    pub is_from_our_page: bool,
}

impl Client {
    pub fn ip_text(&self) -> Option<String> {
        self.ip.map(|ip| ip.to_string())
    }
}

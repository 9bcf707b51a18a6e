//! Looking up names that customers give.

use crate::server::foundation::prelude::Failure;
use hickory_resolver::TokioResolver;
use hickory_resolver::config::{NameServerConfig, ResolverConfig};
use hickory_resolver::net::runtime::TokioRuntimeProvider;
use hickory_resolver::proto::rr::RData;
use std::net::{IpAddr, SocketAddr};
use std::time::Duration;

/// With no servers of its own, it asks the system's.
#[derive(Clone)]
pub struct Dns(pub Vec<SocketAddr>);

impl Dns {
    /// A new one each time: someone who has just added a record must not be told from a cache that it is missing.
    fn resolver(&self) -> Result<TokioResolver, Failure> {
        let server = |address: &SocketAddr| {
            let mut server = NameServerConfig::udp_and_tcp(address.ip());
            server.connections.iter_mut().for_each(|connection| connection.port = address.port());
            server
        };
        let mut builder = match self.0.as_slice() {
            [] => TokioResolver::builder_tokio()?,
            own => TokioResolver::builder_with_config(
                ResolverConfig::from_name_servers(own.iter().map(server).collect()),
                TokioRuntimeProvider::default(),
            ),
        };
        builder.options_mut().timeout = Duration::from_secs(2);
        Ok(builder.build()?)
    }

    pub async fn texts(&self, name: &str) -> Result<Vec<String>, Failure> {
        let found = match self.resolver()?.txt_lookup(absolute(name)).await {
            Err(error) if error.is_no_records_found() => return Ok(Vec::new()),
            found => found?,
        };
        let texts = found.answers().iter().filter_map(|record| match &record.data {
            RData::TXT(text) => Some(String::from_utf8_lossy(&text.txt_data.concat()).into_owned()),
            _ => None,
        });
        Ok(texts.collect())
    }

    pub async fn addresses(&self, host: &str) -> Result<Vec<IpAddr>, Failure> {
        let found = self.resolver()?.lookup_ip(absolute(host)).await;
        Ok(found.map_err(|_| format!("no address was found for {host}"))?.iter().collect())
    }
}

/// Without its last dot, a name would also be tried under the operator's own domains.
fn absolute(name: &str) -> String {
    format!("{}.", name.trim_end_matches('.'))
}

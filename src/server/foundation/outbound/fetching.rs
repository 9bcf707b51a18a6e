//! Requests to other servers. None follows a redirect, and one to a URL that a customer chose reaches only public
//! addresses, or those that the operator allows.

use super::{dns::Dns, trust};
use crate::server::foundation::operator::settings::Settings;
use crate::server::foundation::prelude::Failure;
use axum::http;
use futures::future::BoxFuture;
use ipnet::IpNet;
use reqwest::dns::{Addrs, Name, Resolve, Resolving};
use std::net::{IpAddr, SocketAddr};
use std::sync::{Arc, LazyLock};
use std::time::Duration;
use url::Host;

const MOST_BYTES: usize = 1024 * 1024;

/// The special-purpose ranges of IANA's registries, and multicast. IPv6 is public only within `2000::/3`.
const NOT_PUBLIC: [&str; 21] = [
    "0.0.0.0/8",
    "10.0.0.0/8",
    "100.64.0.0/10",
    "127.0.0.0/8",
    "169.254.0.0/16",
    "172.16.0.0/12",
    "192.0.0.0/24",
    "192.0.2.0/24",
    "192.88.99.0/24",
    "192.168.0.0/16",
    "198.18.0.0/15",
    "198.51.100.0/24",
    "203.0.113.0/24",
    "224.0.0.0/3",
    "::/3",
    "4000::/2",
    "8000::/1",
    "2001::/23",
    "2001:db8::/32",
    "2002::/16",
    "3fff::/20",
];

pub(super) fn is_public(address: IpAddr) -> bool {
    static RANGES: LazyLock<Vec<IpNet>> =
        LazyLock::new(|| NOT_PUBLIC.map(|range| range.parse().expect("each is a range")).into());
    !RANGES.iter().any(|range| range.contains(&address))
}

/// Plain http reaches only what the operator allows.
#[derive(Clone)]
struct Guard {
    dns: Dns,
    allowed: Vec<IpNet>,
    is_encrypted: bool,
}

impl Guard {
    fn check(&self, address: IpAddr) -> Result<(), Failure> {
        let address = address.to_canonical();
        match (self.allowed.iter().any(|range| range.contains(&address)), is_public(address)) {
            (false, false) => Err("that is a private address, which this service does not connect to".into()),
            (false, true) if !self.is_encrypted => Err("a public address must be reached by https".into()),
            _ => Ok(()),
        }
    }
}

/// The connection uses the very addresses that were checked, so a name cannot change its answer in between.
impl Resolve for Guard {
    fn resolve(&self, name: Name) -> Resolving {
        let guard = self.clone();
        Box::pin(async move {
            let addresses = guard.dns.addresses(name.as_str()).await?;
            addresses.iter().try_for_each(|address| guard.check(*address))?;
            Ok(Box::new(addresses.into_iter().map(|address| SocketAddr::new(address, 0))) as Addrs)
        })
    }
}

fn builder() -> reqwest::Result<reqwest::ClientBuilder> {
    let mut builder = reqwest::Client::builder()
        .redirect(reqwest::redirect::Policy::none())
        .timeout(Duration::from_secs(15))
        .user_agent(concat!("Muster/", env!("CARGO_PKG_VERSION")));
    for root in trust::system_roots() {
        builder = builder.add_root_certificate(reqwest::Certificate::from_der(root)?);
    }
    Ok(builder)
}

/// For URLs that the operator chose.
pub fn client() -> reqwest::Result<reqwest::Client> {
    builder()?.build()
}

/// Who chose a URL decides where it may lead.
pub enum Fetcher<'a> {
    Operator(&'a reqwest::Client),
    Customer(&'a Settings),
}

impl Fetcher<'_> {
    fn client_for(&self, url: &url::Url) -> Result<reqwest::Client, Failure> {
        let settings = match self {
            Self::Operator(client) => return Ok((*client).clone()),
            Self::Customer(settings) => settings,
        };
        let guard = Guard {
            dns: Dns(settings.dns_servers.clone()),
            allowed: settings.provider_networks.clone(),
            is_encrypted: url.scheme() == "https",
        };
        // An address in the URL itself never comes to the resolver.
        match url.host() {
            Some(Host::Ipv4(address)) => guard.check(address.into())?,
            Some(Host::Ipv6(address)) => guard.check(address.into())?,
            Some(Host::Domain(_)) | None => {}
        }
        // A proxy would resolve the name itself.
        Ok(builder()?.no_proxy().dns_resolver(Arc::new(guard)).build()?)
    }

    pub async fn send(&self, request: reqwest::Request) -> Result<http::Response<Vec<u8>>, Failure> {
        let mut received = self.client_for(request.url())?.execute(request).await?;
        if received.status().is_redirection() {
            return Err("the answer is a redirect, and those are not followed".into());
        }
        let mut response = http::Response::new(Vec::new());
        (*response.status_mut(), *response.headers_mut()) = (received.status(), received.headers().clone());
        while let Some(chunk) = received.chunk().await? {
            response.body_mut().extend(chunk);
            if response.body().len() > MOST_BYTES {
                return Err("the answer is larger than 1 MiB".into());
            }
        }
        Ok(response)
    }
}

impl<'c> openidconnect::AsyncHttpClient<'c> for Fetcher<'_> {
    type Error = std::io::Error;
    type Future = BoxFuture<'c, Result<openidconnect::HttpResponse, Self::Error>>;

    fn call(&'c self, request: openidconnect::HttpRequest) -> Self::Future {
        Box::pin(async move {
            self.send(request.try_into().map_err(std::io::Error::other)?).await.map_err(std::io::Error::other)
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn admits(allowed: &[&str], is_encrypted: bool, address: &str) -> bool {
        let allowed = allowed.iter().map(|range| range.parse().unwrap()).collect();
        Guard { dns: Dns(Vec::new()), allowed, is_encrypted }.check(address.parse().unwrap()).is_ok()
    }

    #[test]
    fn only_public_addresses_are_reached() {
        let private = "0.0.0.0 10.1.2.3 100.100.100.200 127.0.0.1 169.254.169.254 172.31.255.255 192.0.0.8 \
            192.168.0.1 198.19.0.1 224.0.0.1 255.255.255.255 :: ::1 ::ffff:127.0.0.1 ::ffff:10.0.0.1 ::10.0.0.1 \
            64:ff9b::a00:1 2001::1 2002:a00:1:: fc00::1 fd00:ec2::254 fe80::1 ff02::1";
        for address in private.split(' ') {
            assert!(!admits(&[], true, address), "{address}");
        }
        for address in ["9.255.255.255", "11.0.0.0", "100.128.0.0", "172.32.0.0", "::ffff:11.0.0.0", "2a00::1"] {
            assert!(admits(&[], true, address), "{address}");
            assert!(!admits(&[], false, address), "{address} by http");
        }
    }

    #[test]
    fn the_operator_can_allow_a_range() {
        assert!(admits(&["10.1.0.0/16"], false, "10.1.2.3") && admits(&["10.1.0.0/16"], true, "::ffff:10.1.2.3"));
        assert!(!admits(&["10.1.0.0/16"], true, "10.2.0.1"));
    }
}

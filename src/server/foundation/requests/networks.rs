//! Address ranges: members' allowlists, and the proxies whose word about a client is taken.

use crate::server::foundation::prelude::*;
use ipnet::IpNet;
use std::net::{IpAddr, SocketAddr};

/// A range such as `203.0.113.0/24`, or one address.
pub fn parse(text: &str) -> Result<IpNet, String> {
    let text = text.trim();
    let network = text.parse::<IpNet>().or_else(|_| text.parse::<IpAddr>().map(|ip| ip.to_canonical().into()));
    network.map(|network| network.trunc()).map_err(|_| say!("network.malformed", text))
}

pub fn normalize(networks: &[String]) -> Result<Vec<String>> {
    if networks.len() > limits::NETWORKS_PER_MEMBER {
        return Err(Error::invalid("allowedNetworks", phrase!("network.too_many", most = limits::NETWORKS_PER_MEMBER)));
    }
    let parsed = networks.iter().map(|text| parse(text)).collect::<Result<BTreeSet<_>, _>>();
    Ok(parsed.map_err(|fault| Error::invalid("allowedNetworks", fault))?.iter().map(IpNet::to_string).collect())
}

/// An empty allowlist admits everyone.
pub fn admits(allowlist: &[String], ip: Option<IpAddr>) -> bool {
    allowlist.is_empty() || ip.is_some_and(|ip| covers(allowlist, ip.into()))
}

/// Whether `after` admits an address that `before` does not.
pub fn is_wider(after: &[String], before: &[String]) -> bool {
    !before.is_empty()
        && (after.is_empty() || after.iter().flat_map(|text| parse(text)).any(|network| !covers(before, network)))
}

fn covers(allowlist: &[String], inner: IpNet) -> bool {
    allowlist.iter().flat_map(|text| parse(text)).any(|network| network.contains(&inner))
}

/// Walks `X-Forwarded-For` from its end, for as long as each hop is a trusted proxy.
/// Whatever stands further left was written by the client.
pub fn client_address(peer: IpAddr, forwarded_for: &str, proxies: &[IpNet]) -> IpAddr {
    let mut client = peer.to_canonical();
    for hop in forwarded_for.rsplit(',').map(str::trim) {
        let address = hop.parse::<IpAddr>().or_else(|_| hop.parse::<SocketAddr>().map(|socket| socket.ip()));
        match address {
            Ok(address) if proxies.iter().any(|proxy| proxy.contains(&client)) => client = address.to_canonical(),
            _ => break,
        }
    }
    client
}

//! The proxy that the environment names for an address, as curl reads it.

use ureq::http::Uri;
use ureq::{Proxy, ProxyProtocol};

use crate::pretrained::hub::settings::text;

fn in_either_case(name: &str) -> Option<String> {
    text(&name.to_lowercase()).or_else(|| text(name))
}

/// Whether `url`'s host is in a `NO_PROXY` list, or under a domain there.
fn is_exempt(url: &Uri, list: &str) -> bool {
    let host = url.host().unwrap_or_default().to_lowercase();
    let with_port = format!("{host}:{}", url.port_u16().unwrap_or_default());
    let names = [host.trim_matches(['[', ']']), &host, &with_port];
    let mut entries = list.split([',', ' ', '\t']).filter(|entry| !entry.is_empty());
    entries.any(|entry| {
        let domain = entry.trim_start_matches(['*', '.']).to_lowercase();
        let is_under = |name: &&str| {
            name.strip_suffix(&domain).is_some_and(|it| it.is_empty() || it.ends_with('.'))
        };
        entry == "*" || names.iter().any(is_under)
    })
}

/// A proxy that cannot be used is an error, since going round it may be what the user must not do.
pub(super) fn proxy_for(url: &Uri) -> Result<Option<Proxy>, String> {
    let mut variables = ["HTTP_PROXY", "ALL_PROXY", "HTTPS_PROXY"];
    if url.scheme_str() == Some("https") {
        variables.reverse();
    }
    let named = variables.into_iter().find_map(|name| Some((name, in_either_case(name)?)));
    let is_exempt = in_either_case("NO_PROXY").is_some_and(|list| is_exempt(url, &list));
    let Some((variable, address)) = named.filter(|_| !is_exempt) else { return Ok(None) };
    match Proxy::new(&address) {
        Ok(proxy) if matches!(proxy.protocol(), ProxyProtocol::Http | ProxyProtocol::Https) => {
            Ok(Some(proxy))
        }
        Ok(_) => Err(format!(
            "{variable} is a SOCKS proxy, and only an HTTP one can be used; set HTTPS_PROXY, or NO_PROXY"
        )),
        Err(_) => Err(format!("{variable} is not an address such as http://proxy.example:3128")),
    }
}

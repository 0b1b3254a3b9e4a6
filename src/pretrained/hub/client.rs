//! Requests to the hub. The `hf-hub` crate is not used: its blocking client has no timeouts, ignores
//! the system's certificates and checks no download, and its other one brings in all of tokio.

use std::cell::OnceCell;
use std::io::Read;
use std::net::IpAddr;
use std::sync::Arc;

use ureq::http::{Response, Uri};
use ureq::tls::{Certificate, RootCerts, TlsConfig};
use ureq::typestate::WithoutBody;
use ureq::{Agent, Body, Proxy, RequestBuilder};

use super::Hub;

const MAX_REDIRECTS: u32 = 8;

pub(super) struct Client<'h> {
    hub: &'h Hub,
    name: &'h str,
    agent: Agent,
    /// Read once the hub has asked for it.
    token: OnceCell<Option<String>>,
}

/// What the hub says of a file.
pub(super) struct Listing {
    pub(super) file: &'static str,
    pub(super) commit: Option<String>,
    /// Large files have one.
    pub(super) sha256: Option<String>,
    pub(super) size: u64,
}

/// A header that is safe in a file's name.
fn identifier(response: &Response<Body>, name: &str) -> Option<String> {
    let value =
        response.headers().get(name)?.to_str().ok()?.trim_start_matches("W/").trim_matches('"');
    let is_safe =
        (1..=64).contains(&value.len()) && value.bytes().all(|b| b.is_ascii_alphanumeric());
    is_safe.then(|| value.to_ascii_lowercase())
}

fn refusal(file: &str, response: &Response<Body>) -> String {
    let (status, code) = (response.status(), response.headers().get("x-error-code"));
    match status.as_u16() {
        404 if code.is_some_and(|code| code == "EntryNotFound") => format!("it has no {file}"),
        401 | 403 | 404 => {
            format!(
                "{file}: {status}; check the name, and if the encoder is private, HF_TOKEN, which is sent only over HTTPS"
            )
        }
        _ => format!("{file}: {status}"),
    }
}

/// Whether nobody on the way to `url` can read a request.
fn is_private(url: &Uri, proxy: Option<&Proxy>) -> bool {
    let host = url.host().unwrap_or_default().trim_matches(['[', ']']);
    let is_loopback = host == "localhost" || host.parse().is_ok_and(|it: IpAddr| it.is_loopback());
    url.scheme_str() == Some("https")
        || is_loopback && proxy.is_none_or(|proxy| proxy.is_no_proxy(url))
}

impl<'h> Client<'h> {
    /// It uses the system's certificates, and the proxy that the environment names.
    pub(super) fn new(hub: &'h Hub, name: &'h str) -> Client<'h> {
        let roots = rustls_native_certs::load_native_certs().certs;
        let roots = roots.iter().map(|root| Certificate::from_der(root).to_owned()).collect();
        #[allow(deprecated, reason = "aws-lc adds post-quantum keys, but takes minutes to build")]
        let tls = TlsConfig::builder()
            .root_certs(RootCerts::Specific(Arc::new(roots)))
            .unversioned_rustls_crypto_provider(Arc::new(rustls::crypto::ring::default_provider()));
        let config = Agent::config_builder()
            .tls_config(tls.build())
            .user_agent(concat!("treemill/", env!("CARGO_PKG_VERSION")))
            .http_status_as_error(false)
            .max_redirects(0)
            .timeout_resolve(Some(hub.timeout))
            .timeout_connect(Some(hub.timeout))
            .timeout_per_read(Some(hub.timeout));
        Client { hub, name, agent: config.build().into(), token: OnceCell::new() }
    }

    /// Follows redirects until one is `enough`. The token goes only to the hub's own server, once
    /// that has answered 401.
    fn request(
        &self,
        file: &str,
        start: impl Fn(&Uri) -> RequestBuilder<WithoutBody>,
        mut enough: impl FnMut(&Response<Body>) -> bool,
    ) -> Result<Response<Body>, String> {
        let first = format!("{}/{}/resolve/main/{file}", self.hub.endpoint, self.name);
        let origin = |url: &Uri| Some(format!("{}://{}", url.scheme()?, url.authority()?));
        let mut url: Uri = first.parse().unwrap_or_default();
        let home =
            origin(&url).ok_or("HF_ENDPOINT is not an address such as https://example.org")?;
        for _ in 0..MAX_REDIRECTS {
            let (mut request, here) = (start(&url), origin(&url).unwrap_or_default());
            let is_trusted = here == home && is_private(&url, self.agent.config().proxy());
            if let Some(Some(token)) = self.token.get().filter(|_| is_trusted) {
                request = request.header("authorization", format!("Bearer {token}"));
            }
            let response = request.call().map_err(|error| match error {
                ureq::Error::Io(error) => error.to_string(),
                error => error.to_string(),
            })?;
            let is_first_demand = response.status() == 401 && self.token.get().is_none();
            if is_first_demand
                && is_trusted
                && self.token.get_or_init(|| self.hub.token()).is_some()
            {
                continue;
            } else if !response.status().is_success() && !response.status().is_redirection() {
                return Err(refusal(file, &response));
            } else if enough(&response) || response.status().is_success() {
                return Ok(response);
            }
            let location = response.headers().get("location").and_then(|value| value.to_str().ok());
            let next =
                location.map(|to| if to.starts_with('/') { here + to } else { to.to_owned() });
            url =
                next.and_then(|next| next.parse().ok()).ok_or_else(|| refusal(file, &response))?;
        }
        Err(format!("{file}: too many redirects"))
    }

    pub(super) fn list(&self, file: &'static str) -> Result<Listing, String> {
        let (mut commit, mut tag, mut size) = (None, None, None);
        // A large file is described by the redirect to where it is stored.
        let note = |response: &Response<Body>| {
            commit = commit.take().or(identifier(response, "x-repo-commit"));
            tag = tag.take().or(identifier(response, "x-linked-etag"));
            size = identifier(response, "x-linked-size");
            size.is_some()
        };
        let response = self.request(file, |url| self.agent.head(url), note)?;
        let size =
            size.or(identifier(&response, "content-length")).and_then(|size| size.parse().ok());
        Ok(Listing {
            file,
            commit,
            sha256: tag.or(identifier(&response, "etag")).filter(|tag| tag.len() == 64),
            size: size.ok_or_else(|| format!("the server gives no size for {file}"))?,
        })
    }

    /// Asks for the file from `offset` on. Gives where the answer starts, which is there or at 0.
    pub(super) fn get(&self, file: &str, offset: u64) -> Result<(u64, impl Read + use<>), String> {
        let start = |url: &Uri| match offset {
            0 => self.agent.get(url),
            _ => self.agent.get(url).header("range", format!("bytes={offset}-")),
        };
        let response = self.request(file, start, |_| false)?;
        let start = if response.status() == 206 { offset } else { 0 };
        Ok((start, response.into_body().into_reader()))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_https_and_loopback_are_private() {
        let is_private = |url: &&str| is_private(&url.parse().unwrap(), None);
        let private =
            ["https://hub.test", "http://localhost:1", "http://127.0.0.2", "http://[::1]"];
        let open = ["http://hub.test", "http://127.0.0.1.hub.test", "http://localhost@hub.test"];
        assert!(private.iter().all(is_private) && !open.iter().any(is_private));
    }
}

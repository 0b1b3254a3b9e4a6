//! Requests to the hub. `hf-hub` is not used: it would add 143 crates, aws-lc among them, to our 244.

use std::cell::OnceCell;
use std::io::Read;
use std::net::IpAddr;
use std::sync::Arc;
use std::time::{Duration, Instant};

use ureq::http::{Response, Uri};
use ureq::tls::{Certificate, RootCerts, TlsConfig};
use ureq::typestate::WithoutBody;
use ureq::{Agent, Body, RequestBuilder};

use super::proxy::proxy_for;
use super::transfer::Failure;
use super::{DownloadProgress, DownloadWatcher, Hub};

const MAX_REDIRECTS: u32 = 8;
/// A busy server is asked again this often, after pauses that double from about half a second.
const MAX_PAUSES: u32 = 7;
/// The longest pause that a server may ask for. The hub counts requests by the five minutes.
const MAX_PAUSE: Duration = Duration::from_secs(300);

pub(super) struct Client<'h> {
    hub: &'h Hub,
    name: &'h str,
    pub(super) revision: &'h str,
    watcher: DownloadWatcher,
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

fn refusal(file: &str, response: &Response<Body>) -> Failure {
    let (status, code) = (response.status(), identifier(response, "x-error-code"));
    match (status.as_u16(), code.as_deref()) {
        (404, Some("entrynotfound")) => Failure::Missing(format!("it has no {file}")),
        (404, Some("revisionnotfound")) => Failure::Missing("it has no such revision".into()),
        (401 | 403 | 404, _) => Failure::Missing(format!(
            "{file}: {status}; check the name, and if the encoder is private, HF_TOKEN, which is sent only over HTTPS"
        )),
        _ => Failure::Remote(format!("{file}: {status}")),
    }
}

/// Whether nobody on the way to `url` can read a request.
fn is_private(url: &Uri, has_proxy: bool) -> bool {
    let host = url.host().unwrap_or_default().trim_matches(['[', ']']);
    let is_loopback = host == "localhost" || host.parse().is_ok_and(|it: IpAddr| it.is_loopback());
    url.scheme_str() == Some("https") || is_loopback && !has_proxy
}

impl<'h> Client<'h> {
    /// It uses the system's certificates, and the proxy that the environment names.
    pub(super) fn new(
        hub: &'h Hub,
        name: &'h str,
        revision: &'h str,
        watcher: DownloadWatcher,
    ) -> Client<'h> {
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
        Client {
            hub,
            name,
            revision,
            watcher,
            agent: config.build().into(),
            token: OnceCell::new(),
        }
    }

    /// Waits as long as a busy server asks, or else longer each time. The nodes of a cluster share an
    /// address, so chance keeps them from all coming back at once.
    fn pause(&self, response: &Response<Body>, earlier: u32) -> Result<(), Failure> {
        let asked = identifier(response, "retry-after").and_then(|seconds| seconds.parse().ok());
        let own = Duration::from_millis(fastrand::u64(250..750) << earlier);
        let pause =
            asked.map_or(own, |seconds| Duration::from_secs(seconds).min(MAX_PAUSE) + own / 20);
        if pause.as_secs() > 1 {
            log::info!(
                "the hub answers {}; trying again in {} s",
                response.status(),
                pause.as_secs()
            );
        }
        let began = Instant::now();
        while let Some(left) = pause.checked_sub(began.elapsed()) {
            (self.watcher)(DownloadProgress::Waiting)?;
            std::thread::sleep(left.min(Duration::from_millis(100)));
        }
        Ok(())
    }

    /// Follows redirects until one is `enough`. The token goes only to the hub's own server, once
    /// that has answered 401.
    fn request(
        &self,
        file: &str,
        start: impl Fn(&Uri) -> RequestBuilder<WithoutBody>,
        mut enough: impl FnMut(&Response<Body>) -> bool,
    ) -> Result<Response<Body>, Failure> {
        let revision = self.revision.replace('/', "%2F");
        let first = format!("{}/{}/resolve/{revision}/{file}", self.hub.endpoint, self.name);
        let origin = |url: &Uri| Some(format!("{}://{}", url.scheme()?, url.authority()?));
        let mut url: Uri = first.parse().unwrap_or_default();
        let home = origin(&url)
            .ok_or("HF_ENDPOINT is not an address such as https://example.org".to_owned())?;
        let (mut redirects, mut pauses) = (0, 0);
        while redirects < MAX_REDIRECTS {
            let (proxy, here) = (proxy_for(&url)?, origin(&url).unwrap_or_default());
            let is_trusted = here == home && is_private(&url, proxy.is_some());
            let mut request = start(&url).config().proxy(proxy).build();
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
            } else if matches!(response.status().as_u16(), 429 | 500 | 502..=504)
                && pauses < MAX_PAUSES
            {
                self.pause(&response, pauses)?;
                pauses += 1;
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
            redirects += 1;
        }
        Err(format!("{file}: too many redirects").into())
    }

    pub(super) fn list(&self, file: &'static str) -> Result<Listing, Failure> {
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
    pub(super) fn get(&self, file: &str, offset: u64) -> Result<(u64, impl Read + use<>), Failure> {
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
        let is_private = |url: &&str| is_private(&url.parse().unwrap(), false);
        let private =
            ["https://hub.test", "http://localhost:1", "http://127.0.0.2", "http://[::1]"];
        let open = ["http://hub.test", "http://127.0.0.1.hub.test", "http://localhost@hub.test"];
        assert!(private.iter().all(is_private) && !open.iter().any(is_private));
    }
}

//! Sending one HTTP request. This is the only file that knows the HTTP and TLS libraries.
//!
//! Without the feature `remote`, every request fails with an error that names the feature.

#![cfg_attr(not(feature = "remote"), allow(dead_code))]

use std::fs::File;
use std::time::Duration;

use http::{HeaderMap, StatusCode};

use crate::error::Error;

/// Sends requests, and keeps their connections open for the next.
pub(crate) struct HttpClient {
    #[cfg(feature = "remote")]
    agent: ureq::Agent,
}

/// How a client reaches servers.
#[derive(Clone, Copy)]
pub(crate) enum Route {
    Direct,
    /// Through the proxy that the environment names, if it names one.
    ThroughProxy,
}

/// A POST request.
pub(crate) struct HttpRequest<'r> {
    pub(crate) url: String,
    /// Names and values to add to the URL.
    pub(crate) parameters: &'r [(&'static str, String)],
    pub(crate) headers: Vec<(&'static str, String)>,
    pub(crate) body: RequestBody<'r>,
}

pub(crate) enum RequestBody<'r> {
    Bytes(&'r [u8]),
    File(&'r File),
}

/// A response of any status, whose body has yet to be read.
pub(crate) struct HttpResponse {
    pub(crate) status: StatusCode,
    pub(crate) headers: HeaderMap,
    #[cfg(feature = "remote")]
    body: ureq::Body,
}

/// Why no whole response came.
#[derive(Debug, thiserror::Error)]
pub(crate) enum HttpError {
    #[error("{0}")]
    TimedOut(String),
    #[error("{0}")]
    TooLarge(String),
    #[error("{0}")]
    Failed(String),
    /// This build cannot send requests.
    #[error("{0}")]
    #[cfg_attr(feature = "remote", expect(dead_code))]
    Unsupported(Error),
}

#[cfg(feature = "remote")]
impl HttpClient {
    /// `timeout` limits each request from its start to the end of its response.
    pub(crate) fn new(route: Route, timeout: Option<Duration>) -> Self {
        // ureq is built without a provider of cryptography, and panics unless it is given one.
        let tls = ureq::tls::TlsConfig::builder()
            .unversioned_rustls_crypto_provider(crypto_provider().into())
            .build();
        let config = ureq::Agent::config_builder()
            .tls_config(tls)
            .http_status_as_error(false)
            // A redirect would carry data and credentials to a place that the user did not name.
            .max_redirects(0)
            .user_agent(concat!("premistore/", env!("CARGO_PKG_VERSION")))
            .timeout_connect(Some(Duration::from_secs(30)))
            .timeout_global(timeout);
        let config = match route {
            Route::Direct => config.proxy(None),
            Route::ThroughProxy => config,
        };
        Self { agent: config.build().into() }
    }

    pub(crate) fn post(&self, request: HttpRequest<'_>) -> Result<HttpResponse, HttpError> {
        let mut builder = self.agent.post(request.url);
        for (name, value) in request.parameters {
            builder = builder.query(name, value);
        }
        for (name, value) in request.headers {
            builder = builder.header(name, value);
        }
        let response = match request.body {
            RequestBody::Bytes(bytes) => builder.send(bytes)?,
            RequestBody::File(file) => builder.send(file)?,
        };
        let (head, body) = response.into_parts();
        Ok(HttpResponse { status: head.status, headers: head.headers, body })
    }
}

/// rustls deprecates ring because it has no post-quantum key exchange.
#[cfg(feature = "remote")]
#[allow(deprecated)]
fn crypto_provider() -> rustls::crypto::CryptoProvider {
    rustls::crypto::ring::default_provider()
}

#[cfg(feature = "remote")]
impl HttpResponse {
    /// Fails if the body has more than `limit` bytes.
    pub(crate) fn read_body(&mut self, limit: u64) -> Result<Vec<u8>, HttpError> {
        Ok(self.body.with_config().limit(limit).read_to_vec()?)
    }
}

#[cfg(feature = "remote")]
impl From<ureq::Error> for HttpError {
    fn from(error: ureq::Error) -> Self {
        match error {
            ureq::Error::Timeout(_) => Self::TimedOut(error.to_string()),
            ureq::Error::BodyExceedsLimit(_) => Self::TooLarge(error.to_string()),
            _ => Self::Failed(error.to_string()),
        }
    }
}

#[cfg(not(feature = "remote"))]
impl HttpClient {
    pub(crate) fn new(_route: Route, _timeout: Option<Duration>) -> Self {
        Self {}
    }

    pub(crate) fn post(&self, _request: HttpRequest<'_>) -> Result<HttpResponse, HttpError> {
        Err(unsupported())
    }
}

#[cfg(not(feature = "remote"))]
impl HttpResponse {
    pub(crate) fn read_body(&mut self, _limit: u64) -> Result<Vec<u8>, HttpError> {
        Err(unsupported())
    }
}

#[cfg(not(feature = "remote"))]
fn unsupported() -> HttpError {
    HttpError::Unsupported(Error::missing_feature("remote", "reaching other servers"))
}

#[cfg(test)]
mod tests {
    use super::*;

    fn post_nothing(url: String) -> Result<HttpResponse, HttpError> {
        let body = RequestBody::Bytes(b"");
        let request = HttpRequest { url, parameters: &[], headers: Vec::new(), body };
        HttpClient::new(Route::Direct, Some(Duration::from_secs(60))).post(request)
    }

    #[cfg(feature = "remote")]
    #[test]
    fn https_refuses_a_self_signed_certificate() {
        use base64::prelude::{BASE64_STANDARD, Engine};
        use rustls::pki_types::PrivatePkcs8KeyDer;

        // For 127.0.0.1, signed by its own Ed25519 key, whose 32 bytes are all 7.
        const CERTIFICATE: &str = "\
        MIIBQjCB9aADAgECAhQBWGLz4VTG68E6k3rug76FNwKzmjAFBgMrZXAwDzENMAsGA1UEAwwEdGVz\
        dDAgFw0yNjEyMjQxMzQ2MDFaGA8yMTI2MTEzMDEzNDYwMVowDzENMAsGA1UEAwwEdGVzdDAqMAUG\
        AytlcAMhAOpKbGPinFIKvvVQexMuxfmVR3auvr57kkIe6mkURtIso2EwXzAdBgNVHQ4EFgQUTF7O\
        QCOgNB7irP/MTRcVSoVPAuUwHwYDVR0jBBgwFoAUTF7OQCOgNB7irP/MTRcVSoVPAuUwDAYDVR0T\
        AQH/BAIwADAPBgNVHREECDAGhwR/AAABMAUGAytlcANBAEdnKA2ic/JNAfX8sSUbT+Hz266DanWi\
        pQbQmpCM+b08GZ81/kppy2XGGI3gYAr7vKZ4nNPqbqacV3nVFSSeqg0=";
        let certificate = BASE64_STANDARD.decode(CERTIFICATE).unwrap();
        let key = hex::decode(format!("302e020100300506032b657004220420{}", "07".repeat(32)));
        let provider = crypto_provider();
        let config = rustls::ServerConfig::builder_with_provider(provider.into())
            .with_safe_default_protocol_versions()
            .unwrap()
            .with_no_client_auth()
            .with_single_cert(
                vec![certificate.into()],
                PrivatePkcs8KeyDer::from(key.unwrap()).into(),
            )
            .unwrap();
        let listener = std::net::TcpListener::bind("127.0.0.1:0").unwrap();
        let url = format!("https://{}/", listener.local_addr().unwrap());
        let server = std::thread::spawn(move || {
            let (mut socket, _) = listener.accept().unwrap();
            rustls::ServerConnection::new(config.into()).unwrap().complete_io(&mut socket)
        });

        let error = post_nothing(url).err().unwrap();
        assert!(error.to_string().contains("invalid peer certificate: UnknownIssuer"), "{error}");
        assert!(server.join().unwrap().is_err());
    }

    #[cfg(not(feature = "remote"))]
    #[test]
    fn a_build_without_the_feature_names_it() {
        let Err(HttpError::Unsupported(error)) = post_nothing(String::new()) else {
            panic!("the request was not refused");
        };
        assert!(error.help().unwrap().contains("`remote`"));
    }
}

//! Which requests are let through. Any page that the operator's browser opens can send some, even to loopback.

use std::net::IpAddr;

use axum::http::uri::Authority;
use axum::http::{HeaderMap, StatusCode, header};

use super::token::Token;

/// Why a request is turned away.
#[derive(Debug, PartialEq)]
pub struct Refusal {
    pub status: StatusCode,
    pub why: String,
}

impl Refusal {
    pub fn new(status: StatusCode, why: impl Into<String>) -> Self {
        Self { status, why: why.into() }
    }
}

pub struct Guard {
    /// The names that this machine goes by, in small letters.
    pub host_names: Vec<String>,
    pub token: Option<Token>,
}

impl Guard {
    /// For a panel that was asked for at the host `given`.
    pub fn new(given: &str, token: Option<Token>) -> Self {
        let mut host_names = vec!["localhost".into(), given.into()];
        // Others on the network can answer for these names, so they are trusted only beside a token.
        if token.is_some() {
            let own = gethostname::gethostname().to_string_lossy().to_lowercase();
            host_names.extend([format!("{own}.local"), own]);
        }
        Self { host_names, token }
    }

    /// For every request. A stranger's name that has been made to lead here is refused; an IP address is nobody's name.
    pub fn check_host(&self, headers: &HeaderMap) -> Result<(), Refusal> {
        let authority = text(headers, header::HOST).and_then(|host| host.parse::<Authority>().ok());
        let host = authority.map(|authority| authority.host().to_lowercase()).unwrap_or_default();
        if host.trim_matches(['[', ']']).parse::<IpAddr>().is_ok() || self.host_names.contains(&host) {
            return Ok(());
        }
        let why = format!("this panel does not answer to {host:.100}: use its IP address, or give --web that name");
        Err(Refusal::new(StatusCode::FORBIDDEN, why))
    }

    /// For all but the page itself: a browser's request must come from that page, and any must have the token.
    pub fn check_caller(&self, headers: &HeaderMap) -> Result<(), Refusal> {
        let is_own = |origin: &str| {
            let authority = origin.strip_prefix("http://").or(origin.strip_prefix("https://"));
            authority.zip(text(headers, header::HOST)).is_some_and(|(a, b)| a.eq_ignore_ascii_case(b))
        };
        // A picture in a stranger's page is asked for with no Origin, but with the other.
        let is_foreign = text(headers, header::ORIGIN).is_some_and(|origin| !is_own(origin))
            || text(headers, "sec-fetch-site").is_some_and(|site| !matches!(site, "same-origin" | "none"));
        if is_foreign {
            return Err(Refusal::new(StatusCode::FORBIDDEN, "another site's page may not use this panel"));
        }
        let offered = text(headers, header::AUTHORIZATION).and_then(|value| value.strip_prefix("Bearer "));
        match &self.token {
            Some(token) if !token.is(offered.unwrap_or_default()) => {
                Err(Refusal::new(StatusCode::UNAUTHORIZED, "the panel's token is missing or wrong"))
            }
            _ => Ok(()),
        }
    }
}

/// A header, if it is there. One that is not text reads as empty.
fn text(headers: &HeaderMap, name: impl header::AsHeaderName) -> Option<&str> {
    headers.get(name).map(|value| value.to_str().unwrap_or_default())
}

//! Decides whether a request comes from the user's own page.
//!
//! The token keeps out the machine's other users. It is the first part of every path and no cookie, since a
//! browser sends cookies to all ports of a host. `Host` keeps out a site whose name has been pointed at
//! loopback, and `Origin` the scripts of any other site.

use std::sync::Mutex;

use hyper::HeaderMap;
use hyper::header::{HOST, HeaderName, ORIGIN};
use subtle::ConstantTimeEq;

use crate::error::{Error, Result};

/// The number of random bytes in each secret that admits a browser to the page: the token that begins every path, and
/// the ticket that stands for it once.
const SECRET_BYTES: usize = 16;
/// The names that a request's `Host` may have. Any port may follow, since a tunnel may begin at another port than the
/// server's.
const LOOPBACK_NAMES: [&str; 3] = ["127.0.0.1", "localhost", "[::1]"];

/// The secrets of one server.
pub(super) struct Guard {
    token: String,
    /// Stands for the token, once. A browser is started with it, since anyone can read a command line.
    ticket: Mutex<Option<String>>,
}

/// What becomes of a request.
pub(super) enum Verdict<'p> {
    /// It is served, with this rest of its path.
    Admit(&'p str),
    /// The browser is sent on to the page's path.
    Redirect,
    /// It is refused, for this reason.
    Refuse(&'static str),
}

impl Guard {
    pub fn new() -> Result<Self> {
        Ok(Self { token: secret()?, ticket: Mutex::default() })
    }

    pub fn page_path(&self) -> String {
        format!("/{}/", self.token)
    }

    /// A path that leads to the page once.
    pub fn new_ticket_path(&self) -> Result<String> {
        let ticket = secret()?;
        let path = format!("/{ticket}");
        *self.ticket.lock().expect("nothing panics with the ticket in hand") = Some(ticket);
        Ok(path)
    }

    pub fn judge<'p>(&self, headers: &HeaderMap, path: &'p str) -> Verdict<'p> {
        let all =
            |name: HeaderName| headers.get_all(name).into_iter().map(|text| text.to_str().unwrap_or(""));
        let host = match all(HOST).collect::<Vec<_>>()[..] {
            [host] if is_loopback(host) => host,
            _ => return Verdict::Refuse("The page is served only as 127.0.0.1 or localhost."),
        };
        if !all(ORIGIN).all(|origin| origin.strip_prefix("http://") == Some(host)) {
            return Verdict::Refuse("Other sites may not use the page.");
        }
        let mut parts = path.strip_prefix('/').unwrap_or(path).splitn(2, '/');
        let given = parts.next().unwrap_or("");
        let is_given = |secret: &str| bool::from(secret.as_bytes().ct_eq(given.as_bytes()));
        if is_given(&self.token) {
            return parts.next().map_or(Verdict::Redirect, Verdict::Admit);
        }
        let mut ticket = self.ticket.lock().expect("nothing panics with the ticket in hand");
        match ticket.take_if(|ticket| is_given(ticket)) {
            Some(_) => Verdict::Redirect,
            None => {
                Verdict::Refuse("Open the whole address that `fracscan explore` printed, with its token.")
            }
        }
    }
}

fn is_loopback(host: &str) -> bool {
    let is_port = |rest: &str| rest.strip_prefix(':').is_some_and(|port| port.parse::<u16>().is_ok());
    let mut rests = LOOPBACK_NAMES.iter().filter_map(|name| host.strip_prefix(name));
    rests.any(|rest| rest.is_empty() || is_port(rest))
}

fn secret() -> Result<String> {
    let mut bytes = [0; SECRET_BYTES];
    getrandom::fill(&mut bytes)
        .map_err(|error| Error::failed(format!("the system gives no random numbers for a token: {error}")))?;
    Ok(bytes.iter().map(|byte| format!("{byte:02x}")).collect())
}

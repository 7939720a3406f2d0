//! The interactive page: a server on loopback that turns the page's requests into the library's jobs.
//!
//! `server` takes a request past the `guard` to `api`. There a `view` becomes a study, which is held to the
//! `limits` and run. The page itself is in `page/`, and `page/protocol.d.ts` describes what the two exchange.

mod api;
mod browser;
mod controls;
mod embedded;
mod guard;
mod limits;
mod readout;
mod runner;
mod server;
mod text;
mod view;

use std::net::{Ipv4Addr, TcpListener};
use std::sync::Arc;

use self::api::Api;
use self::guard::Guard;
use self::server::Server;
pub use self::text::StudyText;
use crate::error::{Error, Result};
use crate::task::options::Options;

/// The interactive page, served until this is dropped.
///
/// ```
/// use fracscan::{Explorer, Options, StudyText};
///
/// let explorer = Explorer::start(StudyText::load("anti-predator")?, 0, &Options::default())?;
/// assert!(explorer.address().starts_with("http://127.0.0.1:"));
/// # Ok::<(), fracscan::Error>(())
/// ```
#[must_use = "the page is served only until this is dropped"]
pub struct Explorer {
    port: u16,
    guard: Arc<Guard>,
    _server: Server,
}

impl Explorer {
    /// Serves the page on this port of 127.0.0.1, or with 0 on any free one. Of the options, the back
    /// end, device, precision and threads apply.
    pub fn start(study: StudyText, port: u16, options: &Options) -> Result<Self> {
        let cannot_listen = |error| {
            Error::failed(format!("cannot listen on port {port}: {error}"))
                .remedy("leave out --port to take any free one")
        };
        let listener = TcpListener::bind((Ipv4Addr::LOCALHOST, port)).map_err(cannot_listen)?;
        let port = listener.local_addr().map_err(cannot_listen)?.port();
        let guard = Arc::new(Guard::new()?);
        let server = Server::start(listener, Arc::clone(&guard), Api::new(study, options)?)
            .map_err(|error| Error::failed(format!("cannot start the page's server: {error}")))?;
        Ok(Self { port, guard, _server: server })
    }

    /// The address to open. Whoever has it can use the page, for it holds the token.
    pub fn address(&self) -> String {
        self.address_of(&self.guard.page_path())
    }

    /// The port that it listens on.
    pub fn port(&self) -> u16 {
        self.port
    }

    /// Opens the page in the user's browser, and tells whether there was one to ask.
    pub fn open_browser(&self) -> bool {
        self.guard.new_ticket_path().is_ok_and(|path| browser::open(&self.address_of(&path)))
    }

    fn address_of(&self, path: &str) -> String {
        format!("http://{}:{}{path}", Ipv4Addr::LOCALHOST, self.port)
    }
}

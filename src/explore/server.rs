//! HTTP: connections, routes and headers. A call is cancelled when the page closes its connection.

use std::convert::Infallible;
use std::io;
use std::sync::Arc;
use std::thread::{self, JoinHandle};
use std::time::Duration;

use bytes::Bytes;
use http_body_util::{BodyExt, Full, Limited};
use hyper::body::{Body, Incoming};
use hyper::header::{self, HeaderName, HeaderValue};
use hyper::server::conn::http1;
use hyper::service::service_fn;
use hyper::{Method, Request, StatusCode};
use hyper_util::rt::{TokioIo, TokioTimer};
use tokio::net::TcpListener;
use tokio::sync::oneshot;

use super::api::{self, Api, Reply};
use super::guard::{Guard, Verdict};
use super::{embedded, limits};
use crate::error::{Error, ErrorKind};
use crate::watch::Watch;

/// The most calls from the page that run at once, each of which may use every core. Further calls wait.
const MAX_RUNNING_CALLS: usize = 8;
/// The stack size of the threads that answer calls. It is that of a main thread, since reading a study recurses through
/// its expressions.
const STACK_BYTES: usize = 8 << 20;
/// The pause after a connection could not be taken, as when the process is out of file descriptors.
const ACCEPT_PAUSE: Duration = Duration::from_millis(100);

/// The security and caching headers of every response. The page may run only its own scripts and call only its own
/// server. Figures are images, which run no script, and bring their own styles and fonts.
const HEADERS: [(HeaderName, &str); 4] = [
    (
        header::CONTENT_SECURITY_POLICY,
        "default-src 'none'; script-src 'self'; connect-src 'self'; style-src 'self' 'unsafe-inline'; \
         img-src blob: data:; font-src data:; base-uri 'none'; form-action 'none'; frame-ancestors 'none'",
    ),
    (header::X_CONTENT_TYPE_OPTIONS, "nosniff"),
    (header::REFERRER_POLICY, "same-origin"),
    (header::CACHE_CONTROL, "no-store"),
];
/// The media type of a response in plain text.
const PLAIN_TEXT: &str = "text/plain; charset=utf-8";
/// The media type of a response in JSON.
const JSON: &str = "application/json";

type Response = hyper::Response<Full<Bytes>>;

/// The thread that serves. Dropping it closes the port and cancels every call.
pub(super) struct Server {
    running: Option<(oneshot::Sender<()>, JoinHandle<()>)>,
}

impl Server {
    pub fn start(listener: std::net::TcpListener, guard: Arc<Guard>, api: Api) -> io::Result<Self> {
        let runtime = tokio::runtime::Builder::new_current_thread()
            .enable_all()
            .max_blocking_threads(MAX_RUNNING_CALLS)
            .thread_stack_size(STACK_BYTES)
            .build()?;
        listener.set_nonblocking(true)?;
        let listener = {
            let _inside = runtime.enter();
            TcpListener::from_std(listener)?
        };
        runtime.spawn(accept(listener, guard, Arc::new(api)));
        let (stop, stopped) = oneshot::channel();
        let thread = thread::Builder::new().spawn(move || {
            let _ = runtime.block_on(stopped);
            runtime.shutdown_background();
        })?;
        Ok(Self { running: Some((stop, thread)) })
    }
}

impl Drop for Server {
    fn drop(&mut self) {
        if let Some((stop, thread)) = self.running.take() {
            drop(stop);
            let _ = thread.join();
        }
    }
}

async fn accept(listener: TcpListener, guard: Arc<Guard>, api: Arc<Api>) {
    loop {
        let Ok((stream, _)) = listener.accept().await else {
            tokio::time::sleep(ACCEPT_PAUSE).await;
            continue;
        };
        let _ = stream.set_nodelay(true);
        let guard = Arc::clone(&guard);
        let api = Arc::clone(&api);
        let service = service_fn(move |request| respond(request, Arc::clone(&guard), Arc::clone(&api)));
        // With a timer, hyper closes a connection that sends no headers.
        tokio::spawn(
            http1::Builder::new().timer(TokioTimer::new()).serve_connection(TokioIo::new(stream), service),
        );
    }
}

async fn respond(
    request: Request<Incoming>,
    guard: Arc<Guard>,
    api: Arc<Api>,
) -> Result<Response, Infallible> {
    let (head, body) = request.into_parts();
    Ok(match guard.judge(&head.headers, head.uri.path()) {
        Verdict::Refuse(reason) => response(StatusCode::FORBIDDEN, PLAIN_TEXT, reason),
        Verdict::Redirect => {
            let mut redirect = response(StatusCode::SEE_OTHER, PLAIN_TEXT, "");
            let path = guard.page_path().try_into().expect("a token is letters and digits");
            redirect.headers_mut().insert(header::LOCATION, path);
            redirect
        }
        Verdict::Admit(name) if head.method == Method::POST => call(api, name.into(), body).await,
        Verdict::Admit(name) => {
            match embedded::page_file(if name.is_empty() { "index.html" } else { name }) {
                Some((media_type, bytes)) => response(StatusCode::OK, media_type, bytes),
                None => response(StatusCode::NOT_FOUND, PLAIN_TEXT, "The page has no such file."),
            }
        }
    })
}

/// Cancels a call when its response is no longer awaited.
struct CancelOnDrop(Watch);

impl Drop for CancelOnDrop {
    fn drop(&mut self) {
        self.0.cancel();
    }
}

async fn call(api: Arc<Api>, name: String, body: Incoming) -> Response {
    let too_large = || failure(StatusCode::PAYLOAD_TOO_LARGE, &limits::request_too_large());
    if body.size_hint().lower() > limits::REQUEST_BYTES as u64 {
        return too_large();
    }
    // Its only other failure is a broken connection, on which nobody hears the answer.
    let Ok(body) = Limited::new(body, limits::REQUEST_BYTES).collect().await else { return too_large() };
    let watch = Watch::default();
    let _cancel = CancelOnDrop(watch.clone());
    let work = tokio::task::spawn_blocking(move || api.call(&name, &body.to_bytes(), &watch));
    let outcome = match tokio::time::timeout(limits::TIME, work).await {
        Ok(Ok(outcome)) => outcome,
        Ok(Err(panic)) => Err(Error::failed(format!("a fault in fracscan: {panic}"))),
        Err(_) => Err(limits::out_of_time()),
    };
    match outcome {
        Ok(Reply::Json(json)) => response(StatusCode::OK, JSON, json.to_string()),
        Ok(Reply::File(bytes)) => response(StatusCode::OK, "application/octet-stream", bytes),
        Err(error) if error.kind() == ErrorKind::Input => failure(StatusCode::BAD_REQUEST, &error),
        Err(error) => failure(StatusCode::INTERNAL_SERVER_ERROR, &error),
    }
}

fn failure(status: StatusCode, error: &Error) -> Response {
    response(status, JSON, api::failure(error).to_string())
}

fn response(status: StatusCode, media_type: &'static str, body: impl Into<Bytes>) -> Response {
    let mut response = Response::new(Full::new(body.into()));
    *response.status_mut() = status;
    for (name, value) in HEADERS.into_iter().chain([(header::CONTENT_TYPE, media_type)]) {
        response.headers_mut().insert(name, HeaderValue::from_static(value));
    }
    response
}

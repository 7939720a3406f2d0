//! The server of the interactive page and its guards. Each test calls only the server that it starts.
//! `tests/browser/` drives the page itself.

use std::io::{BufRead, BufReader, Read, Write};
use std::net::{Ipv4Addr, TcpStream};
use std::process::Child;

use serde_json::{Value, json};

use crate::sandbox::{Sandbox, wait_until};

const DECAY: &str = "\
equations = { y = '-k*y' }
parameters = { k = 1 }
initial = { y = 1 }
solver = { step = 0.125, time = 2 }
";

/// A running `fracscan explore`, which ends when this is dropped.
struct Served {
    child: Child,
    port: u16,
    token: String,
}

/// The status, the headers in lower case, and the body of a response.
struct Response {
    status: u16,
    head: String,
    body: String,
}

impl Served {
    fn start(sandbox: &Sandbox, line: &str) -> Self {
        let mut child = sandbox.command(line).spawn().unwrap();
        let mut address = String::new();
        BufReader::new(child.stdout.as_mut().unwrap()).read_line(&mut address).unwrap();
        let rest = address.trim_end().strip_prefix("http://127.0.0.1:").expect(&address);
        let (port, token) = rest.trim_end_matches('/').split_once('/').unwrap();
        Self { child, port: port.parse().unwrap(), token: token.into() }
    }

    fn on(sandbox: &Sandbox) -> Self {
        Self::start(sandbox, "explore study.toml --no-open")
    }

    /// Sends a request's first line and headers, of which `PORT` and `TOKEN` are filled in, and its body.
    fn send(&self, head: &str, body: &str) -> TcpStream {
        let head = head.replace("PORT", &self.port.to_string()).replace("TOKEN", &self.token);
        let mut stream = TcpStream::connect((Ipv4Addr::LOCALHOST, self.port)).unwrap();
        write!(stream, "{}\r\nConnection: close\r\n\r\n{body}", head.replace('\n', "\r\n")).unwrap();
        stream
    }

    fn get(&self, path: &str, headers: &str) -> Response {
        Response::read(self.send(&format!("GET {path} HTTP/1.1\n{headers}"), ""))
    }

    fn begin_call(&self, name: &str, given: &Value) -> TcpStream {
        let body = given.to_string();
        self.send(
            &format!("POST /TOKEN/{name} HTTP/1.1\nHost: localhost\nContent-Length: {}", body.len()),
            &body,
        )
    }

    fn call(&self, name: &str, given: &Value) -> Response {
        Response::read(self.begin_call(name, given))
    }
}

impl Drop for Served {
    fn drop(&mut self) {
        let _ = self.child.kill();
        let _ = self.child.wait();
    }
}

impl Response {
    fn read(mut stream: TcpStream) -> Self {
        let mut text = String::new();
        stream.read_to_string(&mut text).unwrap();
        let (head, body) = text.split_once("\r\n\r\n").unwrap();
        Self {
            status: head.split(' ').nth(1).unwrap().parse().unwrap(),
            head: head.to_lowercase(),
            body: body.into(),
        }
    }

    #[track_caller]
    fn json(&self) -> Value {
        assert_eq!(self.status, 200, "{}", self.body);
        serde_json::from_str(&self.body).unwrap()
    }

    #[track_caller]
    fn refuses(&self, status: u16, words: &str) {
        assert!(self.status == status && self.body.contains(words), "{}: {}", self.status, self.body);
    }
}

fn trajectory(text: &str) -> Value {
    json!({ "view": { "text": text, "task": "simulate" } })
}

fn map(text: &str, count: u64) -> Value {
    let axis = |name| json!({ "name": name, "from": 1, "to": 2, "count": count });
    json!({ "view": { "text": text, "task": "scan", "axes": [axis("k"), axis("y")] } })
}

#[test]
fn every_path_needs_the_token_of_this_server() {
    let sandbox = Sandbox::with(DECAY);
    let served = Served::on(&sandbox);
    let other = Served::on(&sandbox);
    assert_eq!(served.token.len(), 32);
    let page = served.get("/TOKEN/", "Host: 127.0.0.1:PORT");
    assert!(page.status == 200 && page.body.contains("<textarea"));
    assert!(page.head.contains("content-security-policy: default-src 'none'; script-src 'self';"));

    let wrong = [&other.token, &served.token[..31], "TOKEN0", "", "x/TOKEN"];
    for path in wrong.iter().flat_map(|token| ["", "/", "/main.js"].map(|rest| format!("/{token}{rest}"))) {
        served.get(&path, "Host: 127.0.0.1:PORT").refuses(403, "token");
    }
    Response::read(served.send("POST /start HTTP/1.1\nHost: localhost", "")).refuses(403, "token");
    for path in ["/TOKEN/study.toml", "/TOKEN/../study.toml", "/TOKEN/../page/main.js"] {
        served.get(path, "Host: localhost").refuses(404, "no such file");
    }
}

#[test]
fn only_loopback_hosts_and_its_own_origin_are_served() {
    let served = Served::on(&Sandbox::with(DECAY));
    // The last is the near end of a tunnel.
    for host in ["127.0.0.1:PORT", "localhost:PORT", "localhost:9000"] {
        assert_eq!(served.get("/TOKEN/", &format!("Host: {host}\nOrigin: http://{host}")).status, 200);
    }
    for host in
        ["site.invalid:PORT", "localhost.invalid", "127.0.0.1:PORT.invalid", "localhost\nHost: a.invalid"]
    {
        served.get("/TOKEN/", &format!("Host: {host}")).refuses(403, "only as 127.0.0.1");
    }
    served.get("/TOKEN/", "Accept: */*").refuses(403, "only as 127.0.0.1");
    for origin in ["http://site.invalid", "null", "http://localhost:1", "https://localhost:PORT"] {
        let head = format!("POST /TOKEN/start HTTP/1.1\nHost: localhost:PORT\nOrigin: {origin}");
        Response::read(served.send(&head, "")).refuses(403, "Other sites");
    }
}

#[test]
#[cfg(target_os = "linux")]
fn it_listens_on_loopback_alone() {
    let served = Served::on(&Sandbox::with(DECAY));
    let port = format!(":{:04X}", served.port);
    let tables =
        ["tcp", "tcp6"].map(|name| std::fs::read_to_string(format!("/proc/net/{name}")).unwrap_or_default());
    let sockets =
        tables.iter().flat_map(|table| table.lines()).map(|line| line.split_whitespace().collect::<Vec<_>>());
    // The fourth column is the state, and 0A is listening.
    let own: Vec<_> =
        sockets.filter(|row| row[1].ends_with(&port) && row[3] == "0A").map(|row| row[1]).collect();
    assert_eq!(own, [format!("{:08X}{port}", u32::from_ne_bytes([127, 0, 0, 1]))]);
}

#[test]
#[cfg(unix)]
fn a_browser_is_given_an_address_that_works_once_and_not_the_token() {
    use std::os::unix::fs::PermissionsExt;

    let sandbox = Sandbox::with(DECAY);
    sandbox.write("browser", "#!/bin/sh\necho \"$1\" > given.partial && mv given.partial given\n");
    std::fs::set_permissions(sandbox.path("browser"), PermissionsExt::from_mode(0o755)).unwrap();
    let served = Served::start(&sandbox, "BROWSER=./browser explore");
    wait_until(|| sandbox.path("given").exists());
    let given = String::from_utf8(sandbox.read("given")).unwrap();
    assert!(!given.contains(&served.token));
    let path = given.trim_end().strip_prefix(&format!("http://127.0.0.1:{}", served.port)).unwrap();
    let first = served.get(path, "Host: localhost");
    assert!(first.status == 303 && first.head.contains(&format!("location: /{}/", served.token)));
    served.get(path, "Host: localhost").refuses(403, "token");
}

#[test]
fn text_from_the_page_neither_reads_nor_writes_files() {
    let sandbox = Sandbox::with("model = 'named.toml'\nmembers = 'named.csv'");
    for name in ["named", "private"] {
        sandbox.write(&format!("{name}.toml"), DECAY);
        sandbox.write(&format!("{name}.csv"), "k\n1\n2\n");
    }
    let served = Served::on(&sandbox);
    let text = served.call("start", &json!({})).json()["text"].as_str().unwrap().to_owned();
    // The files of the first study were read at the start, and are not read again.
    sandbox.write("named.toml", "changed");
    let before = sandbox.files(".");
    served.call("readout", &trajectory(&text)).json();

    let whole_path = sandbox.path("private.toml").display().to_string();
    // A file that is there gets the same answer as one that is not.
    for name in ["private.toml", "private.csv", "missing.toml", "./private.toml", &whole_path, "."] {
        // With no `time`, the study needs its data for the length of the run.
        let fit =
            format!("fit = {{ data = '{name}', free.k = [1, 2] }}\nequations.y = '-k*y'\ninitial.y = 1");
        for text in
            ["model", "members"].map(|key| format!("{key} = '{name}'\n{DECAY}")).into_iter().chain([fit])
        {
            served.call("controls", &json!({ "text": text })).refuses(400, "cannot open files");
            served.call("readout", &trajectory(&text)).refuses(400, "cannot open files");
        }
    }
    for (file, status) in
        [("figure.svg", 200), ("trajectories.csv", 200), ("study.toml", 200), ("private.csv", 400)]
    {
        let given = json!({ "view": trajectory(DECAY)["view"], "file": file });
        assert_eq!(served.call("download", &given).status, status);
    }
    assert_eq!(sandbox.files("."), before);
}

#[test]
fn what_is_too_large_or_too_costly_is_refused_before_any_work() {
    let served = Served::on(&Sandbox::with(DECAY));
    // The body is never sent, so an answer shows that it was not waited for.
    let head = "POST /TOKEN/controls HTTP/1.1\nHost: localhost\nContent-Length: 2097153";
    Response::read(served.send(head, "")).refuses(413, "2 MiB");
    served
        .call("readout", &trajectory(&format!("{DECAY}#{}", "x".repeat(256 << 10))))
        .refuses(400, "256 KiB");

    let with_steps = |steps: u64| DECAY.replace("time = 2", &format!("steps = {steps}"));
    served
        .call("readout", &trajectory(&with_steps(10_000_001)))
        .refuses(400, "10,000,001 steps × 1 variable is past");
    served.call("readout", &map(DECAY, 513)).refuses(400, "263,169 members is past");
    served.call("readout", &map(&with_steps(1_000_000), 256)).refuses(400, "limit of 50,000,000,000");
}

#[test]
fn the_limits_hold_for_a_tolerance_and_for_the_choice_of_its_step() {
    let served = Served::on(&Sandbox::with(DECAY));
    let swings = |rate: u32, outputs: usize| {
        let names: Vec<_> = (0..outputs).map(|index| format!("u{index}")).collect();
        let terms: String = names.iter().map(|name| format!("define.{name} = 'y'\n")).collect();
        format!(
            "outputs = {names:?}\n{terms}equations = {{ y = 'k*v', v = '-k*{rate}^2*y' }}\nparameters.k = 1\n\
             initial = {{ y = 1, v = 0 }}\nsolver = {{ method = 'adams', tolerance = 1e-4, time = 1 }}"
        )
    };
    let report = served.call("readout", &trajectory(&swings(1, 0))).json()["report"].take();
    assert!(report["summary"].as_str().unwrap().contains("For the tolerance"));
    // Outputs raise the cost that is counted far more than the trials' real work.
    served.call("readout", &map(&swings(500, 13), 512)).refuses(400, "limit of 50,000,000,000");
    served.call("readout", &map(&swings(5000, 48), 2)).refuses(400, "choosing a step");
}

#[test]
#[cfg(target_os = "linux")]
fn closing_a_connection_ends_its_work() {
    use std::time::{Duration, Instant};

    let served = Served::on(&Sandbox::with(DECAY));
    let tasks = || std::fs::read_dir(format!("/proc/{}/task", served.child.id())).unwrap().flatten();
    let states = || tasks().filter_map(|task| std::fs::read_to_string(task.path().join("stat")).ok());
    let is_working = || states().any(|state| state.contains(") R "));
    let is_steadily = |working: bool| {
        (0..20).all(|_| {
            std::thread::sleep(Duration::from_millis(10));
            is_working() == working
        })
    };
    // Many minutes of work, which is within the limit on cost.
    let sines = format!("'{}y{}'", "sin(".repeat(90), ")".repeat(90));
    let text = DECAY.replace("'-k*y'", &sines).replace("time = 2", "steps = 700000");
    let connection = served.begin_call("readout", &map(&text, 256));
    wait_until(|| is_steadily(true));
    drop(connection);
    let closed = Instant::now();
    wait_until(|| is_steadily(false));
    assert!(closed.elapsed() < Duration::from_secs(100), "it was ended only by the limit on time");
}

#[test]
fn a_malformed_call_gets_an_error() {
    let served = Served::on(&Sandbox::with(DECAY));
    served.call("draw", &json!([])).refuses(400, "malformed");
    served.call("fit", &json!({})).refuses(400, "no call");
    served.call("readout", &map(DECAY, 0)).refuses(400, "no length");
    served.call("readout", &json!({ "view": { "text": DECAY, "task": "scan" } })).refuses(400, "no view");
    let mistake = served
        .call("controls", &json!({ "text": "title = 'β'\nequations = { 'β' = 'β*kk' }\ninitial.'β' = 1" }));
    mistake.refuses(400, r#""position":{"line":2,"column":24,"length":2}"#);
}

#[test]
fn every_study_of_the_menu_has_usable_sliders() {
    let served = Served::on(&Sandbox::with(DECAY));
    let menu = served.call("start", &json!({})).json()["menu"].take();
    let studies: Vec<_> =
        menu.as_array().unwrap().iter().flat_map(|group| group["studies"].as_array().unwrap()).collect();
    assert!(studies.len() > 50);
    for study in studies {
        let controls = served.call("controls", &json!({ "text": study["text"] })).json();
        let sliders = controls["sliders"].as_array().unwrap();
        assert!(!sliders.is_empty(), "{}", study["name"]);
        for slider in sliders {
            let [low, high] = [0, 1].map(|end| slider["range"][end].as_f64().unwrap());
            assert!(slider["value"].is_f64() && low < high, "{}: {slider}", study["name"]);
        }
    }
}

#[test]
fn a_study_with_noise_is_offered_only_what_it_has() {
    let served = Served::on(&Sandbox::with(DECAY));
    let text = format!("replicates = 50\nnoise = {{ y = '0.1' }}\nsweep = {{ dimension = [0.9] }}\n{DECAY}");
    let controls = served.call("controls", &json!({ "text": text })).json();
    let layers = controls["layers"].as_array().unwrap();
    assert_eq!(layers[controls["first_layer"].as_u64().unwrap() as usize]["show"], "y_final");
    assert!(layers.iter().all(|layer| layer["show"] != "regime" && layer["show"] != "period"));
    assert!(!controls.to_string().contains("replicate"));
    let mut sliders = controls["sliders"].as_array().unwrap().iter();
    assert_eq!(sliders.find(|slider| slider["name"] == "dimension").unwrap()["range"], json!([0.3, 1.0]));
    for view in [trajectory(&text), map(&text, 2)] {
        let given = json!({ "view": view["view"], "screen": { "width": 400, "height": 400, "density": 1 } });
        assert!(served.call("draw", &given).json()["svg"].is_string());
    }
}

#[test]
fn a_guess_at_the_encoding_is_a_warning_on_the_page_too() {
    let sandbox = Sandbox::with("");
    sandbox.write("study.toml", [b"# Caf\xe9\r\n", DECAY.as_bytes()].concat());
    let served = Served::on(&sandbox);
    let text = served.call("start", &json!({})).json()["text"].as_str().unwrap().to_owned();
    assert_eq!(text, format!("# Café\n{DECAY}"));
    let report = served.call("readout", &trajectory(&text)).json()["report"].take();
    assert!(report["warnings"][0].as_str().unwrap().contains("Windows-1252"));
}

#[test]
fn a_run_is_opened_as_text_and_bad_arguments_are_refused() {
    let sandbox = Sandbox::with(DECAY);
    sandbox.ok("scan study.toml --sweep k=1..2:3 --sweep y=1,2 --out first --figure none");
    let served = Served::start(&sandbox, "explore first/run.json --no-open");
    sandbox.write("again.toml", served.call("start", &json!({})).json()["text"].as_str().unwrap());
    sandbox.ok("scan again.toml --out second --figure none");
    sandbox.assert_same("first/scan.csv", "second/scan.csv");

    sandbox.run("explore canibalism").exits(2).complains("did you mean");
    sandbox.run(&format!("explore --no-open --port {}", served.port)).exits(1).complains("cannot listen");
}

#[test]
fn a_study_that_is_too_large_to_compile_leaves_the_server_running() {
    let sandbox = Sandbox::with(DECAY);
    let served = Served::on(&sandbox);
    let text = crate::large_kernels::spectrum(48, "step = 0.01");
    let axis = |name| json!({ "name": name, "from": 0.1, "to": 0.2, "count": 2 });
    let view = json!({ "view": { "text": text, "task": "scan", "axes": [axis("x0"), axis("x1")] } });
    let response = served.call("readout", &view);
    assert!(response.body.contains("`[lyapunov] count`"), "{}", response.body);
    served.call("readout", &trajectory(DECAY)).json();
}

//! The command line: its tables, records, folders and refusals.

use serde_json::{Value, json};

use crate::sandbox::Sandbox;

/// x = 2^-t and y = y0 + k t, exactly, in either precision.
pub const HALVING: &str = r#"
task = "simulate"
measure = ["final"]
[equations]
x = "x/2"
y = "y + k"
[parameters]
k = 1
[initial]
x = 1
y = 0
[solver]
method = "map"
steps = 5
"#;

fn text(sandbox: &Sandbox, name: &str) -> String {
    String::from_utf8(sandbox.read(name)).unwrap()
}

#[test]
fn simulate_keeps_each_kth_step_and_the_last() {
    let sandbox = Sandbox::with(HALVING);
    sandbox.ok("simulate study.toml --sweep y=0,10 --set k=0.5 --every 2 --out out").prints("Results in out");
    let expected = "member,y_initial,t,x,y\n\
        1,0.0,0.0,1.0,0.0\n1,0.0,2.0,0.25,1.0\n1,0.0,4.0,0.0625,2.0\n1,0.0,5.0,0.03125,2.5\n\
        2,10.0,0.0,1.0,10.0\n2,10.0,2.0,0.25,11.0\n2,10.0,4.0,0.0625,12.0\n2,10.0,5.0,0.03125,12.5\n";
    assert_eq!(text(&sandbox, "out/trajectories.csv"), expected);
    assert_eq!(sandbox.names("out"), ["figure.png", "run.json", "trajectories.csv"]);
    assert!(sandbox.read("out/figure.png").starts_with(b"\x89PNG"));
}

#[test]
fn a_diverged_trajectory_ends_there_with_a_warning() {
    let sandbox = Sandbox::with(&HALVING.replace("x/2", "x^8"));
    let ran = sandbox.ok("simulate study.toml --sweep x=8,1 --set steps=3 --out out --figure none");
    ran.complains("1 of 2 members diverged");
    let expected = "member,x_initial,t,x,y\n1,8.0,0.0,8.0,0.0\n1,8.0,1.0,16777216.0,1.0\n\
        2,1.0,0.0,1.0,0.0\n2,1.0,1.0,1.0,1.0\n2,1.0,2.0,1.0,2.0\n2,1.0,3.0,1.0,3.0\n";
    assert_eq!(text(&sandbox, "out/trajectories.csv"), expected);
    assert_eq!(sandbox.record("out")["warnings"].as_array().unwrap().len(), 1);
}

#[test]
fn every_member_comes_once_and_in_order() {
    let sandbox = Sandbox::with(HALVING);
    for count in [1, 63, 65, 1_000_003] {
        let sweep = if count == 1 { "1".into() } else { format!("1..{count}:{count}") };
        sandbox
            .ok(&format!("scan study.toml --sweep k={sweep} --set steps=2 --out out --force --figure none"));
        let table = text(&sandbox, "out/scan.csv");
        assert_eq!(table.lines().next(), Some("member,k,diverged_at,x_final,y_final"));
        assert_eq!(table.lines().count(), count + 1);
        for (line, member) in table.lines().skip(1).zip(1..) {
            let cells: Vec<f64> = line.split(',').map(|cell| cell.parse().unwrap_or(f64::NAN)).collect();
            let member = f64::from(member);
            assert!(
                cells[0] == member && (cells[1] - member).abs() < 1e-6 && cells[4] == 2.0 * member,
                "{line}"
            );
        }
    }
}

#[test]
fn json_prints_the_record_and_nothing_else() {
    let sandbox = Sandbox::with(HALVING);
    let ran = sandbox.ok("scan study.toml --sweep k=1,2,3 --backend cpu --out out --json");
    assert_eq!(ran.stdout, text(&sandbox, "out/run.json"));
    let record = sandbox.record("out");
    let expected = json!({
        "format": 1, "version": env!("CARGO_PKG_VERSION"), "command": "scan", "backend": "cpu",
        "precision": "f32", "members": 3, "steps": 5, "complete": true, "warnings": [],
    });
    expected.as_object().unwrap().iter().for_each(|(key, value)| assert_eq!(&record[key], value, "{key}"));
    assert!(record["device"].is_string() && record["seconds"].as_f64().unwrap() > 0.0);
}

#[test]
fn the_record_is_enough_to_repeat_the_run() {
    let sandbox = Sandbox::with(HALVING);
    sandbox.write("members.csv", "k,x\n1,3\n0.1,4\n");
    sandbox.ok("scan study.toml --members members.csv --sweep y=0..1:3 --out first");
    sandbox.write("study.toml", "");
    sandbox.write("members.csv", "");
    sandbox.ok("scan first/run.json --out second");
    sandbox.assert_same("first/scan.csv", "second/scan.csv");
    assert_eq!(sandbox.record("first")["hash"], sandbox.record("second")["hash"]);

    sandbox.write("saved.JSON", ["\u{feff}".as_bytes(), &sandbox.read("first/run.json")].concat());
    sandbox.ok("scan saved.JSON --out third");
    sandbox.assert_same("first/scan.csv", "third/scan.csv");
}

#[test]
fn quiet_leaves_only_warnings() {
    let sandbox = Sandbox::with(&HALVING.replace("method = \"map\"\nsteps = 5", "step = 0.003\ntime = 1"));
    let ran = sandbox.ok("simulate study.toml --quiet").complains("1.002");
    assert_eq!((ran.stdout.as_str(), ran.stderr.lines().count()), ("", 1));
}

#[test]
fn precision_has_its_defaults() {
    let sandbox = Sandbox::with(HALVING);
    for (line, precision) in [
        ("simulate", "f64"),
        ("simulate --precision f32", "f32"),
        ("scan", "f32"),
        ("scan --backend reference --precision f32", "f64"),
    ] {
        sandbox.ok(&format!("{line} study.toml --out out --force --figure none"));
        assert_eq!(sandbox.record("out")["precision"], precision, "{line}");
    }
}

#[test]
fn the_default_folder_follows_what_decides_the_numbers() {
    let sandbox = Sandbox::with(HALVING);
    for (flags, folders) in
        [("", 1), ("--threads 1 --format parquet", 1), ("--set k=2", 2), ("--precision f64", 3)]
    {
        sandbox.ok(&format!("scan study.toml --figure none {flags}"));
        assert_eq!(sandbox.names("results").len(), folders, "{flags}");
    }
    assert!(sandbox.names("results").iter().all(|name| name.starts_with("study-scan-")));
}

#[test]
fn bad_input_changes_nothing_on_disk() {
    let sandbox = Sandbox::with(HALVING);
    sandbox.write("clash.toml", HALVING.replace("+ k", "+ x_final").replace("k = 1", "x_final = 1"));
    sandbox.write("member.toml", HALVING.replace("y = ", "member = ").replace("y + k", "k"));
    sandbox.write("untasked.toml", HALVING.replace("task = \"simulate\"", ""));
    sandbox.write("theirs/scan.csv", "mine");
    sandbox.write("other/run.json", "{}");
    sandbox.ok("scan study.toml --out done");
    let before = sandbox.files("");
    for (line, complaint) in [
        ("scan study.toml --set kk=1 --out done --force", "`k`"),
        ("scan study.toml --set k", "NAME=VALUE"),
        ("scan study.toml --sweep k=0:0.1:1", ".."),
        ("scan study.toml --backend gpuu", "gpu"),
        ("scan study.toml --backend cpu --device 1", "--device"),
        ("scan study.toml --threads 0", "--threads"),
        ("scan study.toml --shard 0/2", "from 1/2 to 2/2"),
        ("scan study.toml --shard 2", "K/N"),
        ("scan study.toml --slurm 0", "shards"),
        ("PATH= scan study.toml --slurm 2", "sbatch"),
        ("scan study.toml --out study.toml/inside", "cannot be a folder"),
        ("scan study.toml --out theirs --force", "in the way"),
        ("scan study.toml --out other --force", "not the record of a run"),
        ("scan study.toml --set k=2 --out done", "differs under `parameters`"),
        ("scan study.toml --precision f64 --out done", "its precision is f32"),
        ("simulate study.toml --out done", "--force"),
        ("scan study.toml --sweep k=0..1:1000000 --sweep x=0..1:1000000", "TB"),
        (
            "scan clash.toml --sweep x_final=1,2",
            "the swept parameter `x_final` and the measure `x_final` of the variable `x`",
        ),
        ("simulate member.toml", "the variable `member` and the table's own column"),
        ("simulate study.toml --every 0", "--every"),
        ("simulate study.toml --set steps=100000000", "--every 10 "),
        ("basins study.toml --sweep x=0,1 --box 0", "--box"),
        ("run study.toml untasked.toml", "has no `task`"),
        ("run study.toml member.toml", "member.toml"),
        ("run study.toml --shard 1/2", "shards serve `scan`"),
        ("plot theirs", "run.json"),
        ("merge nowhere", "run.json"),
        ("models canibalism", "`cannibalism`"),
    ] {
        let ran = sandbox.run(line).exits(2).complains(complaint);
        assert!(ran.stdout.is_empty() && sandbox.files("") == before, "{line}");
    }
}

#[test]
fn force_removes_only_what_fracscan_wrote() {
    let sandbox = Sandbox::with(HALVING);
    sandbox.ok("simulate study.toml --out out --figure svg");
    for name in ["notes.txt", "orbit.csv", "figure.pdf", "pieces/mine.txt"] {
        sandbox.write(&format!("out/{name}"), "mine");
    }
    sandbox.ok("scan study.toml --out out --force");
    let files = sandbox.files("out");
    let names: Vec<_> = files.keys().filter(|name| !name.starts_with('.')).collect();
    let expected = [
        "figure.pdf",
        "figure.png",
        "notes.txt",
        "orbit.csv",
        "pieces/",
        "pieces/mine.txt",
        "run.json",
        "scan.csv",
    ];
    assert_eq!(names, expected);
    assert_eq!(files.values().filter(|bytes| *bytes == b"mine").count(), 4);
}

#[test]
fn force_recovers_a_folder_whose_record_is_damaged() {
    let sandbox = Sandbox::with(HALVING);
    sandbox.ok("scan study.toml --out out");
    sandbox.write("out/run.json", "{\"format\": 1, \"vers");
    sandbox.run("scan study.toml --out out").exits(2).complains("--force");
    sandbox.ok("scan study.toml --out out --force");
    assert_eq!(sandbox.record("out")["complete"], true);
}

#[test]
fn a_finished_run_is_converted_and_redrawn_without_computing() {
    let sandbox = Sandbox::with(HALVING);
    let scan = "scan study.toml --sweep k=0..1:7 --measure final,range,regime";
    sandbox.ok(&format!("{scan} --out first --backend cpu"));
    sandbox.ok(&format!("{scan} --out second --backend cpu --format parquet --figure svg"));
    let seconds = sandbox.record("first")["seconds"].clone();

    let again = sandbox.ok(&format!("{scan} --out first --format parquet --figure svg --backend gpu"));
    again.prints("finished before").complains("began on the back end `cpu`");
    sandbox.ok(&format!("{scan} --out second"));
    assert_eq!(sandbox.record("first")["seconds"], seconds);
    for name in ["scan.csv", "scan.parquet", "figure.png", "figure.svg"] {
        sandbox.assert_same(&format!("first/{name}"), &format!("second/{name}"));
    }
}

#[test]
fn plot_redraws_from_the_folder_alone() {
    let sandbox = Sandbox::with(HALVING);
    sandbox.ok("simulate study.toml --sweep k=1,2 --out drawn");
    sandbox.ok("simulate study.toml --sweep k=1,2 --out bare --figure none --format parquet");
    sandbox.write("study.toml", "");
    sandbox.ok("plot bare");
    sandbox.assert_same("drawn/figure.png", "bare/figure.png");
    sandbox.ok("plot drawn --figure pdf").prints("figure.pdf");
    assert!(sandbox.read("drawn/figure.pdf").starts_with(b"%PDF"));

    let table = text(&sandbox, "drawn/trajectories.csv");
    sandbox.write("drawn/trajectories.csv", table.replacen("0.25", "a quarter", 1));
    sandbox.run("plot drawn").exits(2).complains("line 4 has \"a quarter\" under `x`");
}

#[test]
fn run_gives_each_file_a_folder() {
    let sandbox = Sandbox::with(HALVING);
    sandbox.write("more/study.toml", HALVING.replace("simulate", "scan"));
    let ran = sandbox.ok("run study.toml more/study.toml --out all --json --figure none");
    let records: Vec<Value> = serde_json::from_str(&ran.stdout).unwrap();
    assert_eq!(records, [sandbox.record("all/study"), sandbox.record("all/study-2")]);
    assert_eq!(sandbox.names("all/study-2"), ["run.json", "scan.csv"]);
    sandbox.ok("run study.toml --out one --figure none");
    sandbox.assert_same("one/trajectories.csv", "all/study/trajectories.csv");
}

#[test]
fn run_goes_on_after_a_failed_validation_and_exits_1() {
    let sandbox = Sandbox::with(HALVING);
    let stiff = "equations.y = \"-50*y\"\ninitial.y = 1\nsolver = { order = 0.6, step = 0.1, time = 2 }";
    sandbox.write("stiff.toml", format!("task = \"validate\"\n{stiff}"));
    sandbox.run("run stiff.toml study.toml --out all --figure none").exits(1).prints("step");
    assert_eq!(sandbox.record("all/study")["complete"], true);
}

#[test]
fn a_printed_model_is_a_study_to_start_from() {
    let sandbox = Sandbox::with("");
    let models: Vec<Value> = serde_json::from_str(&sandbox.ok("models --json").stdout).unwrap();
    assert_eq!(models.len(), 3);
    for name in models.iter().map(|model| model["name"].as_str().unwrap()) {
        sandbox.ok("models").prints(name);
        sandbox.write("study.toml", sandbox.ok(&format!("models {name}")).stdout);
        sandbox.ok("simulate study.toml --set steps=20 --out copy --force --figure none");
        sandbox.ok(&format!("simulate {name} --set steps=20 --out own --force --figure none"));
        sandbox.assert_same("copy/trajectories.csv", "own/trajectories.csv");
    }
}

#[test]
fn help_devices_and_completions_print() {
    let sandbox = Sandbox::with("");
    sandbox.ok("--help").prints("Examples:");
    sandbox.ok("scan --help").prints("--sweep");
    sandbox.ok("completions bash").prints("--shard");
    assert!(serde_json::from_str::<Value>(&sandbox.ok("devices --json").stdout).unwrap().is_object());
    sandbox.run("").exits(2).complains("Usage:");
}

#[test]
fn an_instruction_set_asks_for_the_cpu() {
    Sandbox::with(HALVING).run("scan study.toml --device portable").exits(2).complains("--backend cpu");
}

#[cfg(any(target_arch = "x86_64", all(target_arch = "aarch64", unix)))]
#[test]
fn a_refusal_of_executable_memory_is_never_silent() {
    let sandbox = Sandbox::with("");
    let scan =
        "FRACSCAN_TEST_REFUSE_EXECUTABLE_MEMORY=1 scan cannibalism --set steps=9 --backend cpu --figure none";
    let set = if cfg!(target_arch = "aarch64") { "neon" } else { "avx2" };
    sandbox
        .run(&format!("{scan} --device {set}"))
        .exits(1)
        .complains(&format!("cannot run {set} machine code"));
    sandbox.ok(scan).complains("uses the interpreter").prints("CPU (portable)");
}

#[test]
fn shader_writes_both_forms_without_an_adapter() {
    let sandbox = Sandbox::with("model = 'cannibalism'");
    let line = "VK_ICD_FILENAMES=none shader study.toml --out out";
    sandbox.ok(line).prints("steps-2.spv");
    sandbox.ok(&format!("{line} --set method=pwca --measure final")).prints("1 thread");
    assert_eq!(sandbox.names("out"), ["events.spv", "events.wgsl", "steps-1.spv", "steps-1.wgsl"]);
    assert_eq!(sandbox.read("out/steps-1.spv")[..4], 0x0723_0203_u32.to_ne_bytes());
    assert!(String::from_utf8(sandbox.read("out/steps-1.wgsl")).unwrap().contains("@compute"));
    Sandbox::with("model = 'cannibalism'\ntask = 'equilibria'")
        .run(line)
        .exits(2)
        .complains("runs no shaders");
}

#[test]
fn a_gpu_that_slurm_gave_is_never_idle_in_silence() {
    let sandbox = Sandbox::with("model = 'cannibalism'\nsolver.steps = 10");
    let scan = "VK_ICD_FILENAMES=none scan study.toml --figure none --out out --force";
    sandbox.ok(&format!("SLURM_JOB_GPUS=2 {scan}")).complains("no Vulkan driver offers one");
    assert!(sandbox.record("out")["warnings"].to_string().contains("GPU is idle"));
    sandbox.ok(&format!("SLURM_JOB_GPUS=2 {scan} --precision f64")).complains("only for measures in f32");
    assert!(!sandbox.ok(scan).stderr.contains("GPU"));
    sandbox
        .run(&format!("CUDA_VISIBLE_DEVICES=3 {scan} --backend gpu"))
        .exits(2)
        .complains("CUDA_VISIBLE_DEVICES");
}

#[test]
fn a_measure_that_is_asked_for_is_taken_or_said_to_be_unused() {
    let sandbox = Sandbox::with(
        "equations.x = 'r*x*(1 - x)'\ninitial.x = 0.3\nsolver = { method = 'map', steps = 4000 }\nsweep.r = [2.5, 4]",
    );
    sandbox.ok("bifurcation study.toml --measure lyapunov --precision f64 --out out --figure svg");
    let exponents = fracscan::load(sandbox.path("out"))
        .unwrap()
        .table("scan")
        .unwrap()
        .values("lyapunov")
        .unwrap()
        .to_vec();
    assert!(
        (exponents[0] - 0.5_f64.ln()).abs() < 1e-6 && (exponents[1] - 2_f64.ln()).abs() < 0.01,
        "{exponents:?}"
    );
    assert!(String::from_utf8(sandbox.read("out/figure.svg")).unwrap().contains("Lyapunov exponent"));
    for command in ["simulate", "equilibria"] {
        sandbox
            .ok(&format!("{command} study.toml --measure peak --figure none"))
            .complains("does not measure peak");
    }
}

/// D^α x = 1 gives x = t^α/Γ(α + 1), and J counts the time if its order stays 1.
#[test]
fn one_variable_can_keep_its_order_beside_a_sweep_of_the_others() {
    let study = "equations = { J = '1', x = '1' }\ninitial = { x = 0, J = 0 }\nsolver = { order = { J = 1 }, step = 0.25, time = 4 }";
    let sandbox = Sandbox::with(study);
    let ends = |name| {
        fracscan::load(sandbox.path("out")).unwrap().array(name).unwrap().into_iter().collect::<Vec<_>>()
    };
    let is_near = |found: Vec<f64>, expected: [f64; 2]| {
        (0..2).all(|member| (found[member] - expected[member]).abs() < 1e-4)
    };
    let powers = [4.0 / std::f64::consts::PI.sqrt(), 4.0];
    let scan = "scan study.toml --sweep order=0.5,1 --out out --force --figure none";
    sandbox.ok(scan).complains("the order given for J is not used");
    assert!(is_near(ends("J_final"), powers));

    assert!(!sandbox.ok(&format!("{scan} --set order_J=1")).stderr.contains("not used"));
    assert!(is_near(ends("J_final"), [4.0; 2]) && is_near(ends("x_final"), powers));
    sandbox.ok("scan out/run.json --out again --figure none");
    assert!(sandbox.read("again/scan.csv") == sandbox.read("out/scan.csv"));
}

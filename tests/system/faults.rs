//! The GPU is destroyed in the middle of a scan, drops work, divides roughly, lacks f64, or is only software.

use crate::sandbox::Sandbox;
use crate::{Group, named};

const STUDY: &str = r#"
model = "cannibalism"
measure = ["final", "range"]
[solver]
steps = 200
[sweep]
b2 = { from = 0.2, to = 0.4, count = 4096 }
"#;

const SCAN: &str = "FRACSCAN_BATCH=256 scan study.toml --figure none";

pub fn group() -> Group {
    // An adapter that is there but broken must fail these tests.
    let probe = Sandbox::with("").run("scan cannibalism --set steps=2 --backend gpu --figure none");
    let found = !probe.stderr.contains("no GPU adapter was found");
    Group {
        lack: (!found).then_some("no GPU adapter: install a Vulkan driver, such as Mesa's software one"),
        tests: named![
            a_lost_device_is_opened_again,
            gpu_exits_1_and_keeps_its_work,
            auto_goes_on_with_the_cpu_and_records_it,
            an_adapter_without_f64_is_refused_or_passed_over,
            bench_labels_a_software_adapter,
            a_dropped_submission_never_becomes_a_result,
            rough_division_moves_no_jump,
            auto_times_the_gpu_and_says_if_it_leaves_it,
            auto_says_when_a_gpu_fails_to_start,
        ],
    }
}

fn a_lost_device_is_opened_again() {
    let sandbox = Sandbox::with(STUDY);
    sandbox.ok(&format!("{SCAN} --backend gpu --out whole"));
    for submissions in [1, 7, 12] {
        let line =
            format!("FRACSCAN_TEST_LOSE_DEVICE_AFTER={submissions} {SCAN} --backend gpu --out out --force");
        sandbox.ok(&line).complains("trying again");
        sandbox.assert_same("out/scan.csv", "whole/scan.csv");
        assert_eq!(sandbox.record("out")["backend"], "gpu");
    }
}

fn gpu_exits_1_and_keeps_its_work() {
    let sandbox = Sandbox::with(STUDY);
    sandbox.ok(&format!("{SCAN} --backend gpu --out whole"));
    let scan = format!("{SCAN} --backend gpu --out out");
    sandbox.run(&format!("FRACSCAN_TEST_LOSE_DEVICE_AFTER=12+ {scan}")).exits(1).complains("--backend auto");
    assert_eq!(sandbox.names("out"), ["pieces", "run.json"]);
    assert!(!sandbox.pieces("out").is_empty());
    sandbox.ok(&scan).prints("Resumed");
    sandbox.assert_same("out/scan.csv", "whole/scan.csv");
}

fn auto_goes_on_with_the_cpu_and_records_it() {
    let sandbox = Sandbox::with(STUDY);
    sandbox.ok(&format!("{SCAN} --backend gpu --out gpu"));
    sandbox.ok(&format!("{SCAN} --backend cpu --out cpu"));
    let hooks = "FRACSCAN_TEST_SOFTWARE_AS_HARDWARE=1 FRACSCAN_TEST_LOSE_DEVICE_AFTER=12+";
    sandbox.ok(&format!("{hooks} {SCAN} --out out")).complains("went on with the CPU");
    let record = sandbox.record("out");
    assert_eq!(record["backend"], "cpu");
    assert!(record["warnings"].to_string().contains("went on with the CPU"));

    let rows = |folder| String::from_utf8(sandbox.read(&format!("{folder}/scan.csv"))).unwrap();
    let [mixed, gpu, cpu] =
        ["out", "gpu", "cpu"].map(|folder| rows(folder).lines().map(String::from).collect::<Vec<_>>());
    let from_gpu = mixed.iter().zip(&gpu).take_while(|(mixed, gpu)| mixed == gpu).count();
    assert!(from_gpu > 256 && mixed[from_gpu..] == cpu[from_gpu..]);
}

fn an_adapter_without_f64_is_refused_or_passed_over() {
    let sandbox = Sandbox::with(STUDY);
    let scan = format!(
        "FRACSCAN_TEST_HIDE_F64=1 FRACSCAN_TEST_SOFTWARE_AS_HARDWARE=1 {SCAN} --precision f64 --out out"
    );
    sandbox.run(&format!("{scan} --backend gpu")).exits(2).complains("--precision f32");
    assert!(!sandbox.path("out").exists());
    sandbox.ok(&scan);
    assert_eq!(sandbox.record("out")["backend"], "cpu");
}

fn a_dropped_submission_never_becomes_a_result() {
    let sandbox =
        Sandbox::with("equations.x = 'x + 1'\ninitial.x = 1\nsolver = { method = 'map', steps = 2 }");
    // The first event, the steps, the last event or the samples, and the results.
    for (command, table, submissions) in
        [("scan --measure final", "scan", 4), ("simulate", "trajectories", 4)]
    {
        let line = format!("{command} study.toml --backend gpu --figure none --force");
        sandbox.ok(&format!("{line} --out whole"));
        for dropped in 0..submissions {
            sandbox
                .ok(&format!("FRACSCAN_TEST_DROP_SUBMISSION={dropped} {line} --out out"))
                .complains("work undone");
            sandbox.assert_same(&format!("out/{table}.csv"), &format!("whole/{table}.csv"));
        }
    }
}

/// With x (1/T) for x/T, T = 41 is missed at 29 of its first 100 multiples in f32, and T = 49 at some in f64.
fn rough_division_moves_no_jump() {
    let sandbox = Sandbox::with(
        "measure = ['final']
         equations = { pulses = 'pulses + (mod(t, T) < 0.5)', late = 'late + (floor(t/T)*T + T <= t)', x = 'T/(T + 0*t)' }
         initial = { pulses = 0, late = 0, x = 0 }
         solver = { method = 'map', steps = 4018 }
         sweep = { T = [41, 49] }",
    );
    for precision in ["f32", "f64"] {
        let scan =
            format!("scan study.toml --backend gpu --precision {precision} --figure none --out {precision}");
        sandbox.ok(&format!("FRACSCAN_TEST_ROUGH_DIVISION=1 {scan}"));
        let table = String::from_utf8(sandbox.read(&format!("{precision}/scan.csv"))).unwrap();
        let column = |name: &str| -> Vec<f64> {
            let index = table.lines().next().unwrap().split(',').position(|title| title == name).unwrap();
            table.lines().skip(1).map(|row| row.split(',').nth(index).unwrap().parse().unwrap()).collect()
        };
        assert!(column("x_final").iter().any(|&one| one < 1.0), "the plain division is rough");
        assert_eq!(column("pulses_final"), [98.0, 82.0]);
        assert_eq!(column("late_final"), [0.0, 0.0]);
    }
}

fn auto_times_the_gpu_and_says_if_it_leaves_it() {
    let sandbox = Sandbox::with(STUDY);
    sandbox.ok("FRACSCAN_TEST_SOFTWARE_AS_HARDWARE=timed scan study.toml --figure none --out out");
    let record = sandbox.record("out");
    assert_eq!(
        record["backend"] == "cpu",
        record["warnings"].to_string().contains("in a short trial"),
        "{record}"
    );
}

fn auto_says_when_a_gpu_fails_to_start() {
    let sandbox = Sandbox::with(STUDY);
    let hooks = "FRACSCAN_TEST_SOFTWARE_AS_HARDWARE=timed FRACSCAN_TEST_LOSE_DEVICE_AFTER=0+";
    sandbox
        .ok(&format!("{hooks} scan study.toml --figure none --out out"))
        .complains("is not used, because the GPU failed");
    assert_eq!(sandbox.record("out")["backend"], "cpu");
}

fn bench_labels_a_software_adapter() {
    let sandbox = Sandbox::with(STUDY);
    let devices: serde_json::Value = serde_json::from_str(&sandbox.ok("devices --json").stdout).unwrap();
    let adapter = &devices["adapters"][0];
    sandbox.ok("bench study.toml --backend gpu --precision f32 --seconds 0.1 --out out");
    let table = String::from_utf8(sandbox.read("out/bench.csv")).unwrap();
    let first = table.lines().nth(1).unwrap();
    assert!(first.contains(adapter["name"].as_str().unwrap()), "{first}");
    assert!(first.contains(&format!(",{},", adapter["software"])), "{first}");
}

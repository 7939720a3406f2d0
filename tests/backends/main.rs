//! One list of cases, run on every back end and precision.
//!
//! A case whose device is missing shows as ignored, and so do the slow ones. With
//! `FRACSCAN_REQUIRE_ALL=1` a missing GPU adapter fails, and with `FRACSCAN_TEST_SLOW=1` the slow cases run.

mod chaos;
mod delays;
mod divergence;
mod fit;
mod functions;
mod hard_inputs;
mod high_order;
mod long_runs;
mod machine_code;
mod measures;
mod mittag_leffler;
mod noise;
mod operators;
mod random_equations;
mod random_study;
mod regimes;
mod setup;
mod values;

use libtest_mimic::{Arguments, Trial};
use setup::Setup;

/// A check, and the setups that it makes sense on.
pub struct Case {
    name: &'static str,
    check: fn(&Setup),
    applies: fn(&Setup) -> bool,
    is_slow: fn(&Setup) -> bool,
}

impl Case {
    pub fn only(self, applies: fn(&Setup) -> bool) -> Self {
        Self { applies, ..self }
    }

    /// It tests only a kernel's arithmetic, which a software driver would take long to compile once more.
    pub fn not_on_gpu(self) -> Self {
        self.only(|setup| !setup.is_gpu())
    }

    pub fn slow(self) -> Self {
        self.slow_on(|_| true)
    }

    pub fn slow_on(self, is_slow: fn(&Setup) -> bool) -> Self {
        Self { is_slow, ..self }
    }

    /// A software driver takes long to compile or to run it.
    pub fn slow_on_gpu(self) -> Self {
        self.slow_on(Setup::is_gpu)
    }
}

#[macro_export]
macro_rules! case {
    ($check:ident) => {
        $crate::Case {
            name: concat!(module_path!(), "::", stringify!($check)),
            check: $check,
            applies: |_| true,
            is_slow: |_| false,
        }
    };
}

fn main() {
    // SAFETY: no other thread exists yet. The setting keeps Mesa quiet without a display.
    unsafe { std::env::set_var("NODEVICE_SELECT", "1") };
    let [require_all, runs_slow] = ["FRACSCAN_REQUIRE_ALL", "FRACSCAN_TEST_SLOW"]
        .map(|name| std::env::var(name).is_ok_and(|value| value == "1"));
    let cases = [
        values::cases(),
        hard_inputs::cases(),
        high_order::cases(),
        divergence::cases(),
        machine_code::cases(),
        measures::cases(),
        fit::cases(),
        chaos::cases(),
        operators::cases(),
        delays::cases(),
        noise::cases(),
        functions::cases(),
        random_equations::cases(),
        long_runs::cases(),
        regimes::cases(),
    ];
    let setups = Setup::ALL.map(|setup| (setup, setup.is_available() || require_all && setup.is_gpu()));
    let mut trials = Vec::new();
    for case in cases.into_iter().flatten() {
        for (setup, available) in setups.into_iter().filter(|(setup, _)| (case.applies)(setup)) {
            let name = format!("{}::{}", case.name.trim_start_matches("backends::"), setup.name);
            let trial = Trial::test(name, move || {
                (case.check)(&setup);
                Ok(())
            });
            trials.push(trial.with_ignored_flag(!available || (case.is_slow)(&setup) && !runs_slow));
        }
    }
    libtest_mimic::run(&Arguments::from_args(), trials).exit();
}

//! The back ends and precisions, and short ways to run a study on one.

use fracscan::{Backend, Options, Overrides, Precision, Results, Study};

#[derive(Clone, Copy)]
pub struct Setup {
    pub name: &'static str,
    pub backend: Backend,
    pub precision: Precision,
    device: Option<&'static str>,
}

const fn setup(
    name: &'static str,
    backend: Backend,
    precision: Precision,
    device: Option<&'static str>,
) -> Setup {
    Setup { name, backend, precision, device }
}

impl Setup {
    pub const REFERENCE: Self = setup("reference", Backend::Reference, Precision::F64, None);
    pub const ALL: [Self; 13] = [
        Self::REFERENCE,
        setup("cpu_f32", Backend::Cpu, Precision::F32, None),
        setup("cpu_f64", Backend::Cpu, Precision::F64, None),
        setup("avx512_f32", Backend::Cpu, Precision::F32, Some("avx512")),
        setup("avx512_f64", Backend::Cpu, Precision::F64, Some("avx512")),
        setup("avx2_f32", Backend::Cpu, Precision::F32, Some("avx2")),
        setup("avx2_f64", Backend::Cpu, Precision::F64, Some("avx2")),
        setup("neon_f32", Backend::Cpu, Precision::F32, Some("neon")),
        setup("neon_f64", Backend::Cpu, Precision::F64, Some("neon")),
        setup("portable_f32", Backend::Cpu, Precision::F32, Some("portable")),
        setup("portable_f64", Backend::Cpu, Precision::F64, Some("portable")),
        setup("gpu_f32", Backend::Gpu, Precision::F32, None),
        setup("gpu_f64", Backend::Gpu, Precision::F64, None),
    ];

    /// Whether this machine has the device. One that is there but broken must fail its cases.
    pub fn is_available(&self) -> bool {
        let study = scalar("y", 1.0, "method = 'map'\nsteps = 1");
        let is_absent = |error: fracscan::Error| {
            ["this processor has no", "no GPU adapter was found", "cannot compute in f64"]
                .iter()
                .any(|words| error.to_string().contains(words))
        };
        !fracscan::simulate(&study, &self.options()).is_err_and(is_absent)
    }

    /// The instruction set that must run its work on the CPU: the one that it names, or else the widest here.
    pub fn instruction_set(&self) -> &'static str {
        #[cfg(target_arch = "x86_64")]
        if self.device.is_none() {
            if is_x86_feature_detected!("avx512f") && is_x86_feature_detected!("avx512dq") {
                return "avx512";
            } else if is_x86_feature_detected!("avx2") && is_x86_feature_detected!("fma") {
                return "avx2";
            }
        }
        let has_neon = cfg!(all(target_arch = "aarch64", any(target_os = "linux", target_os = "macos")));
        self.device.unwrap_or(if has_neon { "neon" } else { "portable" })
    }

    pub fn is_gpu(&self) -> bool {
        self.backend == Backend::Gpu
    }

    pub fn is_cpu(&self) -> bool {
        self.backend == Backend::Cpu
    }

    pub fn is_fast(&self) -> bool {
        self.backend != Backend::Reference
    }

    /// Whether it asks for one instruction set, rather than the best.
    pub fn names_device(&self) -> bool {
        self.device.is_some()
    }

    /// The value for f32 or for f64.
    pub fn pick<T>(&self, single: T, double: T) -> T {
        if self.precision == Precision::F32 { single } else { double }
    }

    pub fn options(&self) -> Options {
        let options = Options::default().backend(self.backend).precision(self.precision);
        self.device.into_iter().fold(options, Options::device)
    }

    pub fn scan(&self, study: &Study) -> Results {
        fracscan::scan(study, &self.options()).unwrap_or_else(|error| panic!("{error}"))
    }

    /// No member may diverge: its rows would end there, and a loop over them would pass.
    #[track_caller]
    pub fn simulate(&self, study: &Study) -> Results {
        let results = fracscan::simulate(study, &self.options()).unwrap_or_else(|error| panic!("{error}"));
        let warnings = results.warnings();
        assert!(!warnings.iter().any(|warning| warning.contains("rows end")), "{warnings:?}");
        results
    }
}

pub fn typed(text: &str) -> Study {
    Study::parse(text, &Overrides::default()).unwrap_or_else(|error| panic!("{error}"))
}

/// A study of one variable `y`, with these lines after `[solver]`.
pub fn scalar(equation: &str, start: f64, solver: &str) -> Study {
    typed(&format!(
        "measure = ['final']\n[equations]\ny = '{equation}'\n[initial]\ny = {start:e}\n[solver]\n{solver}"
    ))
}

/// A column of the main table, row by row. It must have some, or a loop over it would pass.
pub fn column<'r>(results: &'r Results, name: &str) -> &'r [f64] {
    let values =
        results.main_table().and_then(|table| table.values(name)).unwrap_or_else(|error| panic!("{error}"));
    assert!(!values.is_empty(), "`{name}` has no rows");
    values
}

/// The greatest size among these errors. It refuses NaN, which `f64::max` would pass over, and an empty list.
#[track_caller]
pub fn worst(errors: impl IntoIterator<Item = f64>) -> f64 {
    let sizes = Vec::from_iter(errors.into_iter().map(f64::abs));
    assert!(!sizes.is_empty(), "there is nothing to compare");
    assert!(sizes.iter().all(|size| size.is_finite()), "an error is not finite: {sizes:?}");
    sizes.into_iter().fold(0.0, f64::max)
}

#[track_caller]
pub fn assert_near(found: f64, expected: f64, tolerance: f64) {
    assert!((found - expected).abs() <= tolerance, "{found} is not within {tolerance:e} of {expected}");
}

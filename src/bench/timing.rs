//! Timing every device, within a budget, and checking what it computed.

use std::time::Instant;

use super::work::{SIZES, Workload};
use crate::accuracy::ReferenceCheck;
use crate::backend::{self, Backend, Integrator, Request};
use crate::error::{Error, Result};
use crate::kernel::Precision;
use crate::measure;
use crate::problem::Problem;
use crate::scheme::Scheme;
use crate::task::options::Options;
use crate::watch::Watch;

/// The fewest times that a benchmark times one case (a device and method with some number of members). The median
/// counts.
const REPEATS: usize = 3;
/// A benchmark times one case (a device and method with some number of members) more than `REPEATS` times if it is
/// quick, until its timings add up to this many seconds.
const SHORT_SECONDS: f64 = 0.05;
/// The most times that a benchmark times one case (a device and method with some number of members), however quick it
/// is.
const MOST_REPEATS: usize = 25;
/// The most members that a benchmark gives the device in one call. As in a scan, batches keep their readings small.
const BATCH: u64 = 1 << 19;

/// At a benchmark's largest number of members, a device and method are left out if they are expected to take more than
/// this share of the remaining time.
const LARGEST_SHARE: f64 = 0.6;
/// At any of a benchmark's numbers of members but the largest, a device and method drop out if they are expected to
/// take more than this share of the remaining time.
const SMALLER_SHARE: f64 = 0.1;

/// A device, a precision and a number of threads.
#[derive(Clone, Debug)]
pub(super) struct BenchTarget {
    pub request: Request,
    pub threads: usize,
    /// For tables and legends. It says so if the adapter is software.
    pub label: String,
    pub software: bool,
}

/// How long one target took for one method and number of members.
#[derive(Clone, Debug)]
pub(super) struct Timing {
    pub method: Scheme,
    pub target: BenchTarget,
    pub device: String,
    pub members: u64,
    /// Opening the device and compiling the problem.
    pub setup: f64,
    /// Per repeat, the fastest first: its seconds in all, and the part spent on transfers.
    pub repeats: Vec<[f64; 2]>,
    /// From the reference, relative to each variable's size.
    pub difference: f64,
    pub agrees: bool,
}

impl Timing {
    pub fn median(&self) -> [f64; 2] {
        self.repeats[self.repeats.len() / 2]
    }
}

/// One target on one method.
struct BenchCase<'s> {
    method: Scheme,
    target: BenchTarget,
    pool: rayon::ThreadPool,
    /// A GPU is opened once, on the largest problem, with the time that took.
    opened: Option<(Box<dyn Integrator + 's>, f64)>,
    /// From the last size; infinite once the case has dropped out.
    seconds_per_member: f64,
}

fn targets(options: &Options) -> Result<Vec<BenchTarget>> {
    let all = rayon::current_num_threads();
    let inventory = backend::devices();
    let target = |backend, device, precision, threads, label, software| BenchTarget {
        request: Request { backend, device, precision },
        threads,
        label,
        software,
    };
    let mut targets = Vec::new();
    for precision in [Precision::F32, Precision::F64] {
        for adapter in inventory.adapters.iter().filter(|adapter| precision == Precision::F32 || adapter.f64)
        {
            let label = if adapter.software {
                format!("software adapter {}, not a GPU", adapter.number)
            } else {
                format!("GPU {}: {}", adapter.number, adapter.name)
            };
            targets.push(target(
                Backend::Gpu,
                Some(adapter.number.to_string()),
                precision,
                all,
                label,
                adapter.software,
            ));
        }
        if all > 1 {
            targets.push(target(Backend::Cpu, None, precision, all, format!("CPU, {all} threads"), false));
        }
        targets.push(target(Backend::Cpu, None, precision, 1, "CPU, 1 thread".into(), false));
    }
    targets.push(target(Backend::Reference, None, Precision::F64, all, "reference".into(), false));
    targets.retain(|target| options.precision.is_none_or(|precision| precision == target.request.precision));
    targets.retain(|target| options.backend == Backend::Auto || options.backend == target.request.backend);
    if targets.is_empty() {
        return Err(Error::input("no device here has this back end and precision")
            .remedy("leave out --backend and --precision"));
    }
    Ok(targets)
}

/// Returns the timings and the warnings. Sizes rise for all cases together, so that a slow moment
/// of the machine hits them alike, and the slowest cases drop out as the budget runs low.
pub(super) fn run(work: &Workload, options: &Options, budget: f64) -> Result<(Vec<Timing>, Vec<String>)> {
    let start = Instant::now();
    let targets = targets(options)?;
    let largest: Vec<_> =
        work.methods().iter().map(|&method| work.problem(method, SIZES[SIZES.len() - 1])).collect();
    let mut cases = Vec::new();
    for (&method, target) in
        work.methods().iter().flat_map(|method| targets.iter().map(move |target| (method, target)))
    {
        let pool = rayon::ThreadPoolBuilder::new().num_threads(target.threads).build();
        let pool = pool.map_err(|error| Error::failed(format!("cannot start threads: {error}")))?;
        cases.push(BenchCase { method, target: target.clone(), pool, opened: None, seconds_per_member: 0.0 });
    }

    let mut timings = Vec::new();
    let mut warnings = Vec::new();
    let watch = &options.watch;
    let mut warn = |warning: String| {
        if !warnings.contains(&warning) {
            options.warn(&warning);
            warnings.push(warning);
        }
    };
    watch.begin(0, (SIZES.len() * cases.len()) as u64);
    for members in SIZES {
        let studies: Vec<_> = work.methods().iter().map(|&method| work.problem(method, members)).collect();
        let expectations = studies
            .iter()
            .map(|problem| ReferenceCheck::new(problem, &watch.aside()))
            .collect::<Result<Vec<_>>>()?;
        let mut order: Vec<_> = (0..cases.len()).collect();
        order.sort_by(|&a, &b| cases[a].seconds_per_member.total_cmp(&cases[b].seconds_per_member));
        for index in order {
            let case = &mut cases[index];
            let of_method = index / targets.len();
            let expected = case.seconds_per_member * (members * REPEATS as u64) as f64;
            let share = if members == SIZES[SIZES.len() - 1] { LARGEST_SHARE } else { SMALLER_SHARE };
            if members > 1 && expected > share * (budget - start.elapsed().as_secs_f64()) {
                case.seconds_per_member = f64::INFINITY;
            } else {
                let timing = case.time(
                    &studies[of_method],
                    &largest[of_method],
                    &expectations[of_method],
                    &watch.aside(),
                    &mut warn,
                )?;
                case.seconds_per_member =
                    if timing.agrees { timing.median()[0] / members as f64 } else { f64::INFINITY };
                timings.push((index, timing));
            }
            watch.advance(1)?;
        }
    }
    timings.sort_by_key(|(index, _)| *index);
    Ok((timings.into_iter().map(|(_, timing)| timing).collect(), warnings))
}

impl<'s> BenchCase<'s> {
    fn time(
        &mut self,
        problem: &Problem,
        largest: &'s Problem,
        expectation: &ReferenceCheck,
        watch: &Watch,
        warn: &mut dyn FnMut(String),
    ) -> Result<Timing> {
        let members = problem.system.ensemble.count();
        let request = &self.target.request;
        if request.backend == Backend::Gpu && self.opened.is_none() {
            self.opened = Some(self.pool.install(|| open(largest, request))?);
        }
        // The CPU lays its tiles out for the number of members, and opens in a millisecond.
        let own = self.opened.is_none().then(|| self.pool.install(|| open(problem, request))).transpose()?;
        let (integrator, setup) = own
            .as_ref()
            .map(|(i, setup)| (&**i, *setup))
            .or(self.opened.as_ref().map(|(i, setup)| (&**i, *setup)))
            .expect("one is open");
        if self.target.software {
            integrator.device().warnings.iter().cloned().for_each(&mut *warn);
        }

        let mut repeats = Vec::<[f64; 2]>::new();
        let mut checks = Vec::new();
        self.pool.install(|| {
            // The warm-up.
            integrator.run(&problem.system.ensemble, 0..members.min(integrator.least_batch()), watch)?;
            while repeats.len() < REPEATS
                || repeats.len() < MOST_REPEATS && repeats.iter().map(|r| r[0]).sum::<f64>() < SHORT_SECONDS
            {
                let mut seconds = 0.0;
                let transferred = integrator.transfer_seconds();
                for first in (0..members).step_by(BATCH as usize) {
                    let start = Instant::now();
                    let batch = first..members.min(first + BATCH);
                    let readings = integrator.run(&problem.system.ensemble, batch.clone(), watch)?;
                    seconds += start.elapsed().as_secs_f64();
                    checks.extend(expectation.check(problem, batch, &readings));
                }
                repeats.push([seconds, integrator.transfer_seconds() - transferred]);
            }
            Ok(())
        })?;
        repeats.sort_by(|a, b| a[0].total_cmp(&b[0]));
        let (difference, agrees) = checks
            .into_iter()
            .fold((0.0, true), |(worst, all), (difference, ok)| (f64::max(worst, difference), all && ok));
        if !agrees {
            let label = &self.target.label;
            let precision = request.precision.name();
            let method = self.method.name();
            warn(format!(
                "{label} in {precision} is {difference:.1e} from the reference on {method}, so its speed is left out; see `fracscan validate`"
            ));
        }
        let target = self.target.clone();
        let device = integrator.device().name.clone();
        Ok(Timing { method: self.method, target, device, members, setup, repeats, difference, agrees })
    }
}

fn open<'s>(problem: &'s Problem, request: &Request) -> Result<(Box<dyn Integrator + 's>, f64)> {
    let start = Instant::now();
    Ok((backend::open(problem, &measure::summary_goal(problem), request)?, start.elapsed().as_secs_f64()))
}

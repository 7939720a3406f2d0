//! What a real GPU's compiler makes of our shaders: registers, spills and instructions per step.
//!
//! `cargo test --bench registers` compiles the studies that may not spill, and fails if one does. With
//! `-- --all` it reports f64, `implicit` and 48 variables too. Any other word keeps the rows that contain it.

mod compiler;
mod studies;

use std::error::Error;
use std::fs::File;
use std::process::ExitCode;

use compiler::{Compiler, Report};
use fracscan::Options;

/// The Radeon RX 6800 (RDNA 2) and the Radeon RX Vega (GCN 5).
const FAMILIES: [&str; 2] = ["navi21", "vega10"];

/// The worst of each figure among these shaders.
fn worst(compiler: &Compiler, shaders: &[Vec<u32>]) -> Result<Report, Box<dyn Error>> {
    let reports: Vec<_> = shaders.iter().map(|shader| compiler.compile(shader)).collect::<Result<_, _>>()?;
    let worse = |a: Report, b: Report| Report {
        registers: a.registers.max(b.registers),
        spilled: a.spilled.max(b.spilled),
        spilled_scalars: a.spilled_scalars.max(b.spilled_scalars),
        scratch_bytes: a.scratch_bytes.max(b.scratch_bytes),
        step_instructions: a.step_instructions.max(b.step_instructions),
    };
    let worst = reports.into_iter().reduce(worse).filter(|worst| worst.step_instructions > 0);
    Ok(worst.ok_or("the assembly has no loop over steps")?)
}

fn main() -> Result<ExitCode, Box<dyn Error>> {
    let (flags, words): (Vec<_>, Vec<_>) = std::env::args().skip(1).partition(|word| word.starts_with("--"));
    let compilers = FAMILIES.iter().map(|family| Compiler::new(family)).collect::<Result<Vec<_>, _>>()?;
    let folder = tempfile::tempdir()?;
    let columns =
        FAMILIES.map(|family| format!(" {family}: registers | spilled | scalars spilled | instructions |"));
    println!("| study | method | precision | threads |{}", columns.concat());
    println!("{}|", "| --- ".repeat(4 + 4 * FAMILIES.len()));

    let mut failures = Vec::new();
    let mut compiled = 0;
    for case in studies::cases(flags.iter().any(|flag| flag == "--all")) {
        let name =
            format!("{} | {} | {}", case.title, case.method, format!("{:?}", case.precision).to_lowercase());
        if !words.iter().all(|word| name.contains(word)) {
            continue;
        }
        let written =
            fracscan::shader(&case.study, &Options::default().out(folder.path()).precision(case.precision))?;
        let binaries =
            written.files.iter().filter(|path| path.extension().is_some_and(|ending| ending == "spv"));
        let shaders = binaries
            .map(|path| ash::util::read_spv(&mut File::open(path)?))
            .collect::<Result<Vec<_>, _>>()?;
        let mut row = format!("| {name} | {} |", written.threads);
        for (family, compiler) in FAMILIES.iter().zip(&compilers) {
            let Report { registers, spilled, spilled_scalars, scratch_bytes, step_instructions } =
                worst(compiler, &shaders)?;
            row += &format!(" {registers} | {spilled} | {spilled_scalars} | {step_instructions} |");
            if case
                .limit
                .is_some_and(|limit| registers > limit || spilled + spilled_scalars + scratch_bytes > 0)
            {
                failures.push(format!("{name} spills or takes too many registers on {family}"));
            }
        }
        println!("{row}");
        compiled += 1;
    }
    if compiled == 0 {
        failures.push(format!("no study has the words {words:?}"));
    }
    failures.iter().for_each(|failure| eprintln!("FAILED: {failure}"));
    Ok(if failures.is_empty() { ExitCode::SUCCESS } else { ExitCode::FAILURE })
}

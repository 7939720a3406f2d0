//! `shader`: a study's shaders as files, for reports on drivers and for other compilers.

use std::path::{Path, PathBuf};

use super::options::Options;
use super::{basins, tolerance};
use crate::backend;
use crate::error::{Error, Result};
use crate::kernel::{Goal, Kernel, Precision, TimeSampler};
use crate::output::disk;
use crate::study::{Study, Task};

/// What [`shader`] wrote.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct ShaderFiles {
    /// `steps-1`, `steps-2` and so on for the phases of the run, and `events` for what runs between them, each as
    /// `.wgsl` and `.spv`.
    pub files: Vec<PathBuf>,
    /// How many of the GPU's threads share one member.
    pub threads: usize,
}

/// Writes the shaders that a real GPU would run for the study's `task`, or else for `scan`. It needs no adapter.
/// Of the options, `out` and `precision` apply.
pub fn shader(study: &Study, options: &Options) -> Result<ShaderFiles> {
    let study = super::prepared(study.task.unwrap_or(Task::Scan), study)?;
    let study = &*options.on_threads(|| tolerance::resolve(&study, &options.watch))?;
    let mut problem = study.problem()?;
    if study.task == Some(Task::Basins) && study.system.has_noise() {
        problem = basins::noise::continued(&problem)?;
    }
    let goal = match study.task {
        Some(task) if !task.integrates() => {
            return Err(Error::input(format!("`{}` runs no shaders", task.name()))
                .remedy("remove `task` from the study to get those of `scan`"));
        }
        Some(Task::Simulate | Task::Bifurcation) => match study.times() {
            Some(times) => TimeSampler::new(&problem, &times).goal().clone(),
            None => Goal::Trace(problem.all_samples()),
        },
        Some(Task::Basins) => study.measures.for_regimes().goal(&problem),
        _ => study.measures.goal(&problem),
    };
    let kernel = Kernel::new(&problem, &goal, options.request_for(study, Precision::F32).precision)?;
    let (shaders, threads) = backend::shader_code(&kernel)?;

    let folder =
        options.out.clone().unwrap_or_else(|| Path::new("results").join(format!("{}-shader", study.name)));
    std::fs::create_dir_all(&folder).map_err(|error| disk::cannot_write(&folder, &error))?;
    let mut files = Vec::new();
    for shader in &shaders {
        for (extension, bytes) in
            [("wgsl", shader.wgsl.as_bytes()), ("spv", bytemuck::cast_slice(&shader.spirv))]
        {
            let path = folder.join(&shader.name).with_extension(extension);
            disk::write_whole(&path, bytes, false)?;
            files.push(path);
        }
    }
    // A study with more phases may have been here, and its last shaders would pass for this one's.
    let further = (shaders.len()..).map(|phase| folder.join(format!("steps-{phase}.wgsl")));
    for path in further.take_while(|path| path.exists()) {
        disk::remove(&path.with_extension("spv"))?;
        disk::remove(&path)?;
    }
    Ok(ShaderFiles { files, threads })
}

//! Feeds the device: cuts each batch's run into chunks, and keeps one submitted ahead of the one that runs.
//!
//! This has a thread of its own, so that the device goes on while the host prepares the next batch's inputs and
//! makes the last one's rows.

use std::sync::atomic::Ordering::Relaxed;
use std::sync::mpsc::{Receiver, SyncSender};
use std::time::Instant;

use super::Gpu;
use super::batch::{Batch, Chunk, Download, Fetched, Inputs};
use crate::error::{Error, Result};
use crate::kernel::{Action, MAX_ITERATIONS, Real};
use crate::watch::Watch;

/// The time that one dispatch should take. Windows resets a device after 2 s in one submission, and
/// macOS after a few hundred ms.
const CHUNK_SECONDS: f64 = 0.05;
/// The most steps in one dispatch. Mesa's software driver silently ends all of an invocation's loops after 65,535 trips
/// together.
const MAX_CHUNK_STEPS: u64 = 8192;
/// The most steps in one dispatch of a scheme that iterates. Each step may then take `MAX_ITERATIONS` more trips of a
/// loop, and Mesa's software driver allows 65,535 in all.
const MAX_ITERATING_CHUNK_STEPS: u64 = 6 * MAX_CHUNK_STEPS / MAX_ITERATIONS;
/// The greatest factor by which the number of time steps grows from one dispatch on the GPU to the next, since one
/// timing may be far off.
const MAX_CHUNK_GROWTH: u64 = 4;
/// The samples of trajectories that one dispatch on the GPU records may take the size of the largest buffer divided by
/// this, since their copies for the host exist too.
const SAMPLE_BUFFER_DIVISOR: u64 = 4;

/// A chunk that has been submitted, and not yet waited for.
struct RunningChunk {
    submission: wgpu::SubmissionIndex,
    steps: u64,
    members: u64,
}

/// The work that is on the device.
pub(super) struct ChunkQueue<'a, R> {
    gpu: &'a Gpu<R>,
    watch: &'a Watch,
    fetched: SyncSender<Fetched>,
    running: Option<RunningChunk>,
    /// When the chunk before the running one ended.
    last_end: Instant,
    /// The steps to give the next chunk.
    chunk_steps: u64,
    downloads: Vec<Download>,
}

impl<'a, R: Real> ChunkQueue<'a, R> {
    pub fn new(gpu: &'a Gpu<R>, watch: &'a Watch, fetched: SyncSender<Fetched>) -> Self {
        let chunk_steps = gpu.chunk_steps.load(Relaxed);
        Self {
            gpu,
            watch,
            fetched,
            running: None,
            last_end: Instant::now(),
            chunk_steps,
            downloads: Vec::new(),
        }
    }

    /// Runs batches until no more can come.
    pub fn serve(mut self, batches: Receiver<Inputs<R>>) -> Result<()> {
        loop {
            let inputs = match batches.try_recv() {
                Ok(inputs) => inputs,
                Err(_) => {
                    self.flush()?;
                    let Ok(inputs) = batches.recv() else { return Ok(()) };
                    self.last_end = Instant::now();
                    inputs
                }
            };
            self.run_batch(inputs)?;
        }
    }

    fn run_batch(&mut self, inputs: Inputs<R>) -> Result<()> {
        let gpu = self.gpu;
        let kernel = &gpu.kernel;
        let members = inputs.members as u64;
        let sample_bytes = (gpu.columns(inputs.members) * kernel.results.len() * size_of::<R>()) as u64;
        let samples_per_chunk = (gpu.buffer_limit / SAMPLE_BUFFER_DIVISOR / sample_bytes)
            .clamp(1, MAX_CHUNK_STEPS)
            .min(kernel.sampling.count());
        let max_steps =
            if kernel.unconverged.is_some() { MAX_ITERATING_CHUNK_STEPS } else { MAX_CHUNK_STEPS };
        let mut batch = gpu.transfer.time(|| Batch::upload(gpu, inputs, samples_per_chunk as usize));

        for action in &kernel.schedule {
            let (body, steps) = match action {
                Action::Transition(transition) => {
                    batch.dispatch(
                        &gpu.transitions,
                        Chunk { transition: *transition as u32, ..Chunk::default() },
                    )?;
                    continue;
                }
                Action::Steps(body, steps) => (&gpu.bodies[*body], steps),
            };
            let mut now = steps.start;
            while now < steps.end {
                let due = kernel.sampling.run_from(now);
                // A chunk's samples are evenly spaced, so it ends with their run.
                let after_samples =
                    due.first + due.count.min(samples_per_chunk).saturating_sub(1) * due.every;
                let last = (now + self.chunk_steps.min(max_steps))
                    .min(steps.end)
                    .min(after_samples.saturating_add(1));
                let chunk = Chunk {
                    first: now as u32,
                    last: last as u32,
                    next_sample: due.first.min(last) as u32,
                    sample_interval: due.every as u32,
                    ..Chunk::default()
                };
                let submission = batch.dispatch(body, chunk)?;
                self.flush()?;
                self.running = Some(RunningChunk { submission, steps: last - now, members });
                if due.first < last {
                    let samples = due.earlier as usize..kernel.sampling.run_from(last).earlier as usize;
                    self.downloads.push(batch.fetch_samples(samples)?);
                }
                now = last;
            }
        }
        self.downloads.push(batch.fetch_results(kernel.samples() - 1)?);
        Ok(())
    }

    /// Waits for the running chunk, adapts `chunk_steps` to its time, and hands the downloads to the host.
    fn flush(&mut self) -> Result<()> {
        let gpu = self.gpu;
        if let Some(RunningChunk { submission, steps, members }) = self.running.take() {
            gpu.opened.wait(submission)?;
            let seconds = std::mem::replace(&mut self.last_end, Instant::now()).elapsed().as_secs_f64();
            // A short chunk is mostly overhead, so only one that took too long may shorten the next.
            let steps_in_time = (steps as f64 * CHUNK_SECONDS / seconds) as u64;
            if seconds > CHUNK_SECONDS || steps_in_time > self.chunk_steps {
                self.chunk_steps =
                    steps_in_time.clamp(1, MAX_CHUNK_STEPS.min(MAX_CHUNK_GROWTH * self.chunk_steps));
            }
            // Chunks that were timed on a few members would take too long on a whole batch.
            if members == gpu.batch_members {
                gpu.chunk_steps.store(self.chunk_steps, Relaxed);
            }
            self.watch.advance(steps * members)?;
        }
        for download in self.downloads.drain(..) {
            let fetched = gpu.transfer.time(|| download.wait(gpu))?;
            // Only a host that has an error of its own stops listening.
            self.fetched.send(fetched).map_err(|_| Error::interrupted())?;
        }
        Ok(())
    }
}

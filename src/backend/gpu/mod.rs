//! The GPU back end: one shader invocation per member, or a few. This is the only place that knows wgpu.

mod adapter;
mod batch;
mod queue;
mod shader;
#[cfg(test)]
mod tests;
mod visibility;

use std::marker::PhantomData;
use std::ops::Range;
use std::sync::atomic::AtomicU64;
use std::sync::mpsc::{self, Receiver, Sender};

use adapter::OpenDevice;
pub(crate) use adapter::{Adapter, adapters, adapters_under_every_interface, opened_before_fork};
use batch::{Fetched, Inputs};
use queue::ChunkQueue;
use rayon::prelude::*;
use shader::{Shaders, StateLayout, Target};
pub(super) use visibility::restricting_variable;

use super::{Backend, Device, Integrator, TakeReadings, TransferTimer};
use crate::ensemble::Ensemble;
use crate::error::{Error, Result};
use crate::kernel::{Kernel, Precision, Readings, Real};
use crate::problem::Problem;
use crate::scheme::BLOCK;
use crate::system::System;
use crate::test_hooks;
use crate::watch::Watch;

/// The most threads in one batch on a real GPU: a few times those that a large GPU keeps resident.
const HARDWARE_BATCH: u64 = 1 << 18;
/// The most threads in one batch on a software adapter. It needs few, and then takes many time steps in each dispatch,
/// which spares it loading the state.
const SOFTWARE_BATCH: u64 = 1 << 12;
/// The most bytes in one buffer, even where the adapter would allow more, and in the readings of one batch.
const MAX_BUFFER_BYTES: u64 = 256 << 20;
/// The most bytes in one member's arrays on a GPU. Those of a workgroup of 64 members must fit the 128 MiB that every
/// adapter allows a buffer.
const MAX_MEMBER_ARRAY_BYTES: usize = 2_000_000;
/// The most instructions in a kernel for a GPU. A driver's compiler cannot be interrupted, nor its memory bounded.
const MAX_INSTRUCTIONS: usize = 1_000_000;
/// The fewest bytes in a storage buffer: one `vec4<f32>`, since a storage binding may not be empty.
const MIN_STORAGE_BYTES: usize = 16;

/// A problem compiled for one adapter, in the precision `R`.
struct Gpu<R> {
    system: System,
    kernel: Kernel,
    device: Device,
    opened: OpenDevice,
    bindings: wgpu::BindGroupLayout,
    layout: StateLayout,
    /// The numbers that all members have in common.
    shared: wgpu::Buffer,
    transitions: wgpu::ComputePipeline,
    /// One for each of the kernel's bodies.
    bodies: Vec<wgpu::ComputePipeline>,
    batch_members: u64,
    buffer_limit: u64,
    /// The steps that a whole batch takes in the time of a chunk, as measured so far.
    chunk_steps: AtomicU64,
    transfer: TransferTimer,
    real: PhantomData<R>,
}

pub(super) fn has_room_for(kernel: &Kernel) -> bool {
    kernel.array_bytes() <= MAX_MEMBER_ARRAY_BYTES && kernel.instructions() <= MAX_INSTRUCTIONS
}

fn expect_few_instructions(kernel: &Kernel) -> Result<()> {
    if kernel.instructions() <= MAX_INSTRUCTIONS {
        return Ok(());
    }
    let fewer = if kernel.goal.tangents() > 1 { ", or a lower `[lyapunov] count`" } else { "" };
    Err(Error::input(format!(
        "the study compiles to more than {MAX_INSTRUCTIONS} instructions, the limit for a GPU"
    ))
    .remedy(format!("use `--backend cpu`{fewer}")))
}

pub(super) fn open(problem: &Problem, kernel: Kernel, adapter: &Adapter) -> Result<Box<dyn Integrator>> {
    expect_few_instructions(&kernel)?;
    if !has_room_for(&kernel) {
        return Err(Error::input("the past values that these delays need do not fit a GPU's buffer")
            .remedy("use `--backend cpu`, or a longer step"));
    }
    let target =
        if adapter.software && !test_hooks::hardware_shaders() { Target::Software } else { Target::Hardware };
    let shaders = Shaders::new(&kernel, target);
    Ok(match kernel.precision {
        Precision::F32 => Box::new(Gpu::<f32>::new(problem, kernel, shaders, adapter)?),
        Precision::F64 if adapter.has_f64 => Box::new(Gpu::<f64>::new(problem, kernel, shaders, adapter)?),
        Precision::F64 => {
            return Err(Error::input(format!("{} cannot compute in f64", adapter.label()))
                .remedy("use `--precision f32`, or `--backend cpu`"));
        }
    })
}

/// A shader that a GPU would run.
pub(crate) struct ShaderCode {
    pub name: String,
    pub wgsl: String,
    pub spirv: Vec<u32>,
}

/// A kernel's shaders for a real GPU, and the threads that they give a member. No adapter is needed.
pub(crate) fn shader_code(kernel: &Kernel) -> Result<(Vec<ShaderCode>, usize)> {
    expect_few_instructions(kernel)?;
    let Shaders { sources, layout } = Shaders::new(kernel, Target::Hardware);
    // The transitions keep the file name that the first release gave them.
    let names = (1..=kernel.bodies.len()).map(|phase| format!("steps-{phase}")).chain(["events".into()]);
    let code = |(name, wgsl): (String, String)| Ok(ShaderCode { name, spirv: shader::spirv(&wgsl)?, wgsl });
    Ok((names.zip(sources).map(code).collect::<Result<_>>()?, layout.threads))
}

impl<R: Real> Gpu<R> {
    fn new(problem: &Problem, kernel: Kernel, shaders: Shaders, adapter: &Adapter) -> Result<Self> {
        let Shaders { sources, layout } = shaders;
        let opened = OpenDevice::open(adapter, R::PRECISION)?;
        let (bindings, shared, mut bodies) = opened.catch_faults(|| {
            let bindings = binding_layout(&opened.device);
            let mut numbers = vec![R::of(0.0); 4 * shader::shared_vectors(&kernel)];
            numbers.iter_mut().zip(&kernel.shared).for_each(|(number, &value)| *number = R::of(value));
            let usage = wgpu::BufferUsages::UNIFORM | wgpu::BufferUsages::COPY_DST;
            let shared = create_buffer(&opened.device, size_of_val(&numbers[..]), usage);
            opened.queue.write_buffer(&shared, 0, bytemuck::cast_slice(&numbers));

            let pipelines: Vec<_> =
                sources.par_iter().map(|source| pipeline(&opened.device, &bindings, source)).collect();
            Ok((bindings, shared, pipelines))
        })?;
        let transitions = bodies.pop().expect("the transitions came last");

        let limits = opened.device.limits();
        let buffer_limit =
            MAX_BUFFER_BYTES.min(limits.max_storage_buffer_binding_size).min(limits.max_buffer_size);
        let workgroup_members = layout.workgroup_members as u64;
        let workgroup_bytes = workgroup_members * (layout.rows * size_of::<R>()) as u64;
        let is_software = adapter.software && !test_hooks::hardware_shaders();
        let threads = if is_software { SOFTWARE_BATCH } else { HARDWARE_BATCH };
        let workgroups = (threads / (workgroup_members * layout.threads as u64))
            .min(buffer_limit / workgroup_bytes)
            .min(limits.max_compute_workgroups_per_dimension.into());
        // A trace of many members must also fit the host.
        let reading_bytes = (kernel.results.len() * kernel.samples() * size_of::<f64>()) as u64;
        let batch_members = (workgroups * workgroup_members).min(MAX_BUFFER_BYTES / reading_bytes).max(1);

        let warning = format!(
            "{} is a software adapter: it runs the shaders on the CPU, and its speed is not a GPU's",
            adapter.name
        );
        let warnings = Vec::from_iter(adapter.software.then_some(warning));
        let device =
            Device { backend: Backend::Gpu, name: adapter.label(), precision: R::PRECISION, warnings };
        Ok(Self {
            system: problem.system.clone(),
            kernel,
            device,
            opened,
            bindings,
            layout,
            shared,
            transitions,
            bodies,
            batch_members,
            buffer_limit,
            chunk_steps: AtomicU64::new(BLOCK),
            transfer: TransferTimer::default(),
            real: PhantomData,
        })
    }

    fn buffer(&self, bytes: usize, usage: wgpu::BufferUsages) -> wgpu::Buffer {
        create_buffer(&self.opened.device, bytes, usage)
    }

    /// The columns that so many members have in a buffer.
    fn columns(&self, members: usize) -> usize {
        members.next_multiple_of(self.layout.workgroup_members)
    }

    /// The host's side of a run. While the device has one batch, this takes the readings of the batch before, and
    /// then evaluates the inputs of the next. It stops early if the queue does, which then has the reason.
    fn exchange(
        &self,
        ensemble: &Ensemble,
        batches: &[Range<u64>],
        inputs: Sender<Inputs<R>>,
        fetched: Receiver<Fetched>,
        take: TakeReadings,
    ) -> Result<()> {
        let mut unsent = batches.iter();
        let mut send_next = || {
            if let Some(members) = unsent.next() {
                drop(inputs.send(self.transfer.time(|| Inputs::evaluate(self, ensemble, members.clone()))));
            }
        };
        send_next();
        for members in batches {
            send_next();
            let mut readings = self.kernel.readings((members.end - members.start) as usize);
            loop {
                let Ok(rows) = fetched.recv() else { return Ok(()) };
                self.transfer.time(|| self.opened.catch_faults(|| rows.copy_to(self, &mut readings)))?;
                if rows.rows.end == readings.width {
                    break;
                }
            }
            take(members.start, readings);
        }
        Ok(())
    }
}

impl<R: Real> Integrator for Gpu<R> {
    fn device(&self) -> &Device {
        &self.device
    }

    fn least_batch(&self) -> u64 {
        self.batch_members
    }

    fn transfer_seconds(&self) -> f64 {
        self.transfer.seconds()
    }

    fn run(&self, ensemble: &Ensemble, members: Range<u64>, watch: &Watch) -> Result<Readings> {
        let mut all = self.kernel.readings(0);
        self.run_in_parts(ensemble, members, watch, &mut |_, part| {
            if all.values.is_empty() { all = part } else { all.values.extend(part.values) }
        })?;
        Ok(all)
    }

    fn run_in_parts(
        &self,
        ensemble: &Ensemble,
        members: Range<u64>,
        watch: &Watch,
        take: TakeReadings,
    ) -> Result<()> {
        let batch = |first: u64| first..members.end.min(first + self.batch_members);
        let batches: Vec<_> = members.clone().step_by(self.batch_members as usize).map(batch).collect();
        let (input_sender, input_receiver) = mpsc::channel();
        let (fetched_sender, fetched_receiver) = mpsc::sync_channel(1);
        let queue = ChunkQueue::new(self, watch, fetched_sender);
        std::thread::scope(|scope| {
            let served = scope.spawn(|| self.opened.catch_faults(|| queue.serve(input_receiver)));
            let exchanged = self.exchange(ensemble, &batches, input_sender, fetched_receiver, take);
            exchanged.and(served.join().expect("its panics have become errors"))
        })
    }
}

fn create_buffer(device: &wgpu::Device, bytes: usize, usage: wgpu::BufferUsages) -> wgpu::Buffer {
    let size =
        if usage.contains(wgpu::BufferUsages::STORAGE) { bytes.max(MIN_STORAGE_BYTES) } else { bytes } as u64;
    device.create_buffer(&wgpu::BufferDescriptor { label: None, size, usage, mapped_at_creation: false })
}

/// The bindings of `shaders/bindings.wgsl`.
fn binding_layout(device: &wgpu::Device) -> wgpu::BindGroupLayout {
    let uniform = wgpu::BufferBindingType::Uniform;
    let storage = wgpu::BufferBindingType::Storage { read_only: false };
    let entry = |(binding, ty)| wgpu::BindGroupLayoutEntry {
        binding,
        visibility: wgpu::ShaderStages::COMPUTE,
        ty: wgpu::BindingType::Buffer { ty, has_dynamic_offset: false, min_binding_size: None },
        count: None,
    };
    let entries: Vec<_> = (0..).zip([uniform, uniform, storage, storage, storage]).map(entry).collect();
    device.create_bind_group_layout(&wgpu::BindGroupLayoutDescriptor { label: None, entries: &entries })
}

fn pipeline(device: &wgpu::Device, bindings: &wgpu::BindGroupLayout, source: &str) -> wgpu::ComputePipeline {
    let descriptor =
        wgpu::ShaderModuleDescriptor { label: None, source: wgpu::ShaderSource::Wgsl(source.into()) };
    let layout = wgpu::PipelineLayoutDescriptor {
        label: None,
        bind_group_layouts: &[Some(bindings)],
        immediate_size: 0,
    };
    device.create_compute_pipeline(&wgpu::ComputePipelineDescriptor {
        label: None,
        layout: Some(&device.create_pipeline_layout(&layout)),
        module: &device.create_shader_module(descriptor),
        entry_point: None,
        // A mailbox is always written before it is read.
        compilation_options: wgpu::PipelineCompilationOptions {
            zero_initialize_workgroup_memory: false,
            ..Default::default()
        },
        cache: None,
    })
}

//! The buffers of the members that are on the device together, with their upload and download.

use std::ops::Range;
use std::sync::mpsc;

use rayon::prelude::*;
use wgpu::BufferUsages as Usage;

use super::Gpu;
use super::adapter::failure;
use crate::ensemble::Ensemble;
use crate::error::Result;
use crate::kernel::{Readings, Real};
use crate::system::MemberCursor;

/// The members whose inputs or results one CPU thread handles in one go, on their way to or from the GPU, so that their
/// rows stay in the cache.
const MEMBERS_AT_ONCE: usize = 256;

/// The work of one dispatch. `shaders/bindings.wgsl` has the same struct, and says what the fields mean.
#[derive(Clone, Copy, Default, bytemuck::Pod, bytemuck::Zeroable)]
#[repr(C)]
pub(super) struct Chunk {
    pub members: u32,
    pub first: u32,
    pub last: u32,
    pub transition: u32,
    pub next_sample: u32,
    pub sample_interval: u32,
    pub zero: u32,
    pub serial: u32,
}

/// The first rows of a batch's state, which hold its inputs.
pub(super) struct Inputs<R> {
    pub members: usize,
    rows: Vec<R>,
}

/// The buffers of the members that are on the device together.
pub(super) struct Batch<'g, R> {
    gpu: &'g Gpu<R>,
    members: usize,
    dispatches: u32,
    chunk: wgpu::Buffer,
    state: wgpu::Buffer,
    completed: wgpu::Buffer,
    samples: wgpu::Buffer,
    bindings: wgpu::BindGroup,
}

/// A range of bytes to copy from a buffer.
struct BufferPart<'b> {
    buffer: &'b wgpu::Buffer,
    offset: usize,
    bytes: usize,
}

/// Rows of results that are being copied to the host.
pub(super) struct Download {
    mapped: mpsc::Receiver<std::result::Result<(), wgpu::BufferAsyncError>>,
    submission: wgpu::SubmissionIndex,
    fetched: Fetched,
}

/// Rows of results on the host, followed by each member's count of completed dispatches.
pub(super) struct Fetched {
    buffer: wgpu::Buffer,
    /// The rows' indices among a member's readings.
    pub rows: Range<usize>,
    /// What every count must be.
    dispatches: u32,
}

impl<R: Real> Inputs<R> {
    pub fn evaluate(gpu: &Gpu<R>, ensemble: &Ensemble, members: Range<u64>) -> Self {
        let count = (members.end - members.start) as usize;
        let columns = gpu.columns(count);
        let input_rows = &gpu.layout.input_rows;
        let mut rows = vec![R::of(0.0); input_rows.len() * columns];
        let mut groups: Vec<Vec<&mut [R]>> =
            (0..count.div_ceil(MEMBERS_AT_ONCE)).map(|_| Vec::new()).collect();
        for row in rows.chunks_mut(columns) {
            groups
                .iter_mut()
                .zip(row[..count].chunks_mut(MEMBERS_AT_ONCE))
                .for_each(|(group, part)| group.push(part));
        }
        let inputs = &gpu.kernel.inputs;
        groups.into_par_iter().enumerate().for_each_init(
            || (inputs.clone(), MemberCursor::new(&gpu.system, ensemble), vec![R::of(0.0); inputs.count()]),
            |(evaluator, cursor, values), (group, mut parts)| {
                let first = members.start + (group * MEMBERS_AT_ONCE) as u64;
                for column in 0..parts.first().map_or(0, |part| part.len()) {
                    let member = cursor.select(first + column as u64);
                    evaluator.evaluate(member, |input, value| values[input] = R::of(value));
                    for (part, input) in parts.iter_mut().zip(input_rows) {
                        part[column] = input.map_or(R::of(0.0), |input| values[input]);
                    }
                }
            },
        );
        Self { members: count, rows }
    }
}

impl<'g, R: Real> Batch<'g, R> {
    /// Puts these inputs on the device, with room for so many samples per dispatch.
    pub fn upload(gpu: &'g Gpu<R>, inputs: Inputs<R>, samples: usize) -> Self {
        let members = inputs.members;
        let columns = gpu.columns(members);
        let row_bytes = columns * size_of::<R>();
        let chunk = gpu.buffer(size_of::<Chunk>(), Usage::UNIFORM | Usage::COPY_DST);
        let state =
            gpu.buffer(gpu.layout.rows * row_bytes, Usage::STORAGE | Usage::COPY_DST | Usage::COPY_SRC);
        let completed = gpu.buffer(columns * size_of::<u32>(), Usage::STORAGE | Usage::COPY_SRC);
        let samples =
            gpu.buffer(samples * gpu.kernel.results.len() * row_bytes, Usage::STORAGE | Usage::COPY_SRC);
        let buffers = [&chunk, &gpu.shared, &state, &completed, &samples];
        let entries: Vec<_> = (0..)
            .zip(buffers)
            .map(|(binding, buffer)| wgpu::BindGroupEntry { binding, resource: buffer.as_entire_binding() })
            .collect();
        let bindings = gpu.opened.device.create_bind_group(&wgpu::BindGroupDescriptor {
            label: None,
            layout: &gpu.bindings,
            entries: &entries,
        });
        if !inputs.rows.is_empty() {
            gpu.opened.queue.write_buffer(&state, 0, bytemuck::cast_slice(&inputs.rows));
        }
        Self { gpu, members, dispatches: 0, chunk, state, completed, samples, bindings }
    }

    pub fn dispatch(
        &mut self,
        pipeline: &wgpu::ComputePipeline,
        chunk: Chunk,
    ) -> Result<wgpu::SubmissionIndex> {
        let opened = &self.gpu.opened;
        self.dispatches += 1;
        let chunk = Chunk { members: self.members as u32, serial: self.dispatches, ..chunk };
        opened.queue.write_buffer(&self.chunk, 0, bytemuck::bytes_of(&chunk));
        let mut encoder = opened.device.create_command_encoder(&Default::default());
        let mut pass = encoder.begin_compute_pass(&Default::default());
        pass.set_pipeline(pipeline);
        pass.set_bind_group(0, &self.bindings, &[]);
        pass.dispatch_workgroups(self.members.div_ceil(self.gpu.layout.workgroup_members) as u32, 1, 1);
        drop(pass);
        opened.submit(encoder)
    }

    /// Fetches the samples of the last dispatch, which are these among all samples.
    pub fn fetch_samples(&self, samples: Range<usize>) -> Result<Download> {
        let bytes = samples.len() * self.gpu.kernel.results.len() * self.row_bytes();
        self.fetch(vec![BufferPart { buffer: &self.samples, offset: 0, bytes }], samples)
    }

    /// Fetches the current results as this sample.
    pub fn fetch_results(&self, sample: usize) -> Result<Download> {
        let bytes = self.row_bytes();
        let row = |row: &usize| BufferPart { buffer: &self.state, offset: row * bytes, bytes };
        self.fetch(self.gpu.layout.result_rows.iter().map(row).collect(), sample..sample + 1)
    }

    fn row_bytes(&self) -> usize {
        self.gpu.columns(self.members) * size_of::<R>()
    }

    /// Starts to copy these parts, one after the other, to the host. The counts go last, so that they also show
    /// whether the copying itself was done.
    fn fetch<'b>(&'b self, mut parts: Vec<BufferPart<'b>>, samples: Range<usize>) -> Result<Download> {
        parts.push(BufferPart { buffer: &self.completed, offset: 0, bytes: self.members * size_of::<u32>() });
        let buffer =
            self.gpu.buffer(parts.iter().map(|part| part.bytes).sum(), Usage::MAP_READ | Usage::COPY_DST);
        let mut encoder = self.gpu.opened.device.create_command_encoder(&Default::default());
        let mut filled = 0;
        for part in parts {
            encoder.copy_buffer_to_buffer(
                part.buffer,
                part.offset as u64,
                &buffer,
                filled,
                part.bytes as u64,
            );
            filled += part.bytes as u64;
        }
        let submission = self.gpu.opened.submit(encoder)?;
        let (sender, mapped) = mpsc::channel();
        buffer.map_async(wgpu::MapMode::Read, .., move |outcome| drop(sender.send(outcome)));
        let results = self.gpu.kernel.results.len();
        let rows = samples.start * results..samples.end * results;
        Ok(Download { mapped, submission, fetched: Fetched { buffer, rows, dispatches: self.dispatches } })
    }
}

impl Download {
    pub fn wait<R>(self, gpu: &Gpu<R>) -> Result<Fetched> {
        gpu.opened.wait(self.submission)?;
        self.mapped.recv().map_err(failure)?.map_err(failure)?;
        Ok(self.fetched)
    }
}

impl Fetched {
    /// Copies the rows to the readings of their batch, if the device has done all that it was given.
    pub fn copy_to<R: Real>(&self, gpu: &Gpu<R>, readings: &mut Readings) -> Result<()> {
        let view = self.buffer.get_mapped_range(..).map_err(failure)?;
        let width = readings.width;
        let columns = gpu.columns(readings.values.len() / width);
        let (values, counts) = view.split_at(self.rows.len() * columns * size_of::<R>());
        if bytemuck::cast_slice::<_, u32>(counts).iter().any(|&count| count != self.dispatches) {
            return Err(failure("the driver left some of its work undone"));
        }
        let values: &[R] = bytemuck::cast_slice(values);
        readings.values.par_chunks_mut(MEMBERS_AT_ONCE * width).enumerate().for_each(|(group, readings)| {
            for (index, row) in self.rows.clone().zip(values.chunks(columns)) {
                let members = readings.chunks_mut(width).zip(&row[group * MEMBERS_AT_ONCE..]);
                members.for_each(|(readings, value)| readings[index] = value.to_f64());
            }
        });
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use std::mem::offset_of;

    use super::*;

    #[test]
    fn chunk_has_the_same_layout_in_the_shader() {
        let text = format!(
            "alias Real = f32; const SHARED_VECTORS = 1u; const THREADS = 1u; const WORKGROUP_MEMBERS = 1u;\n{}",
            include_str!("../../../shaders/bindings.wgsl")
        );
        let module = naga::front::wgsl::parse_str(&text).unwrap();
        let (_, declared) =
            module.types.iter().find(|(_, kind)| kind.name.as_deref() == Some("Chunk")).unwrap();
        let naga::TypeInner::Struct { members, span } = &declared.inner else { panic!("Chunk is a struct") };
        macro_rules! fields {
            ($($field:ident),*) => { [$((stringify!($field), offset_of!(Chunk, $field))),*] };
        }
        let found: Vec<_> =
            members.iter().map(|field| (field.name.as_deref().unwrap(), field.offset as usize)).collect();
        assert_eq!(
            found,
            fields!(members, first, last, transition, next_sample, sample_interval, zero, serial)
        );
        assert_eq!(*span as usize, size_of::<Chunk>());
    }
}

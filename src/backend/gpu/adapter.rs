//! Finding adapters, and opening one so that its faults become errors rather than panics.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::{Arc, LazyLock, OnceLock};

use super::visibility::{self, Card};
use crate::error::{Error, Result};
use crate::kernel::Precision;
use crate::test_hooks;

/// A GPU, or a software driver that acts as one, under one graphics interface.
#[derive(Clone, Debug)]
pub(crate) struct Adapter {
    inner: wgpu::Adapter,
    pub name: String,
    /// Vulkan, Metal or DirectX 12.
    pub interface: String,
    /// It runs on the CPU, and its speed says nothing of a GPU's.
    pub software: bool,
    pub has_f64: bool,
    /// The same card is also listed under a better interface.
    is_repeat: bool,
}

/// The id of the process that loaded the GPU drivers, by which a forked child knows that it cannot use them.
static DRIVER_PROCESS: OnceLock<u32> = OnceLock::new();

/// Whether a parent process loaded the drivers and then forked, as in Python's multiprocessing. A fork
/// does not copy the drivers' threads, so any work for them would wait for ever.
pub(crate) fn opened_before_fork() -> bool {
    DRIVER_PROCESS.get().is_some_and(|&owner| owner != std::process::id())
}

/// An adapter for every card that this process may use, the most powerful kind first.
pub(crate) fn adapters() -> &'static [Adapter] {
    let all = adapters_under_every_interface();
    &all[..all.partition_point(|adapter| !adapter.is_repeat)]
}

/// Those of `adapters`, and then the same cards under their other interfaces.
pub(crate) fn adapters_under_every_interface() -> &'static [Adapter] {
    /// The adapters that this process may use. They are listed once, on first use.
    static ADAPTERS: LazyLock<Vec<Adapter>> = LazyLock::new(|| {
        let mut descriptor = wgpu::InstanceDescriptor::new_without_display_handle();
        descriptor.flags = wgpu::InstanceFlags::empty();
        let instance = wgpu::Instance::new(descriptor);
        let mut found = pollster::block_on(instance.enumerate_adapters(wgpu::Backends::PRIMARY));
        found.sort_by_key(|adapter| match adapter.get_info().device_type {
            wgpu::DeviceType::DiscreteGpu => 0,
            wgpu::DeviceType::IntegratedGpu => 1,
            wgpu::DeviceType::VirtualGpu | wgpu::DeviceType::Other => 2,
            wgpu::DeviceType::Cpu => 3,
        });
        let cards: Vec<_> = found.iter().map(|adapter| Card::of(&adapter.get_info())).collect();
        let allowed = visibility::allowed(&cards, |name| std::env::var(name).ok());
        let adapter = |index: usize| Adapter::new(found[index].clone(), visibility::is_repeat(&cards, index));
        let mut adapters: Vec<_> = allowed.into_iter().map(adapter).collect();
        adapters.sort_by_key(|adapter| adapter.is_repeat);
        adapters
    });
    DRIVER_PROCESS.get_or_init(std::process::id);
    if opened_before_fork() { &[] } else { &ADAPTERS }
}

impl Adapter {
    fn new(inner: wgpu::Adapter, is_repeat: bool) -> Self {
        let info = inner.get_info();
        let has_f64 = inner.features().contains(wgpu::Features::SHADER_F64) && !test_hooks::hide_f64();
        let software = info.device_type == wgpu::DeviceType::Cpu;
        Self {
            inner,
            name: info.name,
            interface: format!("{:?}", info.backend),
            software,
            has_f64,
            is_repeat,
        }
    }

    /// Whether `auto` may choose it.
    pub fn counts_as_hardware(&self) -> bool {
        !self.software || test_hooks::software_as_hardware()
    }

    pub fn label(&self) -> String {
        format!("{} ({}{})", self.name, self.interface, if self.software { ", software" } else { "" })
    }
}

/// An adapter that has been opened, with its queue.
pub(super) struct OpenDevice {
    pub device: wgpu::Device,
    pub queue: wgpu::Queue,
    /// The first thing that went wrong.
    fault: Arc<OnceLock<String>>,
}

impl OpenDevice {
    pub fn open(adapter: &Adapter, precision: Precision) -> Result<Self> {
        let descriptor = wgpu::DeviceDescriptor {
            required_features: precision.pick(wgpu::Features::empty(), wgpu::Features::SHADER_F64),
            required_limits: adapter.inner.limits(),
            ..Default::default()
        };
        let (device, queue) =
            pollster::block_on(adapter.inner.request_device(&descriptor)).map_err(failure)?;
        let fault = Arc::new(OnceLock::new());
        let on_error = Arc::clone(&fault);
        let on_loss = Arc::clone(&fault);
        device.on_uncaptured_error(Arc::new(move |error| drop(on_error.set(error.to_string()))));
        device.set_device_lost_callback(move |reason, _| {
            drop(on_loss.set(format!("the device was lost ({reason:?})")))
        });
        Ok(Self { device, queue, fault })
    }

    /// Runs work on the device. wgpu panics in some calls once the device is lost.
    pub fn catch_faults<T>(&self, work: impl FnOnce() -> Result<T>) -> Result<T> {
        let outcome = catch_unwind(AssertUnwindSafe(work));
        self.check()?;
        outcome.unwrap_or_else(|_| Err(failure("the driver stopped answering")))
    }

    pub fn submit(&self, encoder: wgpu::CommandEncoder) -> Result<wgpu::SubmissionIndex> {
        if test_hooks::lose_device_now() {
            self.device.destroy();
        }
        let commands = (!test_hooks::drop_submission_now()).then(|| encoder.finish());
        let index = self.queue.submit(commands);
        self.check().and_then(|()| index.ok_or_else(|| failure("the work was not accepted")))
    }

    pub fn wait(&self, submission: wgpu::SubmissionIndex) -> Result<()> {
        self.device
            .poll(wgpu::PollType::Wait { submission_index: Some(submission), timeout: None })
            .map_err(failure)?;
        self.check()
    }

    fn check(&self) -> Result<()> {
        self.fault.get().map_or(Ok(()), |fault| Err(failure(fault)))
    }
}

pub(super) fn failure(cause: impl std::fmt::Display) -> Error {
    Error::device(format!("the GPU failed: {cause}")).remedy("use `--backend cpu`, or another `--device`")
}

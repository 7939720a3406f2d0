//! Mesa's compiler for AMD cards, asked through Vulkan what it makes of a shader. It needs no card.

use std::error::Error;

use ash::khr::pipeline_executable_properties as properties;
use ash::vk;

/// The bindings of `shaders/bindings.wgsl`.
const BINDINGS: [vk::DescriptorType; 5] = [
    vk::DescriptorType::UNIFORM_BUFFER,
    vk::DescriptorType::UNIFORM_BUFFER,
    vk::DescriptorType::STORAGE_BUFFER,
    vk::DescriptorType::STORAGE_BUFFER,
    vk::DescriptorType::STORAGE_BUFFER,
];
/// In `shaders/steps.wgsl`, the loop over steps lies within those over blocks and ticks.
const STEP_LOOP_DEPTH: usize = 3;

/// What the compiler reports for one shader.
#[derive(Clone, Copy)]
pub struct Report {
    pub registers: u64,
    /// Vector registers that went to memory.
    pub spilled: u64,
    /// Scalar registers that went to a vector register's lanes.
    pub spilled_scalars: u64,
    pub scratch_bytes: u64,
    /// The instructions in the loop over steps, with every thread's branch. The transitions have no such loop.
    pub step_instructions: usize,
}

/// The driver, set up for one family of cards. It lives until the process ends.
pub struct Compiler {
    _library: ash::Entry,
    device: ash::Device,
    properties: properties::Device,
    layout: vk::PipelineLayout,
}

impl Compiler {
    /// `family` is Mesa's name for a chip, such as `navi21`. No other thread may be running.
    pub fn new(family: &str) -> Result<Self, Box<dyn Error>> {
        // SAFETY: the caller has no other threads, and every structure outlives the call that takes it.
        unsafe {
            std::env::set_var("RADV_FORCE_FAMILY", family);
            std::env::set_var("NODEVICE_SELECT", "1");
            let library = ash::Entry::load()?;
            let application = vk::ApplicationInfo::default().api_version(vk::API_VERSION_1_2);
            let instance = library
                .create_instance(&vk::InstanceCreateInfo::default().application_info(&application), None)?;
            let is_forced = |adapter: &vk::PhysicalDevice| {
                let about = instance.get_physical_device_properties(*adapter);
                about
                    .device_name_as_c_str()
                    .is_ok_and(|name| name.to_string_lossy().to_lowercase().contains(family))
            };
            let adapter = (instance.enumerate_physical_devices()?.into_iter().find(is_forced))
                .ok_or("Mesa's Vulkan driver for AMD is missing: install mesa-vulkan-drivers")?;

            let queues = [vk::DeviceQueueCreateInfo::default().queue_priorities(&[1.0])];
            let extensions = [properties::NAME.as_ptr()];
            let features =
                vk::PhysicalDeviceFeatures::default().shader_float64(true).robust_buffer_access(true);
            let mut reporting = vk::PhysicalDevicePipelineExecutablePropertiesFeaturesKHR::default()
                .pipeline_executable_info(true);
            let wanted = vk::DeviceCreateInfo::default()
                .queue_create_infos(&queues)
                .enabled_extension_names(&extensions)
                .enabled_features(&features)
                .push_next(&mut reporting);
            let device = instance.create_device(adapter, &wanted, None)?;

            let binding = |(number, kind)| {
                let binding = vk::DescriptorSetLayoutBinding::default().binding(number).descriptor_type(kind);
                binding.descriptor_count(1).stage_flags(vk::ShaderStageFlags::COMPUTE)
            };
            let bindings: Vec<_> = (0..).zip(BINDINGS).map(binding).collect();
            let set = vk::DescriptorSetLayoutCreateInfo::default().bindings(&bindings);
            let sets = [device.create_descriptor_set_layout(&set, None)?];
            let layout = device
                .create_pipeline_layout(&vk::PipelineLayoutCreateInfo::default().set_layouts(&sets), None)?;
            Ok(Self {
                properties: properties::Device::new(&instance, &device),
                _library: library,
                device,
                layout,
            })
        }
    }

    pub fn compile(&self, spirv: &[u32]) -> Result<Report, Box<dyn Error>> {
        // SAFETY: the shader is valid, and every structure outlives the call that takes it.
        unsafe {
            let module =
                self.device.create_shader_module(&vk::ShaderModuleCreateInfo::default().code(spirv), None)?;
            let stage = vk::PipelineShaderStageCreateInfo::default().stage(vk::ShaderStageFlags::COMPUTE);
            let flags = vk::PipelineCreateFlags::CAPTURE_STATISTICS_KHR
                | vk::PipelineCreateFlags::CAPTURE_INTERNAL_REPRESENTATIONS_KHR;
            let wanted = vk::ComputePipelineCreateInfo::default().flags(flags).layout(self.layout);
            let wanted = [wanted.stage(stage.module(module).name(c"main"))];
            let pipelines = self.device.create_compute_pipelines(vk::PipelineCache::null(), &wanted, None);
            let pipeline = pipelines.map_err(|(_, error)| error)?[0];
            let executable = vk::PipelineExecutableInfoKHR::default().pipeline(pipeline);

            let statistics = self.properties.get_pipeline_executable_statistics(&executable)?;
            let statistic = |name: &std::ffi::CStr| {
                let found = statistics.iter().find(|statistic| statistic.name_as_c_str() == Ok(name));
                found.map(|statistic| statistic.value.u64).ok_or(format!("the compiler reports no {name:?}"))
            };
            let report = Report {
                registers: statistic(c"VGPRs")?,
                spilled: statistic(c"Spilled VGPRs")?,
                spilled_scalars: statistic(c"Spilled SGPRs")?,
                scratch_bytes: statistic(c"Scratch size")?,
                step_instructions: step_instructions(&self.assembly(&executable)?),
            };
            self.device.destroy_pipeline(pipeline, None);
            self.device.destroy_shader_module(module, None);
            Ok(report)
        }
    }

    fn assembly(&self, executable: &vk::PipelineExecutableInfoKHR) -> Result<String, Box<dyn Error>> {
        // SAFETY: the driver is told the size of the one buffer that it is given.
        unsafe {
            let mut forms = self.properties.get_pipeline_executable_internal_representations(executable)?;
            let form = forms.iter_mut().find(|form| form.name_as_c_str() == Ok(c"Assembly"));
            let form = form.ok_or("the compiler gives no assembly")?;
            let mut text = vec![0_u8; form.data_size];
            form.p_data = text.as_mut_ptr().cast();
            let fill = self.properties.fp().get_pipeline_executable_internal_representations_khr;
            fill(self.device.handle(), executable, &mut (forms.len() as u32), forms.as_mut_ptr()).result()?;
            Ok(String::from_utf8_lossy(&text).into_owned())
        }
    }
}

/// A loop runs from a label to the last branch back to it.
fn step_instructions(assembly: &str) -> usize {
    let lines: Vec<_> = assembly.lines().map(str::trim).collect();
    let loop_from = |(start, line): (usize, &&str)| {
        let label = line.strip_suffix(':')?;
        let goes_back =
            |line: &&str| line.contains("branch") && line.split_whitespace().nth(1) == Some(label);
        Some(start..=start + lines[start..].iter().rposition(goes_back)?)
    };
    let loops: Vec<_> = lines.iter().enumerate().filter_map(loop_from).collect();
    let depth = |line: usize| loops.iter().filter(|span| span.contains(&line)).count();
    (0..lines.len()).filter(|&line| depth(line) >= STEP_LOOP_DEPTH && !lines[line].ends_with(':')).count()
}

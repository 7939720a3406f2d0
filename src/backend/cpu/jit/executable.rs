//! Memory that holds generated code, and how each system lets a program run it.

use std::io;

use crate::backend::cpu::tile::CacheLine;

/// What `Assembler::function` writes.
#[cfg(target_arch = "x86_64")]
type Function<R> = unsafe extern "sysv64" fn(tile: *mut R, constants: *const CacheLine, times: u64);
#[cfg(not(target_arch = "x86_64"))]
type Function<R> = unsafe extern "C" fn(tile: *mut R, constants: *const CacheLine, times: u64);

/// A copy of some machine code, which any thread can run and none can change.
pub(in crate::backend::cpu) struct ExecutableCode(system::Mapping);

impl ExecutableCode {
    pub fn new(code: &[u8]) -> io::Result<Self> {
        let mapping = if crate::test_hooks::refuse_executable_memory() {
            Err(io::ErrorKind::PermissionDenied.into())
        } else {
            system::executable_copy(code)
        };
        let refusal = |cause| io::Error::other(format!("the system refuses executable memory ({cause})"));
        mapping.map(Self).map_err(refusal)
    }

    /// # Safety
    ///
    /// `Assembler::function` must have returned `entry`, for an instruction set that this processor has.
    /// The tile and the constants must have every address that its body names, and `times` must not be 0.
    pub unsafe fn call<R>(&self, entry: usize, tile: &mut [R], constants: &[CacheLine], times: u64) {
        // SAFETY: the caller's promise.
        unsafe {
            let function = std::mem::transmute::<*const u8, Function<R>>(self.0.as_ptr().add(entry));
            function(tile.as_mut_ptr(), constants.as_ptr(), times);
        }
    }
}

/// The pages are written, and then made executable.
#[cfg(not(all(target_arch = "aarch64", target_os = "macos")))]
mod system {
    pub use memmap2::Mmap as Mapping;

    pub fn executable_copy(code: &[u8]) -> std::io::Result<Mapping> {
        let mut memory = memmap2::MmapMut::map_anon(code.len())?;
        memory.copy_from_slice(code);
        #[cfg(all(target_arch = "aarch64", target_os = "linux"))]
        flush_instruction_cache(&memory);
        memory.make_exec()
    }

    /// An ARM processor does not notice new code. It has to leave the data cache, and whatever was at
    /// its address has to leave every core's instruction cache.
    #[cfg(all(target_arch = "aarch64", target_os = "linux"))]
    fn flush_instruction_cache(code: &[u8]) {
        use std::arch::asm;

        let cache_type: usize;
        // SAFETY: Linux lets every program read this register.
        unsafe { asm!("mrs {}, ctr_el0", out(reg) cache_type) };
        // A field has log2 of the words in a cache's shortest line. The code begins on a page.
        let lines = |field: usize| code.chunks(4 << (field & 15)).map(<[u8]>::as_ptr);
        // SAFETY: the addresses are mapped, and these instructions change no data.
        unsafe {
            lines(cache_type >> 16).for_each(|line| asm!("dc cvau, {}", in(reg) line));
            asm!("dsb ish");
            lines(cache_type).for_each(|line| asm!("ic ivau, {}", in(reg) line));
            asm!("dsb ish", "isb");
        }
    }
}

/// The pages are mapped with `MAP_JIT`, and each thread sees them as either writable or executable.
#[cfg(all(target_arch = "aarch64", target_os = "macos"))]
mod system {
    use std::ffi::c_void;
    use std::{io, ptr};

    unsafe extern "C" {
        fn sys_icache_invalidate(start: *mut c_void, bytes: usize);
    }

    /// Pages from `mmap`, which dropping gives back.
    pub struct Mapping {
        start: *mut c_void,
        bytes: usize,
    }

    // SAFETY: nothing writes to the pages once they are filled.
    unsafe impl Send for Mapping {}
    // SAFETY: threads only read and run the pages, which nothing writes to once they are filled.
    unsafe impl Sync for Mapping {}

    impl Mapping {
        pub fn as_ptr(&self) -> *const u8 {
            self.start.cast()
        }
    }

    impl Drop for Mapping {
        fn drop(&mut self) {
            // SAFETY: the pages are ours, and no call can be borrowing them.
            unsafe { libc::munmap(self.start, self.bytes) };
        }
    }

    pub fn executable_copy(code: &[u8]) -> io::Result<Mapping> {
        let bytes = code.len();
        let access = libc::PROT_READ | libc::PROT_WRITE | libc::PROT_EXEC;
        let flags = libc::MAP_PRIVATE | libc::MAP_ANON | libc::MAP_JIT;
        // SAFETY: this asks for new pages, at any address.
        let start = unsafe { libc::mmap(ptr::null_mut(), bytes, access, flags, -1, 0) };
        if start == libc::MAP_FAILED {
            return Err(io::Error::last_os_error());
        }
        // SAFETY: the pages have room for the code, and this thread runs none while it may write.
        unsafe {
            libc::pthread_jit_write_protect_np(0);
            ptr::copy_nonoverlapping(code.as_ptr(), start.cast(), bytes);
            libc::pthread_jit_write_protect_np(1);
            sys_icache_invalidate(start, bytes);
        }
        Ok(Mapping { start, bytes })
    }
}

//! Executable memory, which is never writable and executable at once.

#![allow(unsafe_code)]

use std::fs::File;
use std::io::{self, Write};

use memmap2::{Mmap, MmapMut};

/// The span over which the starts of functions are spread. It need not be the system's page.
const SPREAD: usize = 4096;
const CACHE_LINE: usize = 64;

/// One function, which may be put at any address that keeps its anchor aligned.
pub(super) struct MachineCode {
    pub bytes: Vec<u8>,
    /// The offset that should begin a cache line. A loop that straddles one more can be a fifth slower.
    pub anchor: usize,
}

impl From<Vec<u8>> for MachineCode {
    fn from(bytes: Vec<u8>) -> MachineCode {
        MachineCode { bytes, anchor: 0 }
    }
}

/// Each function has pages of its own, since those of running code cannot be made writable.
pub(super) struct CodeMemory {
    maps: Vec<Mmap>,
    /// Where in its page the next function starts, so that functions do not share cache sets.
    next_offset: usize,
    perf_map: Option<File>,
}

impl CodeMemory {
    /// With `names_code`, functions are listed where `perf` looks for them.
    pub fn new(names_code: bool) -> CodeMemory {
        let open = || {
            File::options()
                .create(true)
                .append(true)
                .open(format!("/tmp/perf-{}.map", std::process::id()))
                .ok()
        };
        CodeMemory { maps: Vec::new(), next_offset: 0, perf_map: names_code.then(open).flatten() }
    }

    /// Copies `function` into executable memory, and returns its address.
    pub fn install(&mut self, function: &MachineCode, name: impl FnOnce() -> String) -> io::Result<usize> {
        let (code, padding) =
            (&function.bytes, function.anchor.next_multiple_of(CACHE_LINE) - function.anchor);
        let offset =
            padding + if self.next_offset + padding + code.len() <= SPREAD { self.next_offset } else { 0 };
        self.next_offset = (offset + code.len()).next_multiple_of(CACHE_LINE) % SPREAD;
        let mut map = MmapMut::map_anon(offset + code.len())?;
        map[offset..].copy_from_slice(code);
        #[cfg(target_arch = "aarch64")]
        // SAFETY: the range is mapped, and has just been written.
        unsafe {
            icache::clear_cache(map.as_ptr().cast(), map.len()).map_err(io::Error::other)?
        };
        let map = map.make_exec()?;
        // Every core discards what it has fetched, and sees all that was written before, so a plain
        // load of the function's address is enough.
        #[cfg(target_arch = "aarch64")]
        icache::pipeline_flush_mt().map_err(io::Error::other)?;
        let address = map.as_ptr() as usize + offset;
        self.maps.push(map);
        if let Some(file) = &mut self.perf_map {
            // A profile without names is no reason to stop the program.
            _ = file.write_all(format!("{address:x} {:x} {}\n", code.len(), name()).as_bytes());
        }
        Ok(address)
    }

    /// # Safety
    /// No function may be running, or be called again.
    pub unsafe fn free_all(&mut self) {
        self.maps.clear();
    }
}

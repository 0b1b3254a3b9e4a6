//! Reading a file through a sliding memory map.
//!
//! Only one window is mapped at a time, so resident memory does not grow with the file. Touching a
//! page of a file that has shrunk raises SIGBUS, which [`bus_error`] turns into an error.

use std::fs::File;
use std::io::{self, Read};

use memmap2::{Mmap, MmapOptions};

const WINDOW_BYTES: u64 = 1 << 20;

/// A regular file, read up to the length that it had when it was opened.
pub(super) struct MappedFile {
    file: File,
    length: u64,
    window: Mmap,
    window_start: u64,
    used: usize,
}

fn map_window(file: &File, start: u64, length: u64) -> io::Result<Mmap> {
    let size = (length - start).min(WINDOW_BYTES) as usize;
    // SAFETY: another process may change the file, so no reference into the map is kept: bytes are
    // only copied out, under `bus_error::copy`, and checked afterwards.
    unsafe { MmapOptions::new().offset(start).len(size).map(file) }
}

impl MappedFile {
    /// Gives the file back if it is small, or if its file system cannot map it.
    pub(super) fn new(file: File, length: u64) -> Result<MappedFile, File> {
        // Files in /proc state no length, and one read is cheaper than a map of a page or so.
        if length < 4096 {
            return Err(file);
        }
        match map_window(&file, 0, length) {
            Ok(window) => Ok(MappedFile { file, length, window, window_start: 0, used: 0 }),
            Err(_) => Err(file),
        }
    }
}

impl Read for MappedFile {
    fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
        let position = self.window_start + self.used as u64;
        if self.used == self.window.len() && position < self.length {
            self.window = map_window(&self.file, position, self.length)?;
            (self.window_start, self.used) = (position, 0);
        }
        let count = out.len().min(self.window.len() - self.used);
        let whole = bus_error::copy(&self.window[self.used..][..count], &mut out[..count]);
        self.used += count;
        // A cut inside a page reads as zeros and raises no signal.
        if self.file.metadata()?.len() < self.length {
            return Err(io::Error::other("the file shrank while it was being read"));
        }
        if !whole {
            return Err(io::Error::other("the file changed or failed while it was being read"));
        }
        Ok(count)
    }
}

#[cfg(unix)]
mod bus_error {
    use std::ffi::{c_int, c_void};
    use std::sync::OnceLock;
    use std::sync::atomic::Ordering::SeqCst;
    use std::sync::atomic::{AtomicBool, AtomicUsize, compiler_fence};

    /// The mapped bytes that this thread is copying.
    struct Watch {
        start: AtomicUsize,
        end: AtomicUsize,
        faulted: AtomicBool,
    }

    thread_local! {
        static WATCH: Watch = const {
            Watch { start: AtomicUsize::new(0), end: AtomicUsize::new(0), faulted: AtomicBool::new(false) }
        };
    }

    /// The handler that was there before ours, and the size of a page.
    static INSTALLED: OnceLock<(libc::sigaction, usize)> = OnceLock::new();

    extern "C" fn on_bus_error(signal: c_int, info: *mut libc::siginfo_t, _: *mut c_void) {
        let Some((previous, page)) = INSTALLED.get() else { return };
        // SAFETY: the kernel passes a valid `info`. The page replaced lies in the window that this
        // thread is copying from, which nothing else refers to. Both calls are bare system calls.
        WATCH.with(|watch| unsafe {
            let address = (*info).si_addr() as usize;
            if (watch.start.load(SeqCst)..watch.end.load(SeqCst)).contains(&address) {
                let flags = libc::MAP_PRIVATE | libc::MAP_ANON | libc::MAP_FIXED;
                let start = (address - address % page) as *mut c_void;
                if libc::mmap(start, *page, libc::PROT_READ, flags, -1, 0) != libc::MAP_FAILED {
                    return watch.faulted.store(true, SeqCst);
                }
            }
            // Not ours: the fault repeats on return, and meets the earlier handler.
            libc::sigaction(signal, previous, std::ptr::null_mut());
        });
    }

    fn install() -> (libc::sigaction, usize) {
        // SAFETY: all zeros is a valid `sigaction`, and the handler has the form that SA_SIGINFO asks.
        unsafe {
            let (mut ours, mut previous): (libc::sigaction, libc::sigaction) = std::mem::zeroed();
            ours.sa_sigaction = on_bus_error as *const () as usize;
            ours.sa_flags = libc::SA_SIGINFO | libc::SA_ONSTACK;
            libc::sigaction(libc::SIGBUS, &ours, &mut previous);
            (previous, libc::sysconf(libc::_SC_PAGESIZE) as usize)
        }
    }

    /// Copies mapped bytes, and says whether all of them were still there.
    pub(super) fn copy(mapped: &[u8], out: &mut [u8]) -> bool {
        INSTALLED.get_or_init(install);
        WATCH.with(|watch| {
            watch.start.store(mapped.as_ptr_range().start as usize, SeqCst);
            watch.end.store(mapped.as_ptr_range().end as usize, SeqCst);
            compiler_fence(SeqCst);
            out.copy_from_slice(mapped);
            compiler_fence(SeqCst);
            watch.end.store(0, SeqCst);
            !watch.faulted.swap(false, SeqCst)
        })
    }
}

/// Windows lets nobody shorten a mapped file.
#[cfg(not(unix))]
mod bus_error {
    pub(super) fn copy(mapped: &[u8], out: &mut [u8]) -> bool {
        out.copy_from_slice(mapped);
        true
    }
}

#[cfg(test)]
mod tests {
    use std::io::Write;

    use super::*;

    fn mapped(bytes: &[u8]) -> (File, MappedFile) {
        let mut file = tempfile::tempfile().unwrap();
        file.write_all(bytes).unwrap();
        let reader = MappedFile::new(file.try_clone().unwrap(), bytes.len() as u64).unwrap();
        (file, reader)
    }

    #[test]
    fn windows_join_into_the_whole_file() {
        let bytes: Vec<u8> = (0..2 * WINDOW_BYTES + 77).map(|at| (at % 251) as u8).collect();
        let mut read = Vec::new();
        mapped(&bytes).1.read_to_end(&mut read).unwrap();
        assert!(read == bytes);
    }

    #[test]
    #[cfg(unix)]
    fn a_file_that_shrinks_gives_an_error() {
        for kept in [0, 5000, 99_999] {
            let (file, mut reader) = mapped(&[b'a'; 100_000]);
            reader.read_exact(&mut [0; 10]).unwrap();
            file.set_len(kept).unwrap();
            let error = reader.read_to_end(&mut Vec::new()).unwrap_err();
            assert!(error.to_string().contains("shrank"), "{error}");
        }
    }
}

//! One side of `tools/compare-speed`: a revision of the kernel, which decodes a workload in
//! short slices. The script loads two of these libraries into its process.

mod calls;
mod workload;

use std::alloc::{Layout, alloc};
use std::ffi::{CStr, OsStr, c_char};
use std::hash::{DefaultHasher, Hash, Hasher};
use std::hint::black_box;
use std::os::unix::ffi::OsStrExt;
use std::path::Path;
use std::ptr::NonNull;
use std::time::Instant;

use hevc_residual::{Backend, Residual};
use hevc_residual_stream::recode::{Recoded, Segment};

use calls::{Decode, Output, Proposed, Reader, Reconstruct, Single};
use workload::PAGE;

/// A slice is this many blocks, or the rest of a segment: about a millisecond.
const SLICE: usize = 4096;

#[repr(C, align(64))]
struct Run<R: Reader> {
    out: R::Output,
    reader: R,
    backend: Backend,
    workload: &'static Recoded,
    calls: Vec<Vec<R::Call>>,
    segment: usize,
    block: usize,
}

impl<R: Reader + 'static> Run<R> {
    fn start(backend: Backend, workload: &'static Recoded) -> &'static mut dyn Slices {
        let describe = |segment: &'static Segment| {
            let blocks = segment.blocks.iter();
            blocks
                .map(|block| R::describe(block, &segment.setup))
                .collect()
        };
        Self {
            out: R::Output::new(workload),
            reader: R::start(backend, &workload.segments[0]),
            backend,
            workload,
            calls: workload.segments.iter().map(describe).collect(),
            segment: 0,
            block: 0,
        }
        .leaked_at(0)
    }

    /// Gives it a home that is `lines` cache lines into a page.
    fn leaked_at(self, lines: usize) -> &'static mut Self {
        let layout = Layout::from_size_align(PAGE + size_of::<Self>(), PAGE).unwrap();
        // SAFETY: the memory is new, never freed, and has room for it at any multiple of its alignment below a page.
        unsafe {
            let home = NonNull::new(alloc(layout))
                .unwrap()
                .add(64 * lines % PAGE)
                .cast();
            home.write(self);
            { home }.as_mut()
        }
    }

    /// Decodes the next slice. After the last comes the first again.
    #[inline(always)]
    fn advance(&mut self, mut visit: impl FnMut(Residual, &mut R::Output)) {
        let calls = &self.calls[self.segment][self.block..];
        for call in &calls[..calls.len().min(SLICE)] {
            visit(self.reader.decode(call, &mut self.out), &mut self.out);
        }
        self.block += SLICE;
        if calls.len() <= SLICE {
            (self.segment, self.block) = ((self.segment + 1) % self.calls.len(), 0);
            let segment = &self.workload.segments[self.segment];
            self.reader = R::start(self.backend, segment);
        }
    }
}

/// A workload, and a place in it.
pub trait Slices {
    /// The number of slices and of blocks.
    fn size(&self) -> [u64; 2];
    /// Decodes a slice, and gives a hash of all that came out.
    fn hash(&mut self) -> u64;
    /// Decodes a slice, and gives the nanoseconds that it took.
    fn time(&mut self) -> u64;
    /// Moves the decoder's state to a place in another page.
    ///
    /// # Safety
    /// `self` is not used again.
    unsafe fn moved(&mut self, lines: usize) -> &'static mut dyn Slices;
}

impl<R: Reader + 'static> Slices for Run<R> {
    fn size(&self) -> [u64; 2] {
        let lengths = self.calls.iter().map(|calls| calls.len() as u64);
        let slices = lengths.clone().map(|blocks| blocks.div_ceil(SLICE as u64));
        [slices.sum(), lengths.sum()]
    }

    fn hash(&mut self) -> u64 {
        let mut hasher = DefaultHasher::new();
        let mut blocks = self.workload.segments[self.segment].blocks[self.block..].iter();
        self.advance(|facts, out| {
            let last = (facts.last_x, facts.last_y);
            (facts.coded_groups, facts.nonzero, last, facts.flags).hash(&mut hasher);
            out.hash(blocks.next().unwrap(), &mut hasher);
        });
        hasher.finish()
    }

    fn time(&mut self) -> u64 {
        let start = Instant::now();
        self.advance(|facts, out| _ = black_box((facts.nonzero, out)));
        start.elapsed().as_nanos() as u64
    }

    unsafe fn moved(&mut self, lines: usize) -> &'static mut dyn Slices {
        // SAFETY: promised by the caller.
        unsafe { std::ptr::read(self) }.leaked_at(lines)
    }
}

/// Whether this CPU runs the backend.
///
/// # Safety
/// The argument is a C string.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn side_runs(backend: *const c_char) -> bool {
    // SAFETY: promised by the caller.
    Backend::by_name(&unsafe { CStr::from_ptr(backend) }.to_string_lossy()).is_ok()
}

/// Starts on a stream's blocks, with one of the calls that the script names. If it cannot, it says why
/// and gives nothing. What it gives is never freed.
///
/// # Safety
/// All arguments are C strings.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn side_open(
    path: *const c_char,
    backend: *const c_char,
    call: *const c_char,
) -> Option<Box<&'static mut dyn Slices>> {
    // SAFETY: promised by the caller.
    let [path, backend, call] = [path, backend, call].map(|text| unsafe { CStr::from_ptr(text) });
    let backend = Backend::by_name(backend.to_str().ok()?).ok()?;
    let path = Path::new(OsStr::from_bytes(path.to_bytes()));
    let mut workload = workload::read(path)
        .inspect_err(|error| eprintln!("{error}"))
        .ok()?;
    let has_bytes = workload
        .segments
        .iter()
        .all(|it| it.setup.bit_depths == [8, 8]);
    let start = match call.to_bytes() {
        b"reconstruct" if has_bytes => Run::<Reconstruct<u8>>::start,
        b"reconstruct" => Run::<Reconstruct<u16>>::start,
        b"single" => Run::<Single>::start,
        b"proposed" => {
            workload.segments.iter_mut().for_each(Proposed::recode);
            Run::<Proposed>::start
        }
        _ => Run::<Decode>::start,
    };
    Some(Box::new(start(backend, Box::leak(Box::new(workload)))))
}

#[unsafe(no_mangle)]
pub extern "C" fn side_slices(run: &mut &'static mut dyn Slices) -> u64 {
    run.size()[0]
}

#[unsafe(no_mangle)]
pub extern "C" fn side_blocks(run: &mut &'static mut dyn Slices) -> u64 {
    run.size()[1]
}

#[unsafe(no_mangle)]
pub extern "C" fn side_hash(run: &mut &'static mut dyn Slices) -> u64 {
    run.hash()
}

#[unsafe(no_mangle)]
pub extern "C" fn side_time(run: &mut &'static mut dyn Slices) -> u64 {
    run.time()
}

#[unsafe(no_mangle)]
pub extern "C" fn side_move(run: &mut &'static mut dyn Slices, lines: u32) {
    // SAFETY: the only reference to the old place is replaced.
    *run = unsafe { run.moved(lines as usize) };
}

//! The kernel in WebAssembly, with the calls that `../runner.mjs` makes.
//!
//! The runner copies a file to [`input`], and calls [`load`] and then [`replay`] as often as it
//! likes, or else [`hashes`]. A call that fails traps, after it has given the runner the cause.

mod samples;

use std::cell::RefCell;
use std::ops::ControlFlow;

use hevc_residual::Backend;
use hevc_residual_still::Decoder;
use hevc_residual_stream::recode::Recoded;
use hevc_residual_stream::{CodedPictures, Input};

type Result<T> = std::result::Result<T, Box<dyn std::error::Error>>;

/// Keeps memory bounded: of a longer stream only the beginning is used.
const BLOCK_BUDGET: u64 = 8_000_000;

#[link(wasm_import_module = "runner")]
unsafe extern "C" {
    /// Reads UTF-8 text and throws it, so it does not return.
    fn fail(text: *const u8, size: usize) -> !;
}

thread_local! {
    static FILE: RefCell<Vec<u8>> = RefCell::default();
    static STREAM: RefCell<Recoded> = RefCell::default();
}

fn or_fail<T>(result: Result<T>) -> T {
    result.unwrap_or_else(|error| {
        let text = error.to_string();
        // SAFETY: the pointer and size are those of a live string.
        unsafe { fail(text.as_ptr(), text.len()) }
    })
}

/// The backends are numbered as [`Backend::available`] lists them: the reference is the last.
fn backend(number: usize) -> Result<Backend> {
    Ok(Backend::available().nth(number).ok_or("no such backend")?)
}

fn checked_stream(file: &[u8], backend: Backend) -> Result<Recoded> {
    let stream = Recoded::from_input(Input::from_bytes(file)?, Some(BLOCK_BUDGET))?;
    if let Some(damage) = stream.damage.first() {
        return Err(damage.to_string().into());
    }
    if !stream.agrees_with_reference(backend)? {
        return Err(format!("{backend} and the reference give different coefficients").into());
    }
    for segment in &stream.segments {
        samples::check(segment, backend)?;
    }
    Ok(stream)
}

fn matching_pictures(file: &[u8], backend: Backend) -> Result<u32> {
    let (mut count, mut outcome) = (0, Ok(()));
    let pictures = CodedPictures::new(Input::from_bytes(file)?)?;
    let decoder = Decoder::new().backend(backend).threads(1);
    decoder.all_samples(pictures, |samples| {
        match samples.map(|it| (it.info.index, it.matches_hash())) {
            Ok((_, None)) => {}
            Ok((_, Some(true))) => count += 1,
            Ok((index, Some(false))) => {
                outcome = Err(format!("picture {index} differs from its hash"))
            }
            Err(fault) => outcome = Err(fault.to_string()),
        }
        ControlFlow::Continue(())
    });
    Ok(outcome.map(|()| count)?)
}

/// The name of a backend, ending at [`backend_name_size`] bytes.
#[unsafe(no_mangle)]
pub extern "C" fn backend_name(number: usize) -> *const u8 {
    or_fail(backend(number)).name().as_ptr()
}

/// 0 after the last backend.
#[unsafe(no_mangle)]
pub extern "C" fn backend_name_size(number: usize) -> usize {
    backend(number).map_or(0, |backend| backend.name().len())
}

/// Makes room for a file.
#[unsafe(no_mangle)]
pub extern "C" fn input(size: usize) -> *mut u8 {
    FILE.with_borrow_mut(|file| {
        file.resize(size, 0);
        file.as_mut_ptr()
    })
}

/// Takes the file's blocks, checks a backend against the reference on them, and counts them.
#[unsafe(no_mangle)]
pub extern "C" fn load(number: usize) -> u64 {
    let stream = or_fail(checked_stream(&FILE.take(), or_fail(backend(number))));
    let blocks = stream.blocks();
    STREAM.set(stream);
    blocks
}

/// Takes the file, checks its intra pictures against their hashes, and counts those that have one.
#[unsafe(no_mangle)]
pub extern "C" fn hashes(number: usize) -> u32 {
    or_fail(matching_pictures(&FILE.take(), or_fail(backend(number))))
}

/// The size of the blocks' codes.
#[unsafe(no_mangle)]
pub extern "C" fn bits() -> u64 {
    STREAM.with_borrow(Recoded::bits)
}

/// Decodes and scales every block, and returns the number of nonzero levels.
#[unsafe(no_mangle)]
pub extern "C" fn replay(number: usize) -> u64 {
    let backend = or_fail(backend(number));
    or_fail(STREAM.with_borrow(|stream| Ok(stream.run(backend)?)))
}

//! The prepared call: a slice is checked once, and each block passes little.

use hevc_residual::{
    BlockSpec, Coefficient, Contexts, Engine, EngineState, Error, Prepared, Residual,
};

use crate::boundary::{Address, check, check_all, exclusive, guard};
use crate::contexts::HevcResidualContexts;
use crate::facts::HevcResidualFacts;
use crate::setup::HevcResidualSetup;
use crate::spec::HevcResidualSpec;
use crate::status::{BAD_PARAMETER, Failure, HevcResidualStatus};

/// The values in the largest block, and so in every buffer of coefficients below.
pub const HEVC_RESIDUAL_MAX_AREA: usize = 1024;

/// A prepared slice, with the arithmetic decoder's registers.
///
/// Call `hevc_residual_prepare` and `hevc_residual_attach` before any other use. Then for each block
/// set the first three fields, make the call, and read them back: they mean what those of
/// `HevcResidualEngine` do. It may be copied, and keeps no pointer but to the data.
#[repr(C)]
#[derive(Clone, Copy, Debug)]
pub struct HevcResidualSlice {
    /// The bits of the data that have entered `offset`: 9 at the start.
    pub bit_position: u64,
    /// ivlCurrRange: 256 to 510.
    pub range: u16,
    /// ivlOffset: less than `range`.
    pub offset: u16,
    /// Private.
    pub mark: u32,
    /// The facts of the latest block that was decoded.
    pub result: HevcResidualFacts,
    /// Private.
    pub opaque: [u64; 700],
}

/// The `mark` of a slice that `hevc_residual_prepare` has accepted.
const PREPARED: u32 = u32::from_be_bytes(*b"hevc");

/// What `opaque` holds.
pub(crate) struct Private<'a> {
    engine: Engine<'a>,
    pub(crate) prepared: Prepared,
}

const _: () = assert!(size_of::<Private>() <= size_of::<[u64; 700]>());
const _: () = assert!(align_of::<Private>() <= align_of::<HevcResidualSlice>());

impl HevcResidualSlice {
    /// # Safety
    /// Only `hevc_residual_prepare` has set `mark`, and nothing but this crate has written `opaque`.
    #[cfg(feature = "transform")]
    pub(crate) unsafe fn private(&self) -> Result<&Private<'_>, Failure> {
        if self.mark != PREPARED {
            return BAD_PARAMETER.raise();
        }
        // SAFETY: promised by the caller.
        Ok(unsafe { &*self.opaque.as_ptr().cast() })
    }

    /// Lends the registers to `decode` as the kernel's engine, and on success takes them back.
    ///
    /// # Safety
    /// `hevc_residual_prepare` has accepted the slice, nothing but this crate has written `opaque`,
    /// and the attached data is alive.
    #[inline(always)]
    pub(crate) unsafe fn block(
        &mut self,
        decode: impl FnOnce(&Prepared, &mut Engine) -> Result<Residual, Error>,
    ) -> Result<(), Failure> {
        // SAFETY: promised by the caller.
        let Private { engine, prepared } = unsafe { &mut *self.opaque.as_mut_ptr().cast() };
        engine.restore(EngineState {
            range: self.range,
            offset: self.offset,
            bit_position: self.bit_position,
        })?;
        let result = &decode(prepared, engine);
        let residual = result.as_ref().map_err(|&error| error)?;
        let state = engine.state();
        (self.range, self.offset, self.bit_position) =
            (state.range, state.offset, state.bit_position);
        self.result.set(residual);
        Ok(())
    }
}

/// Checks what holds for a whole slice, and sets every field of `*slice`. It has no data yet.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn hevc_residual_prepare(
    slice: *mut HevcResidualSlice,
    setup: *const HevcResidualSetup,
) -> HevcResidualStatus {
    guard(|| {
        check(slice, 1)?;
        // SAFETY: the crate's contract for pointers.
        let (backend, setup) = unsafe { HevcResidualSetup::read(setup) }?;
        let private = Private {
            engine: Engine::waiting(&[]),
            prepared: Prepared::new(backend, &setup)?,
        };
        // SAFETY: checked above, the crate's contract for pointers, and `Private` fits.
        unsafe {
            slice.write_bytes(0, 1);
            (*slice).mark = PREPARED;
            (&raw mut (*slice).opaque).cast::<Private>().write(private);
        }
        Ok(())
    })
}

/// Gives a prepared slice the data that `bit_position` counts in: slice data without emulation
/// prevention bytes, which needs no padding and must outlive its use. Call it again wherever the
/// host's engine starts on other data. The registers are left as they are.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn hevc_residual_attach(
    slice: *mut HevcResidualSlice,
    data: *const u8,
    size: usize,
) -> HevcResidualStatus {
    guard(|| {
        check(data, size)?;
        // SAFETY: checked above, the crate's contract for pointers, and the slice's own.
        unsafe {
            let slice = exclusive(slice)?;
            if slice.mark != PREPARED {
                return Err(BAD_PARAMETER);
            }
            let private = slice.opaque.as_mut_ptr().cast::<Private>();
            let engine = Engine::waiting(core::slice::from_raw_parts(data, size));
            (&raw mut (*private).engine).write(engine);
        }
        Ok(())
    })
}

/// All that a Rust host does for a block. As a function of its own it leaves the C call few registers
/// to save, and a profile shows what C adds. The first arguments stay where C put them.
#[inline(never)]
fn rust_call<C: Coefficient>(
    contexts: &mut Contexts,
    spec: BlockSpec,
    out: &mut [C; HEVC_RESIDUAL_MAX_AREA],
    prepared: &Prepared,
    engine: &mut Engine,
) -> Result<Residual, Error> {
    prepared.decode(engine, contexts, spec, out)
}

/// # Safety
/// The crate's contract for pointers, and the slice's own.
#[inline(always)]
unsafe fn decode<C: Coefficient>(
    slice: *mut HevcResidualSlice,
    contexts: *mut HevcResidualContexts,
    spec: HevcResidualSpec,
    out: *mut C,
) -> HevcResidualStatus {
    // SAFETY: the pointers are checked first, any bits are valid contexts, and the rest is promised
    // by the caller.
    guard(|| unsafe {
        check_all([Address::of(slice), Address::of(contexts), Address::of(out)])?;
        let (slice, contexts) = (&mut *slice, &mut *contexts.cast());
        let out = &mut *out.cast::<[C; HEVC_RESIDUAL_MAX_AREA]>();
        let spec = spec.checked()?;
        slice.block(
            #[inline(always)]
            |prepared, engine| rust_call(contexts, spec, out, prepared, engine),
        )
    })
}

/// Decodes one `residual_coding` (7.3.8.11) to scaled coefficients. It advances the registers and
/// the contexts, and sets `slice->result`.
///
/// `out` has room for `HEVC_RESIDUAL_MAX_AREA` values, which need not be cleared. The block's
/// side * side values are written in raster order, with no gap between rows.
///
/// On an error the registers and the result are unchanged. After damaged data the contexts and the
/// block's values mean nothing. With aligned bypass, `HEVC_RESIDUAL_ERROR_ENGINE` counts as that.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn hevc_residual_slice_decode(
    slice: *mut HevcResidualSlice,
    contexts: *mut HevcResidualContexts,
    spec: HevcResidualSpec,
    out: *mut i16,
) -> HevcResidualStatus {
    // SAFETY: the crate's contract for pointers, and the slice's own.
    unsafe { decode(slice, contexts, spec, out) }
}

/// As `hevc_residual_slice_decode`, into 32-bit values, which extended precision above 9 bits needs.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn hevc_residual_slice_decode_wide(
    slice: *mut HevcResidualSlice,
    contexts: *mut HevcResidualContexts,
    spec: HevcResidualSpec,
    out: *mut i32,
) -> HevcResidualStatus {
    // SAFETY: the crate's contract for pointers, and the slice's own.
    unsafe { decode(slice, contexts, spec, out) }
}

//! The C ABI against the reference, over sequences of blocks whose every field may be wrong.
//! Scribbled contexts have no right answer: there the sanitizer and the panic check judge.

#![no_main]

use std::ffi::CString;
use std::ptr;

use hevc_residual::draft::{self, Init, Variant};
use hevc_residual::{
    BinCounts, Block, Coefficient, Component, ContextStates, EngineState, Error, InitType, Rdpcm,
    Residual, Scaling, Scan, Tools, reference,
};
use hevc_residual_capi::*;
// It has the `main` of a replay.
use hevc_residual_fuzz as _;
use libfuzzer_sys::arbitrary::{self, Unstructured};
use libfuzzer_sys::fuzz_target;

type Decode<C> = unsafe extern "C" fn(
    *mut HevcResidualEngine,
    *mut HevcResidualContexts,
    *const HevcResidualBlock,
    *mut C,
    usize,
    *mut HevcResidualResult,
) -> HevcResidualStatus;

/// Mostly a number in `valid`, and now and then any.
fn field(input: &mut Unstructured, valid: std::ops::RangeInclusive<u8>) -> arbitrary::Result<u8> {
    match input.arbitrary()? {
        250..=u8::MAX => input.arbitrary(),
        byte => Ok(valid.start() + byte % (valid.end() - valid.start() + 1)),
    }
}

fn any_block(input: &mut Unstructured, matrix: &[u8; 64]) -> arbitrary::Result<HevcResidualBlock> {
    Ok(HevcResidualBlock {
        log2_size: field(input, 2..=5)?,
        component: field(input, 0..=2)?,
        scan: field(input, 0..=2)?,
        tools: input.arbitrary()?,
        options: field(input, 0..=3)?,
        bit_depth: field(input, 8..=16)?,
        qp: field(input, 0..=75)?,
        matrix_dc: input.arbitrary()?,
        matrix: if input.arbitrary()? {
            matrix.as_ptr()
        } else {
            ptr::null()
        },
    })
}

/// What the header says that the fields mean, or `None` if it forbids them.
fn meaning<'a>(
    fields: &HevcResidualBlock,
    matrix: &'a [u8; 64],
) -> Option<(Block, Option<Scaling<'a>>)> {
    let component =
        *[Component::Luma, Component::Cb, Component::Cr].get(usize::from(fields.component))?;
    let scan = *[Scan::Diagonal, Scan::Horizontal, Scan::Vertical].get(usize::from(fields.scan))?;
    let mut block = Block::new(
        fields.log2_size,
        component,
        scan,
        Tools::from_bits(fields.tools),
    )
    .ok()?;
    if fields.options & HEVC_RESIDUAL_OPTION_EXTENDED_PRECISION != 0 {
        block = block.with_extended_precision(fields.bit_depth).ok()?;
    }
    let mut scaling = None;
    if fields.options & HEVC_RESIDUAL_OPTION_SCALE != 0 {
        let flat = Scaling::new(fields.qp, fields.bit_depth).ok()?;
        scaling = Some(if fields.matrix.is_null() {
            flat
        } else {
            flat.with_matrix(matrix, fields.matrix_dc)
        });
    }
    (fields.options <= 3).then_some((block, scaling))
}

fn status_of(error: Error) -> HevcResidualStatus {
    match error {
        Error::EndOfData => HEVC_RESIDUAL_ERROR_END_OF_DATA,
        Error::EscapeTooLong => HEVC_RESIDUAL_ERROR_ESCAPE_TOO_LONG,
        Error::LevelOutOfRange => HEVC_RESIDUAL_ERROR_LEVEL_OUT_OF_RANGE,
        Error::InvalidEngineState | Error::OffsetOutOfRange => HEVC_RESIDUAL_ERROR_ENGINE,
        Error::BufferTooSmall | Error::NeedsWideOutput => HEVC_RESIDUAL_ERROR_OUTPUT,
        other => panic!("the reference gave {other:?}"),
    }
}

fn result_of(residual: Residual) -> HevcResidualResult {
    HevcResidualResult {
        coded_groups: residual.coded_groups,
        nonzero: residual.nonzero,
        last_x: residual.last_x.into(),
        last_y: residual.last_y.into(),
        transform_skip: residual.flags.transform_skip.into(),
        rdpcm: residual
            .flags
            .explicit_rdpcm
            .map_or(0, |direction| 1 + u8::from(direction == Rdpcm::Vertical)),
    }
}

fn registers(engine: &HevcResidualEngine) -> EngineState {
    EngineState {
        range: engine.range,
        offset: engine.offset,
        bit_position: engine.bit_position,
    }
}

struct Host<'a> {
    data: &'a [u8],
    matrix: [u8; 64],
    engine: HevcResidualEngine,
    contexts: Box<HevcResidualContexts>,
    /// The reference's contexts, until `contexts` are scribbled on.
    states: Option<ContextStates>,
}

impl Host<'_> {
    fn restart(&mut self, input: &mut Unstructured) -> arbitrary::Result<()> {
        let (init_type, qp) = (
            input.choose(&[InitType::Zero, InitType::One, InitType::Two])?,
            input.arbitrary()?,
        );
        // SAFETY: the contexts are ours.
        let status =
            unsafe { hevc_residual_contexts_init(&mut *self.contexts, *init_type as u32, qp) };
        assert_eq!(status, HEVC_RESIDUAL_OK);
        self.states = Some(ContextStates::new(*init_type, qp));
        Ok(())
    }

    fn exported(&self) -> ContextStates {
        let mut exported = HevcResidualStates {
            states: [0; 120],
            rice_statistics: [0; 4],
        };
        // SAFETY: both are ours.
        let status = unsafe { hevc_residual_contexts_export(&*self.contexts, &mut exported) };
        assert_eq!(status, HEVC_RESIDUAL_OK);
        ContextStates {
            states: exported.states,
            rice_statistics: exported.rice_statistics,
        }
    }

    /// What a call must give, with `decode` as its syntax's reference.
    fn expect(
        &self,
        start: &HevcResidualEngine,
        fields: &HevcResidualBlock,
        decode: impl FnOnce(&mut reference::Engine, Block, Option<&Scaling>) -> Result<Residual, Error>,
    ) -> Result<(HevcResidualResult, EngineState), HevcResidualStatus> {
        if hevc_residual_backend_name(start.backend).is_null() {
            return Err(HEVC_RESIDUAL_ERROR_BACKEND);
        }
        let (block, scaling) =
            meaning(fields, &self.matrix).ok_or(HEVC_RESIDUAL_ERROR_PARAMETER)?;
        let mut engine =
            reference::Engine::resume(self.data, registers(start)).map_err(status_of)?;
        let residual = decode(&mut engine, block, scaling.as_ref()).map_err(status_of)?;
        Ok((result_of(residual), engine.state()))
    }

    fn block<C: Coefficient>(
        &mut self,
        input: &mut Unstructured,
        decode: Decode<C>,
    ) -> arbitrary::Result<()> {
        let fields = any_block(input, &self.matrix)?;
        let capacity = *input.choose(&[1024, 1024, 1023, 256, 64, 16, 15, 0])?;
        let (mut out, mut result) = (vec![C::default(); capacity], HevcResidualResult::default());
        let before = self.engine;
        // SAFETY: every pointer is to a distinct object of ours, of the stated size.
        let status = unsafe {
            decode(
                &mut self.engine,
                &mut *self.contexts,
                &fields,
                out.as_mut_ptr(),
                capacity,
                &mut result,
            )
        };
        assert_ne!(status, HEVC_RESIDUAL_ERROR_INTERNAL);
        let exported = self.exported();
        let Some(mut states) = self.states else {
            return Ok(());
        };

        let mut expected_out = vec![C::default(); capacity];
        let expected = self.expect(&before, &fields, |engine, block, scaling| {
            reference::decode(
                engine,
                &mut states,
                block,
                scaling,
                &mut expected_out,
                &mut BinCounts::default(),
            )
        });
        self.states = Some(states);
        match expected {
            Ok(expected) => {
                assert_eq!(
                    (status, (result, registers(&self.engine))),
                    (HEVC_RESIDUAL_OK, expected)
                );
                assert_eq!((out, exported), (expected_out, states));
            }
            Err(expected) => {
                assert_eq!(
                    (status, self.engine, result),
                    (expected, before, HevcResidualResult::default())
                );
                if expected >= HEVC_RESIDUAL_ERROR_LEVEL_OUT_OF_RANGE {
                    return self.restart(input);
                }
                assert_eq!((out, exported), (expected_out, states));
            }
        }
        Ok(())
    }

    /// One block from fresh or scribbled draft contexts, which leaves the host's engine alone.
    fn draft_block(&self, input: &mut Unstructured) -> arbitrary::Result<()> {
        let variant = Variant::all().nth(input.choose_index(36)?).unwrap();
        let name = CString::new(variant.to_string()).unwrap();
        let fields = HevcResidualBlock {
            tools: 0,
            options: 0,
            ..any_block(input, &self.matrix)?
        };
        let scribble: Option<[u64; 3]> = input.arbitrary()?;
        let mut contexts = Box::new(HevcResidualDraftContexts { opaque: [0; _] });
        let (mut engine, mut out, mut result) =
            (self.engine, vec![0; 1024], HevcResidualResult::default());
        // SAFETY: every pointer is to a distinct object of ours, of the stated size.
        let status = unsafe {
            hevc_residual_draft_contexts_init(
                &mut *contexts,
                name.as_ptr(),
                HEVC_RESIDUAL_DRAFT_INIT_FLAT,
                0,
            );
            if let Some(words) = scribble {
                contexts.opaque = std::array::from_fn(|index| words[index % 3]);
            }
            hevc_residual_draft_decode(
                &mut engine,
                &mut *contexts,
                &fields,
                out.as_mut_ptr(),
                1024,
                &mut result,
            )
        };
        assert_ne!(status, HEVC_RESIDUAL_ERROR_INTERNAL);
        if scribble.is_some() {
            return Ok(());
        }
        let (states, mut levels) = (
            &mut draft::ContextStates::new(variant, Init::Flat),
            vec![0; 1024],
        );
        let expected = self.expect(&self.engine, &fields, |engine, block, _| {
            draft::reference::decode(
                engine,
                states,
                block,
                &mut levels,
                &mut BinCounts::default(),
            )
        });
        match expected {
            Ok(expected) => assert_eq!(
                (status, (result, registers(&engine)), out),
                (HEVC_RESIDUAL_OK, expected, levels)
            ),
            Err(expected) => assert_eq!((status, engine), (expected, self.engine)),
        }
        Ok(())
    }

    fn bin(&mut self, input: &mut Unstructured) -> arbitrary::Result<()> {
        let (kind, count, mut state) = (
            input.int_in_range(0..=2)?,
            field(input, 0..=31)?,
            field(input, 0..=125)?,
        );
        let (before, mut expected_state) = (self.engine, state);
        // SAFETY: the engine and the state are ours.
        let found = unsafe {
            match kind {
                0 => hevc_residual_engine_decision(&mut self.engine, &mut state),
                1 => hevc_residual_engine_bypass(&mut self.engine, count.into()),
                _ => hevc_residual_engine_terminate(&mut self.engine),
            }
        };
        if (kind == 0 && expected_state > 125) || (kind == 1 && count > 31) {
            assert_eq!(
                (found, self.engine),
                (HEVC_RESIDUAL_ERROR_PARAMETER, before)
            );
            return Ok(());
        }
        let expected =
            reference::Engine::resume(self.data, registers(&before)).and_then(|mut engine| {
                let value = match kind {
                    0 => engine.decision(&mut expected_state).into(),
                    1 => engine.bypass_bits(count.into()) as i32,
                    _ => engine.terminate().into(),
                };
                if engine.is_exhausted() {
                    Err(Error::EndOfData)
                } else {
                    Ok((value, engine.state()))
                }
            });
        match expected {
            Ok((1, end)) if kind == 2 => {
                assert_eq!((found, self.engine.bit_position), (1, end.bit_position))
            }
            Ok(expected) => assert_eq!(
                ((found, registers(&self.engine)), state),
                (expected, expected_state)
            ),
            Err(error) => assert_eq!((found, self.engine), (status_of(error), before)),
        }
        Ok(())
    }

    fn step(&mut self, input: &mut Unstructured) -> arbitrary::Result<()> {
        match input.int_in_range(0..=15)? {
            0 => self.restart(input)?,
            1 => self.engine.backend = field(input, 0..=3)?.into(),
            2 => {
                (self.engine.range, self.engine.offset) =
                    (input.int_in_range(250..=520)?, input.int_in_range(0..=520)?)
            }
            3 => {
                self.engine.bit_position =
                    input.arbitrary::<u64>()? >> input.int_in_range(0..=63)?
            }
            4 => {
                let (first, word) = (
                    input.choose_index(self.contexts.opaque.len())?,
                    input.arbitrary()?,
                );
                self.contexts.opaque[first..].fill(word);
                self.states = None;
            }
            5 | 6 => self.bin(input)?,
            7 => self.draft_block(input)?,
            8 | 9 => self.block(input, hevc_residual_decode_wide)?,
            _ => self.block(input, hevc_residual_decode)?,
        }
        Ok(())
    }
}

fn run(script: &[u8], data: &[u8]) -> arbitrary::Result<()> {
    let input = &mut Unstructured::new(script);
    // A heap block of its own, so that the sanitizer sees any read outside it.
    let data = &data.to_vec();
    let (first, step): (u8, u8) = input.arbitrary()?;
    let mut host = Host {
        data,
        matrix: std::array::from_fn(|index| first.wrapping_add(step.wrapping_mul(index as u8))),
        engine: HevcResidualEngine {
            data: data.as_ptr(),
            size: data.len(),
            bit_position: 9,
            range: 510,
            offset: 0,
            backend: 0,
        },
        contexts: Box::new(HevcResidualContexts { opaque: [0; _] }),
        states: None,
    };
    // SAFETY: the engine is ours, and the data has that length.
    let status = unsafe { hevc_residual_engine_init(&mut host.engine, data.as_ptr(), data.len()) };
    assert_eq!(
        status,
        reference::Engine::new(data).map_or_else(status_of, |_| HEVC_RESIDUAL_OK)
    );
    host.restart(input)?;
    while !input.is_empty() {
        host.step(input)?;
    }
    Ok(())
}

fuzz_target!(|input: (&[u8], &[u8])| {
    // An error here says only that the script ran out.
    let _ = run(input.0, input.1);
});

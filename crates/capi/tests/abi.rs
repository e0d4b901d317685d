//! The C functions, called as C would call them: rightly, wrongly, and from many threads.

#![allow(
    clippy::undocumented_unsafe_blocks,
    reason = "every pointer is to a local, or is meant to be refused"
)]

use std::ffi::{CStr, CString};
use std::ptr::{null, null_mut};

use hevc_residual::draft::{self, Init, SliceType, Variant};
use hevc_residual::encode::Encoder;
use hevc_residual::{
    Backend, Block, BlockFlags, Component, ContextStates, InitType, Rdpcm, Scan, Tools,
};
use hevc_residual_capi::*;
use rand::rngs::StdRng;
use rand::{RngExt, SeedableRng};

const QP: i32 = 30;
const UNTOUCHED: i16 = 0x5a5a;

/// An 8x8 block whose levels are 7 at (0, 0) and -2 at (5, 1).
fn levels() -> [i16; 64] {
    let mut levels = [0; 64];
    (levels[0], levels[8 + 5]) = (7, -2);
    levels
}

/// A host's flag of 1, the bypass bins 101, the block, and the end. Also the final contexts.
fn slice() -> (Vec<u8>, ContextStates) {
    let mut encoder = Encoder::new(Vec::new());
    let mut states = ContextStates::new(InitType::One, QP);
    let tools = Tools::TRANSFORM_SKIP | Tools::EXPLICIT_RDPCM | Tools::PERSISTENT_RICE;
    let block = Block::new(3, Component::Cr, Scan::Vertical, tools).unwrap();
    let flags = BlockFlags {
        transform_skip: true,
        explicit_rdpcm: Some(Rdpcm::Vertical),
    };
    encoder.decision(&mut hevc_residual_initial_state(139, QP), true);
    encoder.bypass_bits(0b101, 3);
    encoder.block(&mut states, block, flags, &levels()).unwrap();
    (encoder.finish(), states)
}

/// The arguments of one call, ready to decode the block of `slice`.
#[derive(Clone)]
struct Call {
    engine: HevcResidualEngine,
    contexts: HevcResidualContexts,
    block: HevcResidualBlock,
    out: [i16; 1024],
    capacity: usize,
    result: HevcResidualResult,
}

impl Call {
    fn new(data: &[u8]) -> Self {
        let mut call: Self = unsafe { std::mem::zeroed() };
        (call.out, call.capacity) = ([UNTOUCHED; 1024], 1024);
        call.block = HevcResidualBlock {
            log2_size: 3,
            component: HEVC_RESIDUAL_COMPONENT_CR,
            scan: HEVC_RESIDUAL_SCAN_VERTICAL,
            tools: HEVC_RESIDUAL_TOOL_TRANSFORM_SKIP
                | HEVC_RESIDUAL_TOOL_EXPLICIT_RDPCM
                | HEVC_RESIDUAL_TOOL_PERSISTENT_RICE,
            bit_depth: 8,
            ..call.block
        };
        unsafe {
            assert_eq!(
                hevc_residual_contexts_init(&mut call.contexts, 1, QP),
                HEVC_RESIDUAL_OK
            );
            assert_eq!(
                hevc_residual_engine_init(&mut call.engine, data.as_ptr(), data.len()),
                HEVC_RESIDUAL_OK
            );
            assert_eq!(
                hevc_residual_engine_decision(
                    &mut call.engine,
                    &mut hevc_residual_initial_state(139, QP)
                ),
                1
            );
            assert_eq!(hevc_residual_engine_bypass(&mut call.engine, 3), 0b101);
        }
        call
    }

    fn decode(&mut self) -> HevcResidualStatus {
        let out = self.out.as_mut_ptr();
        unsafe {
            hevc_residual_decode(
                &mut self.engine,
                &mut self.contexts,
                &self.block,
                out,
                self.capacity,
                &mut self.result,
            )
        }
    }

    fn states(&self) -> HevcResidualStates {
        let mut states = HevcResidualStates {
            states: [0; 120],
            rice_statistics: [0; 4],
        };
        assert_eq!(
            unsafe { hevc_residual_contexts_export(&self.contexts, &mut states) },
            HEVC_RESIDUAL_OK
        );
        states
    }
}

fn backends() -> std::ops::Range<u32> {
    0..Backend::available().count() as u32
}

#[test]
fn every_backend_decodes_on_a_thread_of_its_own() {
    let (data, states) = &slice();
    let decode = |backend| {
        let mut call = Call::new(data);
        call.engine.backend = backend;
        assert_eq!(call.decode(), HEVC_RESIDUAL_OK);
        assert_eq!(call.out[..64], levels());
        assert_eq!(call.out[64..], [UNTOUCHED; 960]);
        let rdpcm = HEVC_RESIDUAL_RDPCM_VERTICAL;
        let expected = HevcResidualResult {
            coded_groups: 0b11,
            nonzero: 2,
            last_x: 5,
            last_y: 1,
            transform_skip: 1,
            rdpcm,
        };
        assert_eq!(call.result, expected);
        assert_eq!(
            call.states(),
            HevcResidualStates {
                states: states.states,
                rice_statistics: states.rice_statistics
            }
        );
        assert_eq!(
            unsafe { hevc_residual_engine_terminate(&mut call.engine) },
            1
        );
        assert_eq!(call.engine.bit_position.div_ceil(8), data.len() as u64);
    };
    std::thread::scope(|scope| {
        backends().for_each(|backend| _ = scope.spawn(move || decode(backend)))
    });
}

#[test]
fn scaling_uses_the_qp_and_matrix_in_both_widths() {
    let mut encoder = Encoder::new(Vec::new());
    let block = Block::new(4, Component::Luma, Scan::Diagonal, Tools::NONE).unwrap();
    let mut levels = [0i16; 256];
    (levels[0], levels[2]) = (1, -3);
    encoder
        .block(
            &mut ContextStates::new(InitType::One, QP),
            block,
            BlockFlags::default(),
            &levels,
        )
        .unwrap();
    let data = encoder.finish();

    let mut matrix = [16; 64];
    matrix[1] = 48;
    let mut call = Call::new(&slice().0);
    assert_eq!(
        unsafe { hevc_residual_engine_init(&mut call.engine, data.as_ptr(), data.len()) },
        HEVC_RESIDUAL_OK
    );
    let (options, matrix) = (HEVC_RESIDUAL_OPTION_SCALE, matrix.as_ptr());
    call.block = HevcResidualBlock {
        log2_size: 4,
        component: 0,
        scan: 0,
        tools: 0,
        options,
        bit_depth: 8,
        qp: 10,
        matrix_dc: 32,
        matrix,
    };
    let Call {
        mut engine,
        mut contexts,
        block,
        mut result,
        ..
    } = call.clone();

    // 8.6.3 at qP 10: level * m * 128 >> 7.
    assert_eq!(call.decode(), HEVC_RESIDUAL_OK);
    assert_eq!(call.out[..3], [32, 0, -144]);
    let mut wide = [1; 256];
    let status = unsafe {
        hevc_residual_decode_wide(
            &mut engine,
            &mut contexts,
            &block,
            wide.as_mut_ptr(),
            256,
            &mut result,
        )
    };
    assert_eq!((status, &wide[..3]), (HEVC_RESIDUAL_OK, &[32, 0, -144][..]));
}

#[test]
fn a_wrong_field_is_refused_and_changes_nothing() {
    let (data, _) = slice();
    let refused = |status, spoil: &dyn Fn(&mut Call)| {
        let mut call = Call::new(&data);
        spoil(&mut call);
        let before = call.clone();
        assert_eq!(call.decode(), status, "{:?} {:?}", call.engine, call.block);
        assert_eq!(
            (call.engine, call.states(), call.out, call.result),
            (before.engine, before.states(), before.out, before.result)
        );
    };
    let (scale, extended) = (
        HEVC_RESIDUAL_OPTION_SCALE,
        HEVC_RESIDUAL_OPTION_EXTENDED_PRECISION,
    );
    for log2_size in [0, 1, 4 /* with a vertical scan */, 6, 255] {
        refused(HEVC_RESIDUAL_ERROR_PARAMETER, &|call| {
            call.block.log2_size = log2_size
        });
    }
    refused(HEVC_RESIDUAL_ERROR_PARAMETER, &|call| {
        call.block.component = 3
    });
    refused(HEVC_RESIDUAL_ERROR_PARAMETER, &|call| call.block.scan = 3);
    refused(HEVC_RESIDUAL_ERROR_PARAMETER, &|call| {
        call.block.tools = 255
    });
    refused(HEVC_RESIDUAL_ERROR_PARAMETER, &|call| {
        call.block.options = 4
    });
    refused(HEVC_RESIDUAL_ERROR_PARAMETER, &|call| {
        (call.block.options, call.block.qp) = (scale, 52)
    });
    refused(HEVC_RESIDUAL_ERROR_PARAMETER, &|call| {
        (call.block.options, call.block.bit_depth) = (scale, 7)
    });
    refused(HEVC_RESIDUAL_ERROR_PARAMETER, &|call| {
        (call.block.options, call.block.bit_depth) = (extended, 17)
    });
    refused(HEVC_RESIDUAL_ERROR_OUTPUT, &|call| {
        (call.block.options, call.block.bit_depth) = (extended, 10)
    });
    refused(HEVC_RESIDUAL_ERROR_OUTPUT, &|call| call.capacity = 63);
    refused(HEVC_RESIDUAL_ERROR_POINTER, &|call| {
        call.capacity = usize::MAX / 2
    });
    refused(HEVC_RESIDUAL_ERROR_POINTER, &|call| {
        call.engine.data = null()
    });
    refused(HEVC_RESIDUAL_ERROR_POINTER, &|call| {
        call.engine.size = usize::MAX
    });
    refused(HEVC_RESIDUAL_ERROR_ENGINE, &|call| call.engine.range = 255);
    refused(HEVC_RESIDUAL_ERROR_ENGINE, &|call| call.engine.range = 511);
    refused(HEVC_RESIDUAL_ERROR_ENGINE, &|call| {
        call.engine.offset = call.engine.range
    });
    refused(HEVC_RESIDUAL_ERROR_ENGINE, &|call| {
        call.engine.bit_position = 8
    });
    refused(HEVC_RESIDUAL_ERROR_END_OF_DATA, &|call| {
        call.engine.bit_position = u64::MAX
    });
    refused(HEVC_RESIDUAL_ERROR_BACKEND, &|call| {
        call.engine.backend = backends().end
    });
    refused(HEVC_RESIDUAL_ERROR_BACKEND, &|call| {
        call.engine.backend = u32::MAX
    });
}

#[test]
fn null_and_misaligned_pointers_are_refused() {
    let (data, _) = slice();
    let mut call = Call::new(&data);
    let states: *mut _ = &mut call.states();
    let (engine, contexts, block) = (
        &raw mut call.engine,
        &raw mut call.contexts,
        &raw mut call.block,
    );
    let (out, result) = (call.out.as_mut_ptr(), &raw mut call.result);
    let draft: *mut _ = &mut HevcResidualDraftContexts { opaque: [0; _] };
    fn bad<T>(pointer: *mut T, null: bool) -> *mut T {
        if null {
            null_mut()
        } else {
            pointer.wrapping_byte_add(1)
        }
    }
    for is_null in [true, false] {
        let statuses = unsafe {
            [
                hevc_residual_decode(bad(engine, is_null), contexts, block, out, 64, result),
                hevc_residual_decode(engine, bad(contexts, is_null), block, out, 64, result),
                hevc_residual_decode(engine, contexts, bad(block, is_null), out, 64, result),
                hevc_residual_decode(engine, contexts, block, bad(out, is_null), 64, result),
                hevc_residual_decode(engine, contexts, block, out, 64, bad(result, is_null)),
                hevc_residual_contexts_init(bad(contexts, is_null), 0, QP),
                hevc_residual_contexts_export(bad(contexts, is_null), states),
                hevc_residual_contexts_export(contexts, null_mut()),
                hevc_residual_contexts_import(bad(contexts, is_null), states),
                hevc_residual_contexts_import(contexts, null()),
                hevc_residual_engine_init(bad(engine, is_null), data.as_ptr(), data.len()),
                hevc_residual_engine_init(engine, null(), data.len()),
                hevc_residual_engine_decision(bad(engine, is_null), &mut 0),
                hevc_residual_engine_decision(engine, null_mut()),
                hevc_residual_engine_bypass(bad(engine, is_null), 1),
                hevc_residual_engine_terminate(bad(engine, is_null)),
                hevc_residual_draft_contexts_init(null_mut(), c"proposed".as_ptr(), 0, QP),
                hevc_residual_draft_contexts_init(draft, null(), 0, QP),
                hevc_residual_draft_decode(engine, bad(draft, is_null), block, out, 64, result),
                hevc_residual_backend_by_name(null(), &mut 0),
                hevc_residual_backend_by_name(c"portable".as_ptr(), bad(&mut 0, is_null)),
            ]
        };
        assert_eq!(statuses, [HEVC_RESIDUAL_ERROR_POINTER; 21]);
    }
}

#[test]
fn the_engine_refuses_bad_arguments_and_data() {
    let (data, _) = slice();
    let mut call = Call::new(&data);
    call.engine.size = 3;
    let before = call.engine;
    unsafe {
        assert_eq!(
            hevc_residual_engine_decision(&mut call.engine, &mut 126),
            HEVC_RESIDUAL_ERROR_PARAMETER
        );
        assert_eq!(
            hevc_residual_engine_bypass(&mut call.engine, 32),
            HEVC_RESIDUAL_ERROR_PARAMETER
        );
        assert_eq!(
            hevc_residual_engine_bypass(&mut call.engine, 31),
            HEVC_RESIDUAL_ERROR_END_OF_DATA
        );
        assert_eq!(
            hevc_residual_engine_init(&mut call.engine, data.as_ptr(), 1),
            HEVC_RESIDUAL_ERROR_END_OF_DATA
        );
        assert_eq!(
            hevc_residual_engine_init(&mut call.engine, [255; 2].as_ptr(), 2),
            HEVC_RESIDUAL_ERROR_ENGINE
        );
    }
    assert_eq!(call.decode(), HEVC_RESIDUAL_ERROR_END_OF_DATA);
    assert_eq!(call.engine, before);
}

/// Aligning makes the range 256, which damaged data may have left the offset above.
#[test]
fn aligned_bypass_can_fail_in_mid_block_and_then_spares_only_the_engine_and_the_result() {
    let mut random = StdRng::seed_from_u64(1);
    let start = Call::new(&slice().0);
    for backend in backends() {
        let mut failures = 0;
        for _ in 0..200 {
            let data: [u8; 32] = std::array::from_fn(|_| random.random());
            let mut call = start.clone();
            (call.engine.data, call.engine.size) = (data.as_ptr(), data.len());
            (call.engine.range, call.engine.offset) = (510, random.random_range(0..510));
            call.engine.backend = backend;
            let before = call.clone();
            assert_ne!(call.clone().decode(), HEVC_RESIDUAL_ERROR_ENGINE);
            call.block.tools |= HEVC_RESIDUAL_TOOL_ALIGNED_BYPASS;
            if call.decode() == HEVC_RESIDUAL_ERROR_ENGINE {
                let spared = |call: &Call| format!("{:?} {:?}", call.engine, call.result);
                assert_eq!(spared(&call), spared(&before));
                failures += usize::from(call.states().states != before.states().states);
            }
        }
        assert!(failures > 0);
    }
}

#[test]
fn contexts_import_what_they_export() {
    let (data, _) = slice();
    let mut call = Call::new(&data);
    let mut states = HevcResidualStates {
        states: std::array::from_fn(|index| index as u8),
        rice_statistics: [1, 2, 3, 4],
    };
    assert_eq!(
        unsafe { hevc_residual_contexts_import(&mut call.contexts, &states) },
        HEVC_RESIDUAL_OK
    );
    assert_eq!(call.states(), states);
    states.states[119] = 126;
    assert_eq!(
        unsafe { hevc_residual_contexts_import(&mut call.contexts, &states) },
        HEVC_RESIDUAL_ERROR_PARAMETER
    );
    assert_eq!(
        unsafe { hevc_residual_contexts_init(&mut call.contexts, 3, QP) },
        HEVC_RESIDUAL_ERROR_PARAMETER
    );
}

#[test]
fn scribbled_contexts_neither_panic_nor_write_outside_the_block() {
    let mut random = StdRng::seed_from_u64(1);
    let (data, _) = slice();
    for round in 0..4000 {
        let noise: Vec<u8> = (0..600).map(|_| random.random()).collect();
        let mut call = Call::new(&data);
        (call.engine.data, call.engine.size) = (noise.as_ptr(), noise.len());
        call.engine.backend = random.random_range(backends());
        (call.block.log2_size, call.block.scan) = (random.random_range(2..=5), 0);
        call.contexts.opaque = match round % 20 {
            0 => [0; _],
            1 => [u64::MAX; _],
            _ => std::array::from_fn(|_| random.random()),
        };
        assert_ne!(call.decode(), HEVC_RESIDUAL_ERROR_INTERNAL);
        assert!(
            call.out[1 << (2 * call.block.log2_size)..]
                .iter()
                .all(|&value| value == UNTOUCHED)
        );
        call.states();
    }
}

#[test]
fn every_draft_variant_decodes_by_name() {
    let table = |slice| Init::Table { slice, qp: QP };
    let inits = [
        (HEVC_RESIDUAL_DRAFT_INIT_I, table(SliceType::I)),
        (HEVC_RESIDUAL_DRAFT_INIT_P, table(SliceType::P)),
        (HEVC_RESIDUAL_DRAFT_INIT_B, table(SliceType::B)),
        (HEVC_RESIDUAL_DRAFT_INIT_FLAT, Init::Flat),
    ];
    let block = Block::new(3, Component::Cr, Scan::Vertical, Tools::NONE).unwrap();
    let mut contexts = HevcResidualDraftContexts { opaque: [0; _] };
    let mut call = Call::new(&slice().0);
    call.block.tools = 0;
    for (variant, (code, init)) in Variant::all().zip(inits.into_iter().cycle()) {
        let mut encoder = Encoder::new(Vec::new());
        encoder
            .draft_block(
                &mut draft::ContextStates::new(variant, init),
                block,
                &levels(),
            )
            .unwrap();
        let (data, name) = (encoder.finish(), CString::new(variant.to_string()).unwrap());
        let mut out = [UNTOUCHED; 64];
        unsafe {
            assert_eq!(
                hevc_residual_draft_contexts_init(&mut contexts, name.as_ptr(), code, QP),
                HEVC_RESIDUAL_OK
            );
            assert_eq!(
                hevc_residual_engine_init(&mut call.engine, data.as_ptr(), data.len()),
                HEVC_RESIDUAL_OK
            );
            let mut decode = |block| {
                hevc_residual_draft_decode(
                    &mut call.engine,
                    &mut contexts,
                    &block,
                    out.as_mut_ptr(),
                    64,
                    &mut call.result,
                )
            };
            assert_eq!(
                decode(HevcResidualBlock {
                    options: 1,
                    ..call.block
                }),
                HEVC_RESIDUAL_ERROR_PARAMETER
            );
            assert_eq!(
                decode(HevcResidualBlock {
                    tools: 4,
                    ..call.block
                }),
                HEVC_RESIDUAL_ERROR_PARAMETER
            );
            assert_eq!(decode(call.block), HEVC_RESIDUAL_OK);
        }
        assert_eq!(out, levels(), "{variant}");
    }
    for (name, code) in [(c"msb", 0), (c"\xff", 0), (c"proposed", 4)] {
        let status =
            unsafe { hevc_residual_draft_contexts_init(&mut contexts, name.as_ptr(), code, QP) };
        assert_eq!(status, HEVC_RESIDUAL_ERROR_PARAMETER);
    }
}

#[test]
fn backends_are_listed_and_found_by_name() {
    for (number, backend) in backends().zip(Backend::available()) {
        let (name, mut found) = (hevc_residual_backend_name(number), u32::MAX);
        assert_eq!(unsafe { CStr::from_ptr(name) }.to_str(), Ok(backend.name()));
        assert_eq!(
            (
                unsafe { hevc_residual_backend_by_name(name, &mut found) },
                found
            ),
            (HEVC_RESIDUAL_OK, number)
        );
    }
    assert!(hevc_residual_backend_name(backends().end).is_null());
    assert_eq!(
        unsafe { hevc_residual_backend_by_name(c"mmx".as_ptr(), &mut 0) },
        HEVC_RESIDUAL_ERROR_BACKEND
    );
}

#[test]
fn every_status_has_a_message_of_its_own() {
    let statuses = HEVC_RESIDUAL_ERROR_NOT_BUILT - 1..=HEVC_RESIDUAL_OK;
    let messages = statuses
        .clone()
        .map(|status| unsafe { CStr::from_ptr(hevc_residual_status_message(status)) });
    assert_eq!(
        messages.collect::<std::collections::HashSet<_>>().len(),
        statuses.count()
    );
}

//! Data and buffers that touch inaccessible pages: one stray byte ends the test with a fault.

use hevc_residual::{Backend, Coefficient, ContextStates, Contexts, Engine, Tools};
use rand::RngExt;

use crate::{
    lockstep::{Call, Outcome, decode_everywhere},
    properties, random,
};

/// A multiple of every page size.
const SPAN: usize = 1 << 16;

/// The first of `count` accessible spans, each between two guard spans. They are never unmapped.
fn guarded_rows(count: usize) -> *mut u8 {
    let (none, both) = (libc::PROT_NONE, libc::PROT_READ | libc::PROT_WRITE);
    let flags = libc::MAP_PRIVATE | libc::MAP_ANONYMOUS;
    // SAFETY: a fresh mapping belongs to no one else, and every span lies within it.
    unsafe {
        let start = libc::mmap(
            std::ptr::null_mut(),
            (2 * count + 1) * SPAN,
            none,
            flags,
            -1,
            0,
        );
        assert_ne!(start, libc::MAP_FAILED);
        for row in 0..count {
            assert_eq!(
                libc::mprotect(start.byte_add((2 * row + 1) * SPAN), SPAN, both),
                0
            );
        }
        start.byte_add(SPAN).cast()
    }
}

fn guarded() -> &'static mut [u8] {
    // SAFETY: the span is accessible, and belongs to no one else.
    unsafe { std::slice::from_raw_parts_mut(guarded_rows(1), SPAN) }
}

fn against_guard<T>(memory: &mut [T], length: usize, at_end: bool) -> &mut [T] {
    let start = if at_end { memory.len() - length } else { 0 };
    &mut memory[start..start + length]
}

fn check<C: Coefficient>(
    (data, states, calls): (&[u8], ContextStates, &[Call]),
    expected: &Outcome,
    memory: &mut [C],
    at_end: bool,
) {
    for backend in Backend::variants() {
        let Ok(mut engine) = Engine::new(data) else {
            assert!(expected.blocks.is_empty());
            continue;
        };
        let mut contexts = Contexts::from_states(&states).unwrap();
        for (index, call) in calls.iter().enumerate() {
            if call.block.log2_range() > 15 && size_of::<C>() == 2 {
                break;
            }
            let out = against_guard(memory, call.block.area(), at_end);
            let scaling = call.scaling();
            let result = backend.decode(
                &mut engine,
                &mut contexts,
                call.block,
                scaling.as_ref(),
                out,
            );
            let Some((residual, values)) = expected.blocks.get(index) else {
                assert_eq!(result.err(), expected.ending.err());
                break;
            };
            assert_eq!(result, Ok(*residual));
            assert!(
                out.iter()
                    .map(|&value| value.into())
                    .eq(values.iter().copied())
            );
        }
    }
}

#[test]
fn no_byte_outside_the_data_or_the_buffer_is_touched() {
    let (input, output) = (guarded(), guarded());
    let rng = &mut random::seeded(0);
    for length in 0..=64 {
        for round in 0..12 {
            let (mut bytes, states, mut calls) = properties::stream(rng, 12);
            if round % 2 == 0 {
                bytes.fill_with(|| rng.random());
                calls.fill_with(|| random::call(rng, Tools::SIGN_HIDING));
            }
            bytes.resize(length, 0);
            let expected = decode_everywhere(&bytes, states, &calls);
            for at_end in [false, true] {
                let data = against_guard(input, length, at_end);
                data.copy_from_slice(&bytes);
                let stream = (&*data, states, &calls[..]);
                check::<i16>(stream, &expected, bytemuck::cast_slice_mut(output), at_end);
                check::<i32>(stream, &expected, bytemuck::cast_slice_mut(output), at_end);
            }
        }
    }
}

#[test]
#[cfg(feature = "drafts")]
fn nor_does_the_draft_syntax_touch_any() {
    use hevc_residual::Block;
    use hevc_residual::draft::{Contexts, Init, Variant};

    let (input, output) = (guarded(), bytemuck::cast_slice_mut::<u8, i16>(guarded()));
    let rng = &mut random::seeded(1);
    for length in 2..=64 {
        for variant in Variant::all().chain([Variant::PROPOSED; 12]) {
            let mut bytes: Vec<u8> = (0..length).map(|_| rng.random()).collect();
            bytes[0] = bytes[0].min(254);
            let blocks = [(); 12].map(|()| {
                let block = random::call(rng, Tools::NONE).block;
                Block::new(
                    block.log2_size(),
                    block.component(),
                    block.scan(),
                    Tools::NONE,
                )
                .unwrap()
            });
            let mut outcomes = Vec::new();
            for (backend, at_end) in
                Backend::variants().flat_map(|backend| [(backend, false), (backend, true)])
            {
                let data = against_guard(input, length, at_end);
                data.copy_from_slice(&bytes);
                let mut engine = Engine::new(data).unwrap();
                let mut contexts = Contexts::new(variant, Init::Flat);
                outcomes.push(blocks.map(|block| {
                    let out = against_guard(output, block.area(), at_end);
                    backend.decode_draft(&mut engine, &mut contexts, block, out)
                }));
            }
            assert!(
                outcomes.iter().all(|outcome| *outcome == outcomes[0]),
                "{variant}"
            );
        }
    }
}

/// Each row of the block ends, or begins, at a guard: the stride steps over the inaccessible part.
#[test]
#[cfg(feature = "transform")]
fn no_sample_beside_a_row_of_the_block_is_touched() {
    use hevc_residual::{Prepared, Target, TargetSample, Workspace};

    use crate::{pictures::Case, transform};

    fn run<S: TargetSample>(prepared: &Prepared, case: &Case, rows: *mut u8, at_end: bool) {
        let (size, stride) = (case.spec.size(), 2 * SPAN / size_of::<S>());
        let x = if at_end { stride / 2 - size } else { 0 };
        // SAFETY: the block's rows are accessible, and nothing else uses them.
        let target = unsafe {
            let first = std::ptr::NonNull::new(rows.cast::<S>().add(x)).unwrap();
            Target::from_raw_parts(first, (size - 1) * stride + size, stride)
        };
        case.run(prepared, target, &mut Workspace::default())
            .unwrap();
    }

    let (rows, rng) = (guarded_rows(32), &mut random::seeded(2));
    for _ in 0..200 {
        let (setup, case) = (random::setup(rng), transform::cases(rng).remove(0));
        for (backend, at_end) in Backend::variants().flat_map(|one| [(one, false), (one, true)]) {
            let prepared = &Prepared::new(backend, &setup).unwrap();
            if setup.bit_depths[0] == 8 {
                run::<u8>(prepared, &case, rows, at_end);
            }
            run::<u16>(prepared, &case, rows, at_end);
            run::<i16>(prepared, &case, rows, at_end);
            run::<i32>(prepared, &case, rows, at_end);
        }
    }
}

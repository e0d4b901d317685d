//! Makes the same prepared calls in C and in Rust, with fields that may be wrong, and compares all
//! that comes back. The fuzz targets use this file too.

#![allow(
    clippy::undocumented_unsafe_blocks,
    reason = "every pointer is to a local"
)]

use std::ops::RangeInclusive;

use hevc_residual::{
    Backend, BlockSpec, Contexts, Engine, EngineState, Error, InitType, Prepared, Rdpcm, Residual,
    ScalingList, Setup, Target, Tools, Workspace,
};
use hevc_residual_capi::*;

type Choices<'a> = &'a mut dyn Iterator<Item = u8>;

/// Mostly a number in `valid`, and now and then any.
fn field(choices: Choices, valid: RangeInclusive<u8>) -> u8 {
    match choices.next().unwrap() {
        254.. => choices.next().unwrap(),
        byte => valid.start() + byte % (valid.end() - valid.start() + 1),
    }
}

fn status_of(error: Error) -> HevcResidualStatus {
    match error {
        Error::EndOfData => HEVC_RESIDUAL_ERROR_END_OF_DATA,
        Error::EscapeTooLong => HEVC_RESIDUAL_ERROR_ESCAPE_TOO_LONG,
        Error::LevelOutOfRange => HEVC_RESIDUAL_ERROR_LEVEL_OUT_OF_RANGE,
        Error::InvalidEngineState | Error::OffsetOutOfRange => HEVC_RESIDUAL_ERROR_ENGINE,
        Error::BufferTooSmall | Error::NeedsWideOutput => HEVC_RESIDUAL_ERROR_OUTPUT,
        _ => HEVC_RESIDUAL_ERROR_PARAMETER,
    }
}

fn facts_of(residual: Residual) -> HevcResidualFacts {
    let direction = residual.flags.explicit_rdpcm;
    HevcResidualFacts {
        coded_groups: residual.coded_groups,
        nonzero: residual.nonzero,
        last_x: residual.last_x,
        last_y: residual.last_y,
        transform_skip: residual.flags.transform_skip.into(),
        rdpcm: direction.map_or(0, |direction| 1 + u8::from(direction == Rdpcm::Vertical)),
        reserved: 0,
    }
}

/// Gives the Rust twin of `slice`, unless the setup was rightly refused.
fn prepare(choices: Choices, slice: &mut HevcResidualSlice) -> Option<Prepared> {
    let step = field(choices, 0..=3);
    let lists: [_; 24] = std::array::from_fn(|list| HevcResidualScalingList {
        matrix: std::array::from_fn(|index| step.wrapping_mul((index + 5 * list) as u8)),
        dc: list as u8,
    });
    let fields = HevcResidualSetup {
        size: size_of::<HevcResidualSetup>() as u32,
        backend: field(choices, 0..=1).into(),
        options: (field(choices, 0..=7) * field(choices, 0..=1).min(1)).into(),
        bit_depth_luma: field(choices, 8..=16),
        bit_depth_chroma: field(choices, 8..=16),
        tools: choices.next().unwrap() >> (5 * field(choices, 0..=1).min(1)),
        log2_max_transform_skip_size: field(choices, 2..=5),
        scaling_lists: if step == 0 {
            std::ptr::null()
        } else {
            lists.as_ptr()
        },
    };
    let mut setup = Setup::default();
    setup.bit_depths = [fields.bit_depth_luma, fields.bit_depth_chroma];
    setup.tools = Tools::from_bits(fields.tools);
    setup.log2_max_transform_skip_size = match fields.log2_max_transform_skip_size {
        0 => 2,
        size => size,
    };
    setup.extended_precision = fields.options & 1 != 0;
    setup.transform_skip_rotation = fields.options & 2 != 0;
    setup.cross_component_prediction = fields.options & 4 != 0;
    let list =
        |list: &HevcResidualScalingList| ScalingList::from_raster(&list.matrix, list.dc).unwrap();
    let by_size = |size: usize| std::array::from_fn(|matrix| list(&lists[6 * size + matrix]));
    setup.scaling_lists = (step != 0).then(|| std::array::from_fn(by_size));

    let backend = Backend::available()
        .nth(fields.backend as usize)
        .filter(|_| fields.options < 8);
    let twin = backend.and_then(|backend| Prepared::new(backend, &setup).ok());
    let status = unsafe { hevc_residual_prepare(slice, &fields) };
    assert_eq!(status == HEVC_RESIDUAL_OK, twin.is_some(), "{fields:?}");
    twin
}

fn any_spec(choices: Choices) -> (HevcResidualSpec, Option<BlockSpec>) {
    let log2_size = field(choices, 2..=5);
    let highest = [2, if log2_size < 4 { 2 } else { 0 }, 3, 51, 1, 0, 0];
    let [component, scan, prediction, qp, bypass, weight, reserved] =
        highest.map(|highest| field(choices, 0..=highest));
    let fields = HevcResidualSpec {
        log2_size,
        component,
        scan,
        prediction,
        qp,
        transquant_bypass: bypass,
        luma_weight: weight as i8,
        reserved,
    };
    let bytes = [
        log2_size, component, scan, prediction, qp, bypass, weight, reserved,
    ];
    (fields, BlockSpec::from_bytes(bytes))
}

const STRIDE: usize = 40;

/// Panics at any difference. Gives the number of blocks that were decoded.
pub fn compare(choices: Choices, data: &[u8]) -> usize {
    let (mut slice, mut workspace, mut contexts) = unsafe { std::mem::zeroed() };
    let (Some(prepared), Ok(mut engine)) = (prepare(choices, &mut slice), Engine::new(data)) else {
        return 0;
    };
    let mut twin = (
        Contexts::new(InitType::Two, 30),
        Workspace::default(),
        [99_u16; 36 * STRIDE],
    );
    let mut picture = twin.2;
    unsafe {
        assert_eq!(
            hevc_residual_attach(&mut slice, data.as_ptr(), data.len()),
            0
        );
        assert_eq!(hevc_residual_contexts_init(&mut contexts, 2, 30), 0);
    }
    for decoded in 0..6 {
        let mut state = engine.state();
        state.range ^= u16::from(field(choices, 0..=0)) << 2;
        state.bit_position ^= u64::from(field(choices, 0..=0));
        (slice.bit_position, slice.range, slice.offset) =
            (state.bit_position, state.range, state.offset);
        let ((fields, spec), in_one_call) = (any_spec(choices), field(choices, 0..=1) == 1);
        let (x, y) = (field(choices, 0..=9), field(choices, 0..=5));
        let plane = &HevcResidualPlane {
            samples: picture.as_mut_ptr().cast(),
            length: picture.len(),
            stride: STRIDE,
            format: HEVC_RESIDUAL_FORMAT_ADD_U16,
        };
        let status = unsafe {
            let (x, y, mut out, workspace) = (x.into(), y.into(), [0; 1024], &raw mut workspace);
            if in_one_call {
                hevc_residual_slice_reconstruct(
                    &mut slice,
                    &mut contexts,
                    fields,
                    plane,
                    x,
                    y,
                    workspace,
                )
            } else {
                match hevc_residual_slice_decode_wide(
                    &mut slice,
                    &mut contexts,
                    fields,
                    out.as_mut_ptr(),
                ) {
                    HEVC_RESIDUAL_OK => hevc_residual_slice_transform_wide(
                        &slice,
                        fields,
                        &slice.result,
                        out.as_ptr(),
                        plane,
                        x,
                        y,
                        workspace,
                    ),
                    status => status,
                }
            }
        };

        let start = usize::from(y) * STRIDE + usize::from(x);
        let fits = |spec: &BlockSpec| {
            usize::from(x) + spec.size() <= STRIDE && usize::from(y) + spec.size() <= 36
        };
        let Some(spec) = spec
            .filter(fits)
            .filter(|spec| *spec == spec.with_luma_weight(0))
        else {
            assert!(status != HEVC_RESIDUAL_OK || fields.luma_weight != 0);
            assert!(status != HEVC_RESIDUAL_ERROR_INTERNAL);
            return decoded;
        };
        let target = Target::new(&mut twin.2[start..], STRIDE);
        let expected = (engine.restore(state)).and_then(|()| {
            prepared.reconstruct(&mut engine, &mut twin.0, spec, target, &mut twin.1)
        });
        assert_eq!(
            (status, picture),
            (expected.map_or_else(status_of, |_| 0), twin.2),
            "{spec:?}"
        );
        let HevcResidualSlice {
            bit_position,
            range,
            offset,
            result,
            ..
        } = slice;
        let registers = EngineState {
            range,
            offset,
            bit_position,
        };
        let Ok(residual) = expected else {
            assert_eq!(registers, state);
            return decoded;
        };
        assert_eq!((registers, result), (engine.state(), facts_of(residual)));
    }
    6
}

//! What the API refuses, and the facts it states.

use hevc_residual::{
    Backend, BinCounts, Block, BlockFlags, Component, Context, ContextStates, Contexts, Engine,
    Error, InitType, Rdpcm, Scaling, Scan, Tools, encode::Encoder, reference,
};

fn luma(log2_size: u8, scan: Scan, tools: Tools) -> Result<Block, Error> {
    Block::new(log2_size, Component::Luma, scan, tools)
}

/// CI names the tiers that must run, so that none is skipped in silence.
#[test]
fn the_expected_backends_run() {
    let names: Vec<_> = Backend::available().map(Backend::name).collect();
    eprintln!("backends under test: {}", names.join(" "));
    assert!(names.ends_with(&["portable", "reference"]));
    assert_eq!(Backend::best().name(), names[0]);
    if let Ok(expected) = std::env::var("HEVC_RESIDUAL_EXPECT_BACKENDS") {
        assert_eq!(names.join(" "), expected);
    }
    for name in ["avx2", "sse4.1", "neon", "portable", "reference"] {
        let expected = names.contains(&name).then(|| name.to_owned());
        let found = name.parse::<Backend>().map(|backend| backend.to_string());
        assert_eq!(found, expected.ok_or(Error::UnavailableBackend));
    }
    assert_eq!(Backend::by_name("mmx"), Err(Error::UnknownBackend));
}

#[test]
fn impossible_blocks_are_refused() {
    for log2_size in 0..=u8::MAX {
        for scan in [Scan::Diagonal, Scan::Horizontal, Scan::Vertical] {
            let expected = match (log2_size, scan) {
                (2 | 3, _) | (4 | 5, Scan::Diagonal) => Ok(1 << log2_size),
                (4 | 5, _) => Err(Error::InvalidScan),
                _ => Err(Error::InvalidSize),
            };
            assert_eq!(
                luma(log2_size, scan, Tools::NONE).map(Block::size),
                expected
            );
        }
    }
    for tools in [
        Tools::TRANSFORM_SKIP | Tools::TRANSQUANT_BYPASS,
        Tools::EXPLICIT_RDPCM | Tools::IMPLICIT_RDPCM | Tools::SIGN_HIDING,
    ] {
        assert_eq!(luma(2, Scan::Diagonal, tools), Err(Error::InvalidTools));
    }
    let block = luma(5, Scan::Diagonal, Tools::NONE).unwrap();
    let range = |depth| block.with_extended_precision(depth).map(Block::log2_range);
    assert_eq!([8, 9, 10, 16].map(range), [15, 15, 16, 22].map(Ok));
    assert_eq!([7, 17].map(range), [Err(Error::InvalidBitDepth); 2]);
}

#[test]
fn tools_form_a_set() {
    let tools = Tools::SIGN_HIDING | Tools::ALIGNED_BYPASS | Tools::SIGN_HIDING;
    assert_eq!(tools.bits(), 0x84);
    assert_eq!(tools.with(Tools::TRANSFORM_SKIP, false), tools);
    assert_eq!(tools.with(Tools::TRANSFORM_SKIP, true).bits(), 0x85);
    assert!(!tools.contains(Tools::SIGN_HIDING | Tools::TRANSFORM_SKIP));
}

#[test]
fn impossible_scalings_are_refused() {
    assert!(Scaling::new(51, 8).is_ok() && Scaling::new(99, 16).is_ok());
    assert_eq!(Scaling::new(52, 8), Err(Error::InvalidQp));
    assert_eq!(Scaling::new(100, 16), Err(Error::InvalidQp));
    assert_eq!(Scaling::new(0, 7), Err(Error::InvalidBitDepth));
    assert_eq!(Scaling::new(0, 17), Err(Error::InvalidBitDepth));
}

#[test]
fn a_refused_call_changes_nothing() {
    let block = luma(3, Scan::Diagonal, Tools::NONE).unwrap();
    let extended = block.with_extended_precision(10).unwrap();
    let other_depth = Scaling::new(30, 8).unwrap();
    for backend in Backend::available() {
        let engine = &mut Engine::new(&[0; 64]).unwrap();
        let contexts = &mut Contexts::new(InitType::One, 30);
        let errors = [
            backend.decode(engine, contexts, block, None, &mut [0i16; 63]),
            backend.decode(engine, contexts, extended, None, &mut [0i16; 64]),
            backend.decode(
                engine,
                contexts,
                extended,
                Some(&other_depth),
                &mut [0i32; 64],
            ),
        ];
        let expected = [
            Error::BufferTooSmall,
            Error::NeedsWideOutput,
            Error::InvalidBitDepth,
        ];
        assert_eq!(errors, expected.map(Err));
        assert_eq!(engine.bit_position(), 9);
        assert_eq!(*contexts, Contexts::new(InitType::One, 30));
    }
}

#[test]
fn contexts_convert_to_and_from_bytes() {
    // 9.3.2.2 by hand: 154 is even odds at any QP; 63 has m = -30 and n = 104.
    assert_eq!(Context::new(154, 40).state(), 1);
    assert_eq!(
        [-5, 26, 99].map(|qp| Context::new(63, qp).state()),
        [81, 16, 110]
    );
    assert_ne!(Context::new(154, 40), Context::new(63, 40));
    assert_eq!(Context::from_state(126), None);

    let mut states = ContextStates::new(InitType::Two, 37);
    assert_eq!(Contexts::new(InitType::Two, 37).states(), states);
    (states.states[119], states.rice_statistics[3]) = (125, 87);
    assert_eq!(Contexts::from_states(&states).unwrap().states(), states);

    let block = luma(2, Scan::Diagonal, Tools::NONE).unwrap();
    for (state, statistic) in [(126, 0), (0, 88)] {
        (states.states[119], states.rice_statistics[3]) = (state, statistic);
        let engine = &mut reference::Engine::new(&[0; 9]).unwrap();
        let (levels, counts) = (&mut [1; 16], &mut BinCounts::default());
        let errors = [
            Contexts::from_states(&states).err(),
            reference::decode(engine, &mut states, block, None, levels, counts).err(),
            (Encoder::new(Vec::new()).block(&mut states, block, BlockFlags::default(), levels))
                .err(),
        ];
        assert_eq!(errors, [Some(Error::InvalidContextState); 3]);
    }
}

#[test]
fn the_encoder_refuses_what_the_syntax_cannot_say() {
    let refusal = |tools, flags, levels: &[i32]| {
        let mut encoder = Encoder::new(Vec::new());
        let states = &mut ContextStates::new(InitType::Zero, 26);
        let error = encoder.block(
            states,
            luma(2, Scan::Diagonal, tools).unwrap(),
            flags,
            levels,
        );
        assert_eq!(encoder.finish(), Encoder::new(Vec::new()).finish());
        error.unwrap_err()
    };
    let none = BlockFlags::default();
    let skip = BlockFlags {
        transform_skip: true,
        ..none
    };
    let rdpcm = BlockFlags {
        explicit_rdpcm: Some(Rdpcm::Vertical),
        ..none
    };
    assert_eq!(refusal(Tools::NONE, none, &[1; 15]), Error::BufferTooSmall);
    assert_eq!(refusal(Tools::NONE, none, &[0; 16]), Error::EmptyBlock);
    assert_eq!(
        refusal(Tools::NONE, none, &[32768; 16]),
        Error::LevelOutOfRange
    );
    assert_eq!(
        refusal(Tools::NONE, none, &[-32769; 16]),
        Error::LevelOutOfRange
    );
    assert_eq!(refusal(Tools::NONE, skip, &[1; 16]), Error::InvalidFlags);
    assert_eq!(
        refusal(Tools::EXPLICIT_RDPCM, rdpcm, &[1; 16]),
        Error::InvalidFlags
    );
    assert_eq!(
        refusal(Tools::SIGN_HIDING, none, &[-1; 16]),
        Error::HiddenSignMismatch
    );
}

#[test]
fn counts_add_up() {
    let mut counts = BinCounts::default();
    (counts.flags, counts.last, counts.group) = (1, 2, 4);
    (counts.significance, counts.greater1, counts.greater2) = (8, 16, 32);
    (counts.last_bypass, counts.sign, counts.remainder) = (3, 5, 9);
    let mut total = counts;
    total += counts;
    total += counts;
    assert_eq!((total.context_bins(), total.bypass_bins()), (189, 51));
}

#[test]
fn full_counts_wrap_round_on_every_backend() {
    let block = luma(2, Scan::Diagonal, Tools::NONE).unwrap();
    for backend in Backend::available() {
        let mut counts = BinCounts::default();
        (counts.last, counts.sign, counts.remainder) = (u64::MAX, u64::MAX, u64::MAX);
        let mut engine = Engine::new(&[0xa8, 0xfa, 0x58]).unwrap();
        let mut contexts = Contexts::new(InitType::Zero, 26);
        let out = &mut [0_i16; 16];
        (backend.decode_counted(&mut engine, &mut contexts, block, None, out, &mut counts))
            .unwrap();
        // The levels are 3 and -1: two signs, and a remainder of one bin.
        assert_eq!((counts.sign, counts.remainder), (1, 0), "{backend}");
    }
}

//! The tuned engine in lockstep with the reference's, exchanging state at arbitrary points.

#![no_main]

use hevc_residual::{Context, Engine, EngineState, reference};
use hevc_residual_fuzz::case::Bytes;

libfuzzer_sys::fuzz_target!(|input: &[u8]| {
    let mut input = Bytes(input);
    let mut contexts = input.array::<4>().map(|value| {
        Context::from_state(value).unwrap_or_else(|| Context::new(value, input.byte().into()))
    });
    let mut states = contexts.map(Context::state);
    let length = usize::from(input.byte()).min(input.0.len());
    // A copy of its own lets the sanitizer see any read beyond either end.
    let data = input.0.split_off(..length).unwrap().to_vec();

    let (tuned, plain) = (Engine::new(&data), reference::Engine::new(&data));
    assert_eq!(tuned.as_ref().err(), plain.as_ref().err());
    let (Ok(mut tuned), Ok(mut plain)) = (tuned, plain) else {
        return;
    };
    while !input.0.is_empty() {
        let operation = input.byte();
        let argument = operation / 8;
        match operation % 8 {
            0 => assert_eq!(tuned.terminate(), plain.terminate()),
            1 => assert_eq!(tuned.bypass(), plain.bypass()),
            2 => {
                let count = 3 * u32::from(argument) / 2;
                assert_eq!(tuned.bypass_bits(count), plain.bypass_bits(count));
            }
            3 => {
                let mut word = || u16::from_le_bytes(input.array()) % 1024;
                let state = match argument {
                    0 => EngineState {
                        range: word(),
                        offset: word(),
                        bit_position: word().into(),
                    },
                    _ => tuned.state(),
                };
                match (
                    Engine::resume(&data, state),
                    reference::Engine::resume(&data, state),
                ) {
                    (Ok(a), Ok(b)) => (tuned, plain) = (a, b),
                    (a, b) => assert_eq!(a.err(), b.err()),
                }
            }
            index => {
                let i = usize::from(index % 4);
                for _ in 0..=argument {
                    assert_eq!(
                        tuned.decision(&mut contexts[i]),
                        plain.decision(&mut states[i])
                    );
                    assert_eq!(Some(contexts[i]), Context::from_state(states[i]));
                }
            }
        }
        assert_eq!(tuned.state(), plain.state());
        assert_eq!(tuned.is_exhausted(), plain.is_exhausted());
    }
});

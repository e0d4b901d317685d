//! The arithmetic decoder alone, against the reference's.

use hevc_residual::{Context, Engine, EngineState, Error, encode::Encoder, reference};
use rand::RngExt;

use crate::random;

fn both<'a>(data: &'a [u8], range: u16, offset: u16) -> (Engine<'a>, reference::Engine<'a>) {
    let state = EngineState {
        range,
        offset,
        bit_position: 9,
    };
    (
        Engine::resume(data, state).unwrap(),
        reference::Engine::resume(data, state).unwrap(),
    )
}

#[test]
fn every_decision_of_every_state_range_and_offset() {
    for state in 0..126 {
        for range in 256..=510 {
            for offset in 0..range {
                let data = [if offset % 2 == 0 { 0x00 } else { 0xFF }; 3];
                let (mut tuned, mut plain) = both(&data, range, offset);
                let (mut context, mut byte) = (Context::from_state(state).unwrap(), state);
                assert_eq!(tuned.decision(&mut context), plain.decision(&mut byte));
                assert_eq!((tuned.state(), context.state()), (plain.state(), byte));
            }
        }
    }
}

#[test]
fn every_terminating_and_bypass_bin() {
    for range in 256..=510 {
        for offset in 0..range {
            for data in [[0x00; 3], [0xFF; 3]] {
                let (mut tuned, mut plain) = both(&data, range, offset);
                assert_eq!(tuned.terminate(), plain.terminate());
                assert_eq!(tuned.state(), plain.state());
                let (mut tuned, mut plain) = both(&data, range, offset);
                assert_eq!(tuned.bypass(), plain.bypass());
                assert_eq!(tuned.state(), plain.state());
            }
        }
    }
}

#[test]
fn random_operations_stay_in_lockstep_across_hand_overs_and_the_end() {
    for seed in 0..300 {
        let rng = &mut random::seeded(seed);
        let data: Vec<u8> = (0..rng.random_range(2..200))
            .map(|_| rng.random())
            .collect();
        let (mut tuned, mut plain) = both(&data, 510, rng.random_range(0..510));
        let mut states = random::states(rng).states;
        let mut contexts = states.map(|state| Context::from_state(state).unwrap());
        for _ in 0..500 {
            match rng.random_range(0..20) {
                0 => assert_eq!(tuned.terminate(), plain.terminate()),
                1..4 => assert_eq!(tuned.bypass(), plain.bypass()),
                4 => {
                    let count = rng.random_range(0..=40);
                    assert_eq!(tuned.bypass_bits(count), plain.bypass_bits(count));
                }
                5 => match Engine::resume(&data, plain.state()) {
                    Ok(resumed) => tuned = resumed,
                    Err(error) => assert!(error == Error::EndOfData && plain.is_exhausted()),
                },
                _ => {
                    let i = rng.random_range(0..states.len());
                    assert_eq!(
                        tuned.decision(&mut contexts[i]),
                        plain.decision(&mut states[i])
                    );
                    assert_eq!(contexts[i].state(), states[i]);
                }
            }
            assert_eq!(tuned.state(), plain.state(), "seed {seed}");
            assert_eq!(tuned.is_exhausted(), plain.is_exhausted());
        }
    }
}

#[test]
fn a_codeword_ends_just_after_its_stop_bit() {
    for count in 0..=40 {
        let mut encoder = Encoder::new(Vec::new());
        encoder.bypass_bits(0x9E37_79B9, count);
        for _ in 0..200 {
            encoder.terminate_zero();
        }
        let data = encoder.finish();

        let mut engine = Engine::new(&data).unwrap();
        let mask = !u32::MAX.unbounded_shl(count);
        assert_eq!(engine.bypass_bits(count), 0x9E37_79B9 & mask);
        assert!((0..200).all(|_| !engine.terminate()));
        assert!(engine.terminate());
        let padding = data.last().unwrap().trailing_zeros();
        assert_eq!(
            engine.bit_position(),
            8 * data.len() as u64 - u64::from(padding)
        );
    }
}

#[test]
fn impossible_states_are_refused() {
    let refusal = |range, offset, bit_position| {
        let state = EngineState {
            range,
            offset,
            bit_position,
        };
        let error = Engine::resume(&[0; 2], state).err();
        assert_eq!(reference::Engine::resume(&[0; 2], state).err(), error);
        error
    };
    assert_eq!(refusal(256, 255, 16), None);
    assert_eq!(refusal(255, 0, 9), Some(Error::InvalidEngineState));
    assert_eq!(refusal(511, 0, 9), Some(Error::InvalidEngineState));
    assert_eq!(refusal(510, 0, 8), Some(Error::InvalidEngineState));
    assert_eq!(refusal(300, 300, 9), Some(Error::OffsetOutOfRange));
    assert_eq!(refusal(300, 0, 17), Some(Error::EndOfData));
    assert_eq!(refusal(300, 0, u64::MAX), Some(Error::EndOfData));
    assert_eq!(Engine::new(&[0]).err(), Some(Error::EndOfData));
    assert_eq!(Engine::new(&[0xFF, 0]).err(), Some(Error::OffsetOutOfRange));
}

//! Streams with known bytes, in the JSON-lines form of `docs/draft-syntax.md`.

use hevc_residual::draft::{ContextStates, Init, SliceType, Variant};
use hevc_residual::{Backend, Block, Component, Scan, Tools};
use serde_json::{Value, json};

use crate::round_trip;

fn number(value: &Value) -> i64 {
    value.as_i64().unwrap()
}

fn block(block: &Value) -> (Block, Vec<i16>) {
    let component = [Component::Luma, Component::Cb, Component::Cr][number(&block["c"]) as usize];
    let scan = match block["scan"].as_str().unwrap() {
        "hor" => Scan::Horizontal,
        "ver" => Scan::Vertical,
        _ => Scan::Diagonal,
    };
    let shape = Block::new(
        number(&block["size"]).ilog2() as u8,
        component,
        scan,
        Tools::NONE,
    )
    .unwrap();
    let mut levels = vec![0; shape.area()];
    for pair in block["coeffs"].as_array().unwrap() {
        levels[number(&pair[0]) as usize] = number(&pair[1]) as i16;
    }
    (shape, levels)
}

fn check(line: &str) -> Variant {
    let vector: Value = serde_json::from_str(line).unwrap();
    let text = |field: &str| vector[field].as_str().unwrap();
    let variant = ["last", "small", "large", "level"]
        .map(text)
        .join(",")
        .parse()
        .unwrap();
    let slice = [SliceType::I, SliceType::P, SliceType::B]["IPB".find(text("slice")).unwrap()];
    let init = match text("init") {
        "flat" => Init::Flat,
        _ => Init::Table {
            slice,
            qp: number(&vector["qp"]) as i32,
        },
    };
    let states = ContextStates::new(variant, init);
    let blocks: Vec<_> = vector["blocks"]
        .as_array()
        .unwrap()
        .iter()
        .map(block)
        .collect();

    let (bytes, outcome) = round_trip(states, &blocks);
    let hex: String = bytes.iter().map(|byte| format!("{byte:02x}")).collect();
    assert_eq!(hex, text("bytes"), "{}", text("id"));
    let bins = outcome.bins;
    let by_element = json!({
        "last": bins.last, "group": bins.group, "sig": bins.significance, "gt1": bins.greater1,
        "gt2": bins.greater2, "last_bypass": bins.last_bypass, "sign": bins.sign, "rest": bins.remainder,
    });
    assert_eq!(by_element, vector["bins"], "{}", text("id"));
    assert_eq!(bins.context_bins(), vector["ctx_bins"]);
    assert_eq!(bins.bypass_bins(), vector["bypass_bins"]);
    variant
}

/// Lines with a `source` come from the program that it names. `draft encode` wrote the others.
#[test]
fn committed_vectors() {
    let variants: Vec<_> = include_str!("vectors.jsonl").lines().map(check).collect();
    assert!(Variant::all().all(|variant| variants.contains(&variant)));
}

#[test]
#[ignore = "needs HEVC_RESIDUAL_VECTORS"]
fn external_vectors() {
    let path = std::env::var_os("HEVC_RESIDUAL_VECTORS").expect("HEVC_RESIDUAL_VECTORS is not set");
    let checked = std::fs::read_to_string(path)
        .unwrap()
        .lines()
        .map(check)
        .count();
    assert!(checked > 0);
    let backends: Vec<_> = Backend::variants().map(|backend| backend.name()).collect();
    eprintln!("{checked} vectors on {backends:?}");
}

#[test]
fn names_parse_back() {
    let names: std::collections::HashSet<_> =
        Variant::all().map(|variant| variant.to_string()).collect();
    assert_eq!(names.len(), 36);
    assert!(Variant::all().all(|variant| variant.to_string().parse() == Ok(variant)));
    for bad in [
        "",
        "msb",
        "msb,unified,reduced",
        "msb,unified,reduced,hm5,",
        "msb,msb,reduced,hm5",
    ] {
        assert!(bad.parse::<Variant>().is_err(), "{bad}");
    }
}

/// The streams meet only some initial states. This checksum of them all was computed by a separate
/// program, from the tables and the formula of the syntax's definition.
#[test]
fn every_initial_state() {
    let mut total = 0_u32;
    for variant in Variant::all() {
        let mut hash = 0_u32;
        for slice in [SliceType::I, SliceType::P, SliceType::B] {
            for qp in 0..=51 {
                let states = ContextStates::new(variant, Init::Table { slice, qp });
                for (banks, sizes) in states.banks.iter().zip(variant.bank_sizes()) {
                    let used = [
                        &banks.last_x[..sizes.last],
                        &banks.last_y[..sizes.last],
                        &banks.group[..sizes.group],
                        &banks.small[..sizes.small],
                        &banks.large[..sizes.large],
                        &banks.greater1[..sizes.greater1],
                        &banks.greater2[..sizes.greater2],
                    ];
                    for state in used.concat() {
                        hash = hash.wrapping_mul(131).wrapping_add(state.into());
                    }
                }
            }
        }
        total = total.wrapping_add(hash);
    }
    assert_eq!(total, 0xd2a5_cf28);
}

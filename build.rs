//! Derives the tuned path's packed tables from the base tables in `src/standard/base.rs`.

use std::{env, fmt::Debug, fs, path::Path};

#[expect(dead_code, reason = "the initial values are not packed")]
#[path = "src/standard/base.rs"]
mod standard;

use standard::{NEXT_STATE_LPS, RANGE_LPS, SIG_CONTEXT_4X4, next_state_mps, scan_order};

/// Where a state's successors stand. Its top bit is also the lowest bit of the last LPS range, so
/// the states grow both ways from the middle of the table, and stay close together.
fn slot(state: u8) -> u8 {
    let is_odd = |state: u8| RANGE_LPS[usize::from(state >> 1)][3] % 2 == 1;
    let rank = (0..state)
        .filter(|&other| is_odd(other) == is_odd(state))
        .count() as u8;
    if is_odd(state) {
        128 + rank
    } else {
        127 - rank
    }
}

/// The word of state `2 * pStateIdx + valMps`, reached by decoding `bin`. See `cabac::Context`.
fn context_word(state: u8, bin: u8) -> u64 {
    let ranges = u32::from_be_bytes(RANGE_LPS[usize::from(state >> 1)]);
    u64::from(ranges) << 31 | u64::from(u32::from_be_bytes([slot(state), 0, 0, bin]))
}

/// By slot, the word after an MPS and the word after an LPS (9.3.4.3.2.2). No state has one of the
/// first 64 slots, so their bytes hold the [`renormalisations`].
fn successors() -> [[u64; 256]; 2] {
    let mut words = renormalisations().map(|bytes| {
        let mut words = [0; 256];
        for (word, bytes) in words.iter_mut().zip(bytes.as_chunks().0) {
            *word = u64::from_le_bytes(*bytes);
        }
        words
    });
    for state in 0..126u8 {
        let (index, mps, slot) = (state >> 1, state & 1, usize::from(slot(state)));
        assert!(slot >= 64);
        let after_lps = 2 * NEXT_STATE_LPS[usize::from(index)] + (mps ^ u8::from(index == 0));
        words[0][slot] = context_word(2 * next_state_mps(index) + mps, mps);
        words[1][slot] = context_word(after_lps, 1 - mps);
    }
    words
}

/// `ceil(2^71 / range)` for the ranges 256 to 511.
fn reciprocals() -> Vec<u64> {
    (256..512u128)
        .map(|range| (1u128 << 71).div_ceil(range) as u64)
        .collect()
}

/// For each range before renormalisation: `8 * qRangeIdx` after it, and then its shift.
fn renormalisations() -> [Vec<u8>; 2] {
    let shift = |range: u16| (range | 1).leading_zeros() as u8 - 7;
    let column = |range: u16| 8 * (range << shift(range) >> 6 & 3) as u8;
    [
        (0..512).map(column).collect(),
        (0..512).map(shift).collect(),
    ]
}

/// For each scan position of a block's groups, a bit at the cells to its right and below it. In the
/// last column the first is that of a group that is coded later, so it is never set in time.
fn neighbours(cells: &[u8]) -> Vec<u64> {
    cells
        .iter()
        .map(|&cell| (1 << 1 | 1 << 8) << cell)
        .collect()
}

/// By the cell of a 4x4 block's last coefficient: the contexts of the positions before it in coding
/// order, a nibble each from the lowest, plus 1.
fn small_block_rows(scan: u8) -> Vec<u64> {
    let contexts = &significance_patterns(scan)[4];
    let row = |last: u8| {
        let before = contexts[..usize::from(last)].iter();
        before.fold(0, |row, &context| row << 4 | u64::from(context + 1))
    };
    positions(&cells(2, scan, 4)).into_iter().map(row).collect()
}

/// `stride * y + x` for each scan position of a square, padded to `stride` squared entries.
fn cells(log2_side: u8, scan: u8, stride: u8) -> Vec<u8> {
    let order = scan_order(log2_side, scan);
    let mut cells: Vec<u8> = order.iter().map(|&(x, y)| stride * y + x).collect();
    cells.truncate(1 << (2 * log2_side));
    cells.resize(usize::from(stride * stride), 0);
    cells
}

/// The scan position of each cell.
fn positions(cells: &[u8]) -> Vec<u8> {
    (0..cells.len() as u8)
        .map(|cell| cells.iter().position(|&c| c == cell).unwrap_or(0) as u8)
        .collect()
}

/// `sigCtx` by scan position, before any offset (9.3.4.2.5): a row for each `prevCsbf`,
/// then the row of 4x4 blocks.
fn significance_patterns(scan: u8) -> Vec<Vec<u8>> {
    let falling = |distance: u8, end: u8| u8::from(distance == 0) + u8::from(distance < end);
    let context = |pattern: u8, cell: u8| {
        let (x, y) = (cell & 3, cell >> 2);
        match pattern {
            0 => falling(x + y, 3),
            1 => falling(y, 2),
            2 => falling(x, 2),
            3 => 2,
            _ => SIG_CONTEXT_4X4[usize::from(cell)],
        }
    };
    let cells = cells(2, scan, 4);
    (0..5)
        .map(|pattern| cells.iter().map(|&cell| context(pattern, cell)).collect())
        .collect()
}

fn table(name: &str, ty: &str, values: impl Debug) -> String {
    format!("pub(crate) const {name}: &{ty} = &{values:?};\n")
}

/// The `cfg` of a target that may use vector registers.
fn tiers() -> Option<&'static str> {
    let target = |key: &str| env::var(format!("CARGO_CFG_TARGET_{key}")).unwrap_or_default();
    let has = |feature: &str| target("FEATURE").split(',').any(|name| name == feature);
    match &*target("ARCH") {
        "x86_64" if has("sse2") && target("POINTER_WIDTH") == "64" => Some("x86_tiers"),
        "aarch64" if has("neon") && target("ENDIAN") == "little" => Some("neon_tier"),
        _ => None,
    }
}

fn main() {
    let words: Vec<u64> = (0..126).map(|state| context_word(state, 0)).collect();
    let mut states = [0; 256];
    for state in 0..126 {
        states[usize::from(slot(state))] = state;
    }
    let coefficient_cells = [0, 1, 2].map(|scan| cells(2, scan, 4));
    // The three scans of an 8x8 block's groups, then the diagonal scans of 16x16 and 32x32.
    let group_cells =
        [(1, 0), (1, 1), (1, 2), (2, 0), (3, 0)].map(|(log2, scan)| cells(log2, scan, 8));

    let scans = group_cells.iter().zip([4, 4, 4, 16, 64]);
    let group_neighbours: Vec<_> = scans
        .flat_map(|(cells, count)| neighbours(&cells[..count]))
        .collect();

    let source = [
        table("CONTEXT_WORDS", "[u64; 126]", words),
        table("SLOT_STATES", "[u8; 256]", states),
        table("SUCCESSORS", "[[u64; 256]; 2]", successors()),
        table("RECIPROCALS", "[u64; 256]", reciprocals()),
        table("COEFFICIENT_CELLS", "[[u8; 16]; 3]", &coefficient_cells),
        table(
            "COEFFICIENT_POSITIONS",
            "[[u8; 16]; 3]",
            coefficient_cells.map(|cells| positions(&cells)),
        ),
        table(
            "SMALL_BLOCK_ROWS",
            "[[u64; 16]; 3]",
            [0, 1, 2].map(small_block_rows),
        ),
        table("GROUP_NEIGHBOURS", "[u64; 92]", group_neighbours),
        table("GROUP_CELLS", "[[u8; 64]; 5]", &group_cells),
        table(
            "GROUP_POSITIONS",
            "[[u8; 64]; 5]",
            group_cells.map(|cells| positions(&cells)),
        ),
        table(
            "SIGNIFICANCE_PATTERNS",
            "[[[u8; 16]; 5]; 3]",
            [0, 1, 2].map(significance_patterns),
        ),
    ];

    println!("cargo::rustc-check-cfg=cfg(x86_tiers, neon_tier)");
    if let Some(tiers) = tiers() {
        println!("cargo::rustc-cfg={tiers}");
    }
    let out_dir = env::var_os("OUT_DIR").expect("cargo sets OUT_DIR");
    fs::write(Path::new(&out_dir).join("tables.rs"), source.concat()).expect("OUT_DIR is writable");
    println!("cargo::rerun-if-changed=src/standard/base.rs");
}

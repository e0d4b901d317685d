//! Seeded blocks, tools and states.

use hevc_residual::{
    Block, BlockFlags, BlockSpec, Component, ContextStates, Error, InitType, Prediction, Rdpcm,
    ScalingList, Scan, Setup, Tools, encode::Encoder,
};
use rand::{RngExt, SeedableRng, rngs::StdRng, seq::IndexedRandom};

use crate::lockstep::Call;

pub fn seeded(seed: u64) -> StdRng {
    StdRng::seed_from_u64(seed)
}

pub fn pick<T: Copy>(rng: &mut StdRng, options: &[T]) -> T {
    *options.choose(rng).unwrap()
}

pub fn states(rng: &mut StdRng) -> ContextStates {
    let init_type = pick(rng, &[InitType::Zero, InitType::One, InitType::Two]);
    let mut states = ContextStates::new(init_type, rng.random_range(-12..60));
    match rng.random_range(0..4) {
        0 => states.states.fill_with(|| rng.random_range(0..126)),
        // The most skewed states give the longest shifts, which drain the look-ahead.
        1 => states.states.fill_with(|| rng.random_range(122..126)),
        _ => return states,
    }
    (states.rice_statistics).fill_with(|| rng.random_range(0..88) >> rng.random_range(0..4));
    states
}

pub fn call(rng: &mut StdRng, allowed: Tools) -> Call {
    let bit_depth = rng.random_range(8..=16);
    let mut block = loop {
        let component = pick(rng, &[Component::Luma, Component::Cb, Component::Cr]);
        let scan = pick(rng, &[Scan::Diagonal, Scan::Horizontal, Scan::Vertical]);
        let tools = Tools::from_bits(rng.random::<u8>() & allowed.bits());
        if let Ok(block) = Block::new(rng.random_range(2..=5), component, scan, tools) {
            break block;
        }
    };
    if rng.random_ratio(1, 4) {
        block = block.with_extended_precision(bit_depth).unwrap();
    }
    let qp = rng.random_range(0..=51 + 6 * (bit_depth - 8));
    Call {
        block,
        scaling: rng.random::<bool>().then_some((qp, bit_depth)),
        matrix: rng.random::<bool>().then(|| (rng.random(), rng.random())),
    }
}

/// Half of them are of H.265's first version, as most streams are.
pub fn setup(rng: &mut StdRng) -> Setup {
    let (mut setup, extensions) = (Setup::default(), rng.random::<bool>());
    if rng.random() {
        setup.bit_depths = [(); 2].map(|()| rng.random_range(8..=16));
    }
    setup.tools = Tools::from_bits(rng.random::<u8>() & if extensions { 0xFF } else { 7 });
    setup.log2_max_transform_skip_size = rng.random_range(2..=5);
    setup.extended_precision = extensions && rng.random_ratio(1, 3);
    setup.transform_skip_rotation = extensions && rng.random();
    setup.cross_component_prediction = extensions && rng.random();
    if rng.random() {
        for list in setup
            .scaling_lists
            .insert(Default::default())
            .as_flattened_mut()
        {
            *list = ScalingList::from_raster(&rng.random::<[u8; 64]>(), rng.random()).unwrap();
        }
    }
    setup
}

#[cfg(feature = "transform")]
pub fn spec(rng: &mut StdRng, log2_size: u8, component: Component, highest_qp: u8) -> BlockSpec {
    use Prediction::{Horizontal, Inter, Intra, Vertical};

    let scan = Scan::try_from(rng.random_range(0..3) * u8::from(log2_size < 4)).unwrap();
    let (prediction, qp) = (
        pick(rng, &[Inter, Intra, Horizontal, Vertical]),
        rng.random_range(0..=highest_qp),
    );
    let spec = BlockSpec::new(log2_size, component, scan, prediction, qp).unwrap();
    spec.with_transquant_bypass(rng.random_ratio(1, 5))
}

pub fn flags(rng: &mut StdRng, tools: Tools) -> BlockFlags {
    let transform_skip = tools.contains(Tools::TRANSFORM_SKIP) && rng.random();
    let has_rdpcm = tools.contains(Tools::EXPLICIT_RDPCM)
        && (transform_skip || tools.contains(Tools::TRANSQUANT_BYPASS));
    let direction = pick(rng, &[None, Some(Rdpcm::Horizontal), Some(Rdpcm::Vertical)]);
    BlockFlags {
        transform_skip,
        explicit_rdpcm: direction.filter(|_| has_rdpcm),
    }
}

fn levels(rng: &mut StdRng, block: Block) -> Vec<i32> {
    let (size, range) = (block.size(), block.log2_range());
    let (width, height) = (rng.random_range(1..=size), rng.random_range(1..=size));
    let density = pick(rng, &[0.01, 0.05, 0.3, 0.7, 1.0]);
    let bits = pick(rng, &[0, 1, 2, 4, 8, range]);
    let mut levels = vec![0; block.area()];
    for (index, level) in levels.iter_mut().enumerate() {
        let inside = index % size < width && index / size < height;
        if (inside && rng.random_bool(density)) || index == (height - 1) * size + width - 1 {
            let limit = 1 << rng.random_range(0..=bits);
            let magnitude = rng.random_range(1..=limit).min((1 << range) - 1);
            *level = pick(rng, &[magnitude, -magnitude]);
        }
    }
    levels
}

/// Encodes a random block for `block`, and gives its flags and levels.
pub fn encode(
    rng: &mut StdRng,
    encoder: &mut Encoder<Vec<u8>>,
    states: &mut ContextStates,
    block: Block,
) -> (BlockFlags, Vec<i32>) {
    let flags = flags(rng, block.tools());
    let mut levels = levels(rng, block);
    match encoder.block(states, block, flags, &levels) {
        Err(Error::HiddenSignMismatch) => {
            for group in 0..block.area() / 16 {
                mend_hidden_sign(block, flags, &mut levels, group);
            }
            encoder.block(states, block, flags, &levels).unwrap();
        }
        result => result.unwrap(),
    }
    (flags, levels)
}

/// Negates a group's levels if the encoder refuses them: that keeps the parity and flips the sign.
fn mend_hidden_sign(block: Block, flags: BlockFlags, levels: &mut [i32], group: usize) {
    let (size, side) = (block.size(), block.size() / 4);
    let origin = 4 * (group / side * size + group % side);
    let cells: [usize; 16] = std::array::from_fn(|cell| origin + cell / 4 * size + cell % 4);
    let alone = Block::new(2, block.component(), block.scan(), block.tools())
        .and_then(|alone| alone.with_extended_precision(16))
        .unwrap();
    let states = &mut ContextStates::new(InitType::Zero, 26);
    let result = Encoder::new(Vec::new()).block(states, alone, flags, &cells.map(|i| levels[i]));
    if result == Err(Error::HiddenSignMismatch) {
        cells.into_iter().for_each(|i| levels[i] = -levels[i]);
    }
}

//! One call of a stage on every backend. The tests and the fuzzer supply the choices.

use hevc_residual::Backend;
use hevc_residual_still::stages::{
    Area, Borders, ChromaEdge, Direction, LumaEdge, Neighbours, Prediction, Stages, Turned,
    VECTOR_BIT_DEPTH, WINDOW, stages,
};
use hevc_residual_stream::Sao;

const STRIDE: usize = 56;

struct Choices<'a> {
    bytes: &'a mut dyn Iterator<Item = u8>,
    bit_depth: u8,
}

impl Choices<'_> {
    fn below(&mut self, count: usize) -> usize {
        let bytes = [0; 2].map(|_| self.bytes.next().unwrap());
        usize::from(u16::from_le_bytes(bytes)) % count
    }

    fn flag(&mut self) -> bool {
        self.below(2) == 1
    }

    /// Noise of some strength around a level, so that the filters' conditions go both ways.
    fn samples(&mut self, count: usize) -> Vec<u16> {
        let most = (1 << self.bit_depth) - 1;
        let (level, strength) = (self.below(most + 1), 1 << self.below(13));
        let sample = |_| {
            (level + self.below(strength))
                .saturating_sub(strength / 2)
                .min(most) as u16
        };
        let period: Vec<_> = (0..count.min(251)).map(sample).collect();
        period.into_iter().cycle().take(count).collect()
    }

    fn direction(&mut self) -> Direction {
        [Direction::Vertical, Direction::Horizontal][self.below(2)]
    }

    /// Two thresholds, given for 8 bits.
    fn thresholds(&mut self, most: usize) -> [i16; 2] {
        [0; 2].map(|_| (self.below(most + 1) << (self.bit_depth - 8)) as i16)
    }

    fn keeps(&mut self) -> [[bool; 2]; 2] {
        [0; 2].map(|_| [0; 2].map(|_| self.below(8) == 0))
    }

    fn area(&mut self, step: usize) -> Area {
        let [width, height] = [0; 2].map(|_| step * (1 + self.below(32 / step)));
        Area {
            width,
            height,
            stride: STRIDE,
        }
    }
}

type Call = Box<dyn Fn(&dyn Stages) -> Vec<u16>>;

/// Panics if a backend differs from the reference.
pub fn compare(bytes: &mut dyn Iterator<Item = u8>) {
    let bit_depth = 8 + bytes.next().unwrap() % (VECTOR_BIT_DEPTH - 7);
    let choose = &mut Choices { bytes, bit_depth };
    let (name, call) = match choose.below(8) {
        0 => ("chroma deblocking", chroma_edge(choose)),
        1 => ("SAO", offsets(choose)),
        2 => ("the turn", turn(choose)),
        3 | 4 => ("luma deblocking", luma_edge(choose)),
        _ => ("prediction", prediction(choose)),
    };
    let expected = call(&*stages(Backend::by_name("reference").unwrap(), bit_depth));
    for backend in Backend::available().filter(|it| it.name() != "reference") {
        assert!(
            call(&*stages(backend, bit_depth)) == expected,
            "{name} on {backend}"
        );
    }
}

fn prediction(choose: &mut Choices<'_>) -> Call {
    let log2_size = 2 + choose.below(4) as u8;
    let sides = [0, 1, 3, 4, 5, 7, 7, 7][choose.below(8)];
    let [below_left, above_right] =
        [0; 2].map(|_| 4 * choose.below((1 << log2_size) / 4 + 1) as u8);
    let block = Prediction {
        log2_size,
        mode: choose.below(35) as u8,
        bit_depth: choose.bit_depth,
        tools: choose.below(16) as u8,
        neighbours: Neighbours {
            sides,
            below_left: below_left * (sides & Neighbours::LEFT),
            above_right,
        },
    };
    let window = choose.samples(WINDOW);
    Box::new(move |stages| {
        let mut window = window.clone();
        stages.predict(
            window.first_chunk_mut().unwrap(),
            block,
            &mut Borders::default(),
        );
        window
    })
}

fn luma_edge(choose: &mut Choices<'_>) -> Call {
    let edge = LumaEdge {
        direction: choose.direction(),
        bit_depth: choose.bit_depth,
        beta: choose.thresholds(64),
        tc: choose.thresholds(24),
        keeps: choose.keeps(),
    };
    let samples = choose.samples(16 * STRIDE);
    Box::new(move |stages| {
        let mut samples = samples.clone();
        stages.deblock_luma(&mut samples, STRIDE, &edge);
        samples
    })
}

fn chroma_edge(choose: &mut Choices<'_>) -> Call {
    let edge = ChromaEdge {
        direction: choose.direction(),
        bit_depth: choose.bit_depth,
        tc: [0; 2].map(|_| choose.thresholds(24)),
        keeps: choose.keeps(),
    };
    let planes = [0; 2].map(|_| choose.samples(8 * STRIDE));
    Box::new(move |stages| {
        let [mut cb, mut cr] = planes.clone();
        stages.deblock_chroma([&mut cb, &mut cr], STRIDE, &edge);
        [cb, cr].concat()
    })
}

fn offsets(choose: &mut Choices<'_>) -> Call {
    let offsets = [0; 4].map(|_| choose.below(63) as i16 - 31);
    let sao = match choose.below(3) {
        0 => Sao::Off,
        1 => Sao::Band {
            first: choose.below(32) as u8,
            offsets,
        },
        _ => Sao::Edge {
            class: choose.below(4) as u8,
            offsets,
        },
    };
    let (area, source, bit_depth) = (
        choose.area(4),
        choose.samples(35 * STRIDE),
        choose.bit_depth,
    );
    Box::new(move |stages| {
        let mut target = vec![0; source.len()];
        stages.offset(&source, &mut target, area, sao, bit_depth);
        // Vectors may write on to the right of the area.
        target
            .chunks(STRIDE)
            .flat_map(|row| &row[..=area.width])
            .copied()
            .collect()
    })
}

fn turn(choose: &mut Choices<'_>) -> Call {
    let (area, source) = (choose.area(8), choose.samples(32 * STRIDE));
    let (transposed, mirrored, is_bytes) = (choose.flag(), choose.flag(), choose.bit_depth == 8);
    Box::new(move |stages| {
        let (mut bytes, mut words) = (vec![0; source.len()], vec![0; source.len()]);
        let target = if is_bytes {
            Turned::Bytes(&mut bytes)
        } else {
            Turned::Words(&mut words)
        };
        stages.turn(&source, area, transposed, mirrored, target);
        bytes.into_iter().map(u16::from).chain(words).collect()
    })
}

//! Transforms the same blocks on every backend, into every kind of target, and compares the samples
//! with the reference's residual. The fuzz targets use this file too.

use std::fmt::Debug;

use hevc_residual::{
    Backend, BlockFlags, BlockSpec, Contexts, Engine, Error, InitType, Prepared, Setup, Target,
    TargetSample, Workspace,
};

/// A block's coefficients and facts, which need not agree.
#[derive(Clone, Debug)]
pub struct Case {
    pub spec: BlockSpec,
    pub flags: BlockFlags,
    pub coded_groups: u64,
    pub coefficients: Vec<i32>,
}

impl Case {
    pub fn run(
        &self,
        prepared: &Prepared,
        target: Target,
        workspace: &mut Workspace,
    ) -> Result<(), Error> {
        let (spec, flags, groups) = (self.spec, self.flags, self.coded_groups);
        let narrow: Result<Vec<i16>, _> = self.coefficients.iter().map(|&c| c.try_into()).collect();
        match narrow {
            Ok(narrow) => prepared.transform(spec, flags, groups, &narrow, target, workspace),
            Err(_) => {
                prepared.transform(spec, flags, groups, &self.coefficients, target, workspace)
            }
        }
    }
}

/// A kind of target, and what a residual does to it.
trait Sample: TargetSample + Debug + PartialEq {
    fn from_noise(noise: u32, max: i32) -> Self;
    fn after(self, residual: i32, max: i32) -> Self;
}

macro_rules! samples {
    ($($sample:ty: |$old:pat_param, $residual:ident, $max:pat_param| $after:expr;)+) => {$(
        impl Sample for $sample {
            /// Mostly within the bit depth.
            fn from_noise(noise: u32, max: i32) -> Self {
                (noise >> 8 & if noise % 32 == 0 { !0 } else { max as u32 }) as Self
            }

            fn after(self, residual: i32, max: i32) -> Self {
                let ($old, $residual, $max) = (i64::from(self), i64::from(residual), i64::from(max));
                $after as Self
            }
        }
    )+};
}

samples! {
    u8: |old, residual, max| (old + residual).clamp(0, max);
    u16: |old, residual, max| (old.min(max) + residual).clamp(0, max);
    i16: |_, residual, _| residual.clamp(-32768, 32767);
    i32: |_, residual, _| residual;
}

type Outcome = Result<Vec<i32>, Error>;

/// Gives `run` a target for each block in turn, inside a border that must stay as it is.
fn check<S: Sample>(
    setup: &Setup,
    blocks: impl Iterator<Item = (BlockSpec, Outcome)>,
    mut noise: u32,
    mut run: impl FnMut(usize, Target) -> Result<(), Error>,
) {
    for (index, (spec, expected)) in blocks.enumerate() {
        let depth = setup.bit_depths[usize::from(u8::from(spec.component()) > 0)];
        let (size, max) = (spec.size(), (1 << depth) - 1);
        let stride = size + noise as usize % 5;
        let mut next = || {
            noise = noise.wrapping_mul(1_664_525).wrapping_add(1_013_904_223);
            S::from_noise(noise.rotate_left(13), max)
        };
        let mut wanted: Vec<S> = (0..stride * (size + 2)).map(|_| next()).collect();
        let mut picture = wanted.clone();
        let result = run(index, Target::new(&mut picture[stride - 1..], stride));
        assert_eq!(result.err(), expected.as_ref().err().copied(), "{spec:?}");
        for (at, &residual) in expected.iter().flatten().enumerate() {
            let sample = &mut wanted[stride - 1 + at / size * stride + at % size];
            *sample = sample.after(residual, max);
        }
        assert_eq!(picture, wanted, "block {index}, {spec:?}");
    }
}

macro_rules! for_each_target {
    ($setup:expr, $check:ident) => {
        for backend in Backend::variants() {
            let prepared = &Prepared::new(backend, $setup).unwrap();
            if $setup.bit_depths == [8; 2] {
                $check!(u8, prepared);
            }
            $check!(u16, prepared);
            if backend.name() != "reference" {
                $check!(i16, prepared);
                $check!(i32, prepared);
            }
        }
    };
}

fn reference_residuals(setup: &Setup, cases: &[Case]) -> Vec<Outcome> {
    let reference = Prepared::new(Backend::by_name("reference").unwrap(), setup).unwrap();
    let workspace = &mut Workspace::default();
    let residual = |case: &Case| {
        let size = case.spec.size();
        let mut samples = vec![0; size * size];
        (case.run(&reference, Target::new(&mut samples, size), workspace)).map(|()| samples)
    };
    cases.iter().map(residual).collect()
}

/// Panics unless `Prepared::transform` agrees everywhere. Gives the reference's residuals.
pub fn transform_everywhere(setup: &Setup, cases: &[Case], noise: u32) -> Vec<Outcome> {
    let expected = reference_residuals(setup, cases);
    macro_rules! transform {
        ($sample:ty, $prepared:expr) => {
            let workspace = &mut Workspace::default();
            let blocks = cases
                .iter()
                .map(|case| case.spec)
                .zip(expected.iter().cloned());
            check::<$sample>(setup, blocks, noise, |index, target| {
                cases[index].run($prepared, target, workspace)
            });
        };
    }
    for_each_target!(setup, transform);
    expected
}

/// Panics unless `Prepared::reconstruct` everywhere equals the reference's `decode` and then its
/// `transform`, up to the first error. Gives the number of blocks before that.
pub fn reconstruct_everywhere(
    setup: &Setup,
    data: &[u8],
    specs: &[BlockSpec],
    noise: u32,
) -> usize {
    let Ok(engine) = Engine::new(data) else {
        return 0;
    };
    let start = (engine, Contexts::new(InitType::One, (noise % 52) as i32));
    let reference = Prepared::new(Backend::by_name("reference").unwrap(), setup).unwrap();
    let ((mut engine, mut contexts), mut cases, mut states) =
        (start.clone(), Vec::new(), Vec::new());
    let failure = specs.iter().find_map(|&spec| {
        let mut coefficients = vec![0; spec.size() * spec.size()];
        let facts = match reference.decode(&mut engine, &mut contexts, spec, &mut coefficients) {
            Ok(facts) => facts,
            Err(error) => return Some(error),
        };
        states.push((facts, engine.state(), contexts));
        let (flags, coded_groups) = (facts.flags, facts.coded_groups);
        cases.push(Case {
            spec,
            flags,
            coded_groups,
            coefficients,
        });
        None
    });
    let mut expected = reference_residuals(setup, &cases);
    assert!(expected.iter().all(Result::is_ok));
    expected.extend(failure.map(Err));
    macro_rules! reconstruct {
        ($sample:ty, $prepared:expr) => {
            let ((mut engine, mut contexts), workspace) =
                (start.clone(), &mut Workspace::default());
            let blocks = specs.iter().copied().zip(expected.iter().cloned());
            check::<$sample>(setup, blocks, noise, |index, target| {
                let facts = $prepared.reconstruct(
                    &mut engine,
                    &mut contexts,
                    specs[index],
                    target,
                    workspace,
                )?;
                assert_eq!(Some(&(facts, engine.state(), contexts)), states.get(index));
                Ok(())
            });
        };
    }
    for_each_target!(setup, reconstruct);
    cases.len()
}

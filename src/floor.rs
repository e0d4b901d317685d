//! For the kernel benchmark only: not part of the crate's interface.

use crate::{
    Backend, Context, Engine,
    cabac::Coder,
    simd::{Job, Tier},
};

/// Decodes `9 * rounds` context-coded bins and nothing else, each waiting for the one before: the
/// least that a bin can cost. Gives the final context, or `None` for the reference.
pub fn bare_chain(
    backend: Backend,
    engine: &mut Engine,
    context: Context,
    rounds: u32,
) -> Option<Context> {
    Some(backend.tuned?.enter_variant(Chain(engine, context, rounds)))
}

struct Chain<'e, 'a>(&'e mut Engine<'a>, Context, u32);

impl Job for Chain<'_, '_> {
    type Output = Context;

    #[inline(always)]
    fn run<T: Tier>(self, tier: T) -> Context {
        let Self(engine, mut context, rounds) = self;
        let mut coder = Coder::new(tier, engine);
        for _ in 0..rounds {
            coder.refill();
            for _ in 0..9 {
                context = coder.decide_unchecked(context);
            }
        }
        context
    }
}

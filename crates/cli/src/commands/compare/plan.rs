//! The syntaxes that one run of `compare` needs, and the work on all of them.

use std::sync::Mutex;
use std::thread;

use anyhow::{Context, Result};
use hevc_residual::draft::Variant;

use super::measure::InitMode;
use super::model::Model;
use super::proposals::{PROPOSALS, Proposal, Syntax, comparisons};
use crate::commands::draft::slices::SliceBlocks;
use crate::commands::rule::Rule;

pub struct Plan {
    /// An anchor and a test, in place of the four proposals.
    pub pair: Option<[Syntax; 2]>,
    /// Every syntax that the report needs, once.
    pub models: Vec<Model>,
}

impl Plan {
    /// `rule` is that of [`Syntax::Rule`].
    pub fn new(pair: Option<[Syntax; 2]>, mut rule: Option<Rule>) -> Self {
        let of_proposals = comparisons()
            .map(|(_, pair)| pair)
            .chain(PROPOSALS.iter().map(Proposal::pair_on_hm5));
        let mut models: Vec<Model> = Vec::new();
        for syntax in pair.map_or_else(|| of_proposals.flatten().collect(), Vec::from) {
            if models.iter().all(|model| model.syntax != syntax) {
                let rule = match syntax {
                    Syntax::Draft(variant) => Some(variant.into()),
                    Syntax::Rule => rule.take(),
                    Syntax::H265 => None,
                };
                models.push(Model::new(syntax, rule));
            }
        }
        Self { pair, models }
    }

    pub fn index(&self, syntax: Syntax) -> usize {
        let index = self.models.iter().position(|model| model.syntax == syntax);
        index.expect("the plan lists every syntax that is reported")
    }

    pub fn modes(&self) -> &'static [InitMode] {
        &InitMode::ALL[..2 + usize::from(self.models[0].trained.is_some())]
    }

    /// Whether a syntax's streams are written and decoded too. The other variants only mix these three's options.
    pub fn checks(&self, syntax: Syntax) -> bool {
        self.pair.is_some()
            || [Variant::WD4, Variant::HM5, Variant::PROPOSED]
                .map(Syntax::Draft)
                .contains(&syntax)
    }

    /// The text of a rule file for the pair's test, with the trained values of both sides.
    pub fn saved_rule(&self) -> Option<String> {
        let [anchor, test] = self.pair?.map(|syntax| &self.models[self.index(syntax)]);
        let values = [anchor.trained.as_ref()?, test.trained.as_ref()?];
        Some(
            test.draft
                .as_ref()?
                .0
                .saved_with(anchor.draft.as_ref()?.0.base, values),
        )
    }

    /// Does `work` on every slice for each model, with that model's entry of `results`. The models are shared
    /// out among `threads`.
    pub fn each_model<T: Send>(
        &self,
        results: &mut [T],
        slices: &[SliceBlocks],
        threads: usize,
        work: impl Fn(&mut T, &Model, &SliceBlocks) -> Result<()> + Sync,
    ) -> Result<()> {
        let jobs = Mutex::new(results.iter_mut().zip(&self.models).rev());
        let next = || jobs.lock().ok()?.next();
        let work_all = || {
            std::iter::from_fn(next).try_for_each(|(result, model)| {
                (slices
                    .iter()
                    .try_for_each(|slice| work(result, model, slice)))
                .with_context(|| format!("internal error: re-coding as {}", model.syntax))
            })
        };
        // The calling thread works too, so that a thread which cannot start is not missed.
        thread::scope(|scope| {
            let start = |_| thread::Builder::new().spawn_scoped(scope, work_all).ok();
            let workers: Vec<_> = (1..threads.min(self.models.len()))
                .map_while(start)
                .collect();
            workers.into_iter().fold(work_all(), |result, worker| {
                result.and(
                    worker
                        .join()
                        .unwrap_or_else(|panic| std::panic::resume_unwind(panic)),
                )
            })
        })
    }
}

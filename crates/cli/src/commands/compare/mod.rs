mod contexts;
mod measure;
mod plan;
mod report;
mod rule;
mod timing;

use std::io;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, ensure};
use clap::Args;
use hevc_residual::draft::Variant;
use hevc_residual_stream::Walker;
use hevc_residual_stream::recode::Collector;

use super::draft::slices::SliceBlocks;
use crate::console::{Console, printable};
use crate::options::{Choice, Decoding};
use crate::walk::walk;
use measure::Totals;
use plan::{PROPOSALS, Plan, Syntax};
use report::Report;
use rule::Rule;
use timing::Race;

/// Measure the four JCT-VC proposals, any two variants or your own context rule, on the files' own blocks
///
/// Each slice's blocks are coded again in each syntax, with trained and with flat initial contexts,
/// and what is written is decoded again to check. The result is one report over all files. It
/// shows what each model pays for the same levels, which is not a BD-rate: see docs/proposals.md.
#[derive(Args)]
pub struct Compare {
    /// Videos or images; '-' is standard input
    #[arg(required = true, value_name = "FILE")]
    files: Vec<PathBuf>,

    /// Measure against this variant: 'proposed', or LAST,SMALL,LARGE,LEVEL
    /// [default: the rule's base, or wd5,wd5,reduced,hm5]
    #[arg(long, value_name = "VARIANT")]
    anchor: Option<Variant>,

    /// Measure this variant, in place of the four proposals [default with --anchor or --by-context: proposed]
    #[arg(long, value_name = "VARIANT")]
    test: Option<Variant>,

    /// Measure the context rules in this file, in place of the four proposals: see docs/draft-syntax.md
    #[arg(long, value_name = "RULE.json", conflicts_with = "test")]
    rule: Option<PathBuf>,

    /// Also give the bins, share of ones and bits of each context of the anchor and the test
    #[arg(long)]
    by_context: bool,

    /// Measure decoding and encoding time, on one thread, in place of bytes
    #[arg(long, conflicts_with_all = ["rule", "by_context", "threads"])]
    time: bool,

    /// Print one JSON object a line for each test and init mode
    #[arg(long)]
    json: bool,

    #[command(flatten)]
    choice: Choice,

    #[command(flatten)]
    decoding: Decoding,
}

impl Compare {
    pub fn run(self, console: &mut Console) -> Result<()> {
        let plan = self.plan()?;
        let out = &mut io::stdout().lock();
        if self.time {
            return self.time(console, &plan, out);
        }
        let (backend, threads) = (self.decoding.backend(), self.decoding.threads());
        let mut files: Vec<_> = self.files.iter().map(|_| Totals::new(&plan)).collect();
        self.each_picture(console, &self.decoding.walker(), |file, slices, bytes| {
            files[file].measure(&plan, slices, backend, threads)?;
            files[file].stream_bytes += bytes;
            Ok(())
        })?;
        match Report::new(&plan, files) {
            Some(report) if self.json => report.write_json(out)?,
            Some(report) => report.write_text(out)?,
            None => {}
        }
        Ok(())
    }

    fn plan(&self) -> Result<Plan> {
        let read = |path: &PathBuf| Rule::read(path).with_context(|| printable(path));
        let rule = self.rule.as_ref().map(read).transpose()?;
        let (anchor, test) = match &rule {
            Some(rule) => (rule.base, Syntax::Rule),
            None => (
                Variant::HM5,
                Syntax::Draft(self.test.unwrap_or(Variant::PROPOSED)),
            ),
        };
        let is_chosen = self.anchor.or(self.test).is_some() || rule.is_some() || self.by_context;
        Ok(Plan {
            pair: is_chosen.then_some([Syntax::Draft(self.anchor.unwrap_or(anchor)), test]),
            rule,
            by_context: self.by_context,
        })
    }

    fn time(&self, console: &mut Console, plan: &Plan, out: &mut impl io::Write) -> Result<()> {
        let mut races = match plan.pair {
            Some([Syntax::Draft(anchor), Syntax::Draft(test)]) => {
                vec![Race::new("test", [anchor, test])]
            }
            _ => (PROPOSALS.iter())
                .map(|it| Race::new(it.name, it.variants(it.anchor)))
                .collect(),
        };
        let walker = self.decoding.walker().threads(1);
        let has_blocks = self.each_picture(console, &walker, |_, slices, _| {
            slices.iter().try_for_each(|slice| {
                (races.iter_mut()).try_for_each(|race| race.run(slice, self.decoding.backend()))
            })
        })?;
        match (has_blocks, self.json) {
            (true, true) => timing::write_json(&races, out)?,
            (true, false) => timing::write_markdown(&races, out)?,
            (false, _) => {}
        }
        Ok(())
    }

    /// Gives `each` every intact picture: its file's index, its slices and its size in bytes.
    /// Tells whether there were any blocks.
    fn each_picture(
        &self,
        console: &mut Console,
        walker: &Walker,
        mut each: impl FnMut(usize, &[SliceBlocks], u64) -> Result<()>,
    ) -> Result<bool> {
        let (mut has_blocks, mut failed) = (false, false);
        for (index, file) in self.files.iter().enumerate() {
            let read = self.read(console, walker, file, &mut |slices, bytes| {
                has_blocks |= !slices.is_empty();
                each(index, slices, bytes)
            });
            match read {
                Ok(faults) => failed |= faults > 0,
                Err(error) => {
                    failed = true;
                    console.fail_on(file, error);
                }
            }
        }
        ensure!(
            has_blocks || failed,
            "there are no residual blocks to compare"
        );
        Ok(has_blocks)
    }

    /// Gives the number of faults reported.
    fn read(
        &self,
        console: &mut Console,
        walker: &Walker,
        file: &Path,
        each: &mut dyn FnMut(&[SliceBlocks], u64) -> Result<()>,
    ) -> Result<u64> {
        let input = self.choice.open(file)?;
        let outcome = walk(
            console,
            walker,
            file,
            input,
            Collector::new,
            |_, picture, collector| {
                if picture.damaged {
                    return Ok(());
                }
                SliceBlocks::collected(&collector)
                    .and_then(|slices| each(&slices, picture.bits / 8))
                    .map_err(|error| {
                        io::Error::other(format!("picture {}: {error:#}", picture.info.index))
                    })
            },
        )?;
        Ok(outcome.faults)
    }
}

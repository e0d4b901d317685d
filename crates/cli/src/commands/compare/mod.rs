mod contexts;
mod json;
mod measure;
mod model;
mod plan;
mod proposals;
mod read;
mod text;
mod timing;
mod totals;
mod train;

use std::io::{self, Write};
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, ensure};
use clap::Args;
use hevc_residual::draft::Variant;

use super::rule::Rule;
use crate::console::{Console, file_name, printable};
use crate::options::{Choice, Decoding, is_standard_stream};
use crate::output_file::OutputFile;
use plan::Plan;
use proposals::{PROPOSALS, Syntax, Test};
use read::{Extent, Reader};
use timing::Race;
use totals::Totals;
use train::Training;

const NO_BLOCKS: &str = "there are no residual blocks to compare";

/// Measure the four JCT-VC proposals, any two variants or your own context rule, on the files' own blocks
///
/// Each slice's blocks are coded again in each syntax: from its tables, from flat contexts and, with
/// --train, from values that are fitted to other files. The result shows what each model pays for
/// the same levels, which is not a BD-rate: see docs/compare.md.
#[derive(Args)]
pub struct Compare {
    /// Videos or images; '-' is standard input
    #[arg(required = true, value_name = "FILE")]
    files: Vec<PathBuf>,

    /// Fit the initial values of anchor and test to these other files, and report that as a third mode
    #[arg(long, value_name = "FILE", num_args = 1..)]
    train: Vec<PathBuf>,

    /// Measure against this variant: 'proposed', or LAST,SMALL,LARGE,LEVEL
    /// [default: that of the proposal or rule, or wd5,wd5,reduced,hm5]
    #[arg(long, value_name = "VARIANT")]
    anchor: Option<Variant>,

    /// Measure this variant, or one proposal: msb, unified, reduced or simplified
    /// [default with --anchor, --by-context or --save-rule: proposed]
    #[arg(long, value_name = "NAME", value_parser = Test::parse)]
    test: Option<Test>,

    /// Measure the context rules in this file, with any trained values that it holds
    #[arg(long, value_name = "RULE.json", conflicts_with = "test")]
    rule: Option<PathBuf>,

    /// Write the test as a rule file, with its trained values and the anchor's
    #[arg(long, value_name = "RULE.json", requires = "train")]
    save_rule: Option<PathBuf>,

    /// Give each file's result, and the mean, the median and an interval over the files
    #[arg(long)]
    per_file: bool,

    /// Also give the bins, share of ones and bits of each context, in the banks that differ
    #[arg(long)]
    by_context: bool,

    /// Measure decoding and encoding time, on one thread, in place of bytes
    #[arg(long, conflicts_with_all = ["rule", "by_context", "threads", "train", "per_file"])]
    time: bool,

    /// Print one JSON object a line for each test and init mode, and with --per-file for each file
    #[arg(long)]
    json: bool,

    #[command(flatten)]
    choice: Choice,

    #[command(flatten)]
    decoding: Decoding,
}

impl Compare {
    pub fn run(self, console: &mut Console) -> Result<()> {
        let mut plan = self.plan(console)?;
        let reader = Reader {
            choice: &self.choice,
            walker: self.decoding.walker(),
        };
        if self.time {
            return self.time(
                console,
                Reader {
                    walker: reader.walker.threads(1),
                    ..reader
                },
                &plan,
            );
        }
        read::check_apart(&self.files, &self.train)?;
        let output = self
            .save_rule
            .as_deref()
            .map(|path| self.output(path))
            .transpose()?;
        let trainings = self.train(console, &reader, &mut plan)?;
        if let Some(output) = output {
            let text = plan.saved_rule().context("there are no values to save")?;
            output.write(|file| Ok(file.write_all(text.as_bytes())?))?;
        }

        let (backend, threads) = (self.decoding.backend(), self.decoding.threads());
        let (mut sum, mut files) = (Totals::new(&plan, self.by_context), Vec::new());
        for file in &self.files {
            let mut totals = Totals::new(&plan, self.by_context);
            totals.extent = reader.read(console, file, |slices| {
                plan.each_model(&mut totals.costs, slices, threads, |cost, model, slice| {
                    cost.measure(model, slice, plan.checks(model.syntax).then_some(backend))
                })
            })?;
            sum.add(&totals);
            if totals.extent.blocks > 0 {
                files.push((file, totals));
            } else if self.per_file && !totals.extent.partial {
                console.note(format_args!("{}: {NO_BLOCKS}", printable(file)));
            }
        }
        if !has_blocks(sum.extent)? {
            return Ok(());
        }
        if let Some(note) = train::scarcity(&plan.models, &trainings, &sum.costs) {
            console.note(note);
        }
        Ok(self.report(&sum, &files, &mut io::stdout().lock())?)
    }

    fn plan(&self, console: &Console) -> Result<Plan> {
        let Some(path) = &self.rule else {
            let is_chosen = self.anchor.is_some() || self.by_context || self.save_rule.is_some();
            let test = self
                .test
                .or(is_chosen.then_some(Test::Variant(Variant::PROPOSED)));
            return Ok(Plan::new(
                test.map(|test| test.variants(self.anchor).map(Syntax::Draft)),
                None,
            ));
        };
        let rule = Rule::read(path)?;
        let anchor = self.anchor.or(rule.saved_anchor()).unwrap_or(rule.base);
        let values = match rule.saved_anchor().filter(|_| self.train.is_empty()) {
            Some(saved) if saved == anchor => {
                rule.saved_values().with_context(|| printable(path))?
            }
            Some(saved) => {
                let file = printable(path);
                console.note(format_args!("{file}: its values were trained beside {saved}, so they are not used; --train fits both sides"));
                None
            }
            None => None,
        };
        let mut plan = Plan::new(Some([Syntax::Draft(anchor), Syntax::Rule]), Some(rule));
        for (model, values) in plan.models.iter_mut().zip(values.into_iter().flatten()) {
            model.trained = Some(values);
        }
        Ok(plan)
    }

    fn output(&self, path: &Path) -> Result<OutputFile> {
        ensure!(
            !is_standard_stream(path),
            "--save-rule needs a file: the report goes to standard output"
        );
        for input in self.files.iter().chain(&self.train) {
            OutputFile::new(path, input)?;
        }
        OutputFile::new(path, &self.files[0])
    }

    /// Gives every model its values, if there are training files.
    fn train(
        &self,
        console: &mut Console,
        reader: &Reader,
        plan: &mut Plan,
    ) -> Result<Vec<Training>> {
        if self.train.is_empty() {
            return Ok(Vec::new());
        }
        let mut trainings: Vec<_> = plan.models.iter().map(Training::new).collect();
        let (threads, mut blocks) = (self.decoding.threads(), 0);
        for file in &self.train {
            let add =
                |slices: &[_]| plan.each_model(&mut trainings, slices, threads, Training::add);
            blocks += reader.read(console, file, add)?.blocks;
        }
        ensure!(blocks > 0, "the training files have no residual blocks");
        for (model, training) in plan.models.iter_mut().zip(&trainings) {
            model.trained = Some(training.fit());
        }
        Ok(trainings)
    }

    fn report(
        &self,
        sum: &Totals,
        files: &[totals::FileTotals],
        out: &mut impl Write,
    ) -> io::Result<()> {
        if !self.json {
            return text::Report {
                sum,
                files,
                per_file: self.per_file,
            }
            .write(out);
        }
        if !self.per_file {
            return (json::lines(sum, files).iter()).try_for_each(|line| writeln!(out, "{line}"));
        }
        for file in files {
            for mut line in json::lines(&file.1, std::slice::from_ref(file)) {
                line["file"] = file_name(file.0).into();
                writeln!(out, "{line}")?;
            }
        }
        Ok(())
    }

    fn time(&self, console: &mut Console, reader: Reader, plan: &Plan) -> Result<()> {
        let mut races = match plan.pair {
            Some([Syntax::Draft(anchor), Syntax::Draft(test)]) => {
                vec![Race::new("test", [anchor, test])]
            }
            _ => (PROPOSALS.iter())
                .map(|it| Race::new(it.name, it.variants(it.anchor)))
                .collect(),
        };
        let mut extent = Extent::default();
        for file in &self.files {
            extent.add(reader.read(console, file, |slices| {
                slices.iter().try_for_each(|slice| {
                    (races.iter_mut()).try_for_each(|race| race.run(slice, self.decoding.backend()))
                })
            })?);
        }
        let out = &mut io::stdout().lock();
        match (has_blocks(extent)?, self.json) {
            (true, true) => timing::write_json(&races, extent, out)?,
            (true, false) => timing::write_markdown(&races, extent, out)?,
            (false, _) => {}
        }
        Ok(())
    }
}

/// To have none is an error, unless a message has given the cause.
fn has_blocks(extent: Extent) -> Result<bool> {
    ensure!(extent.blocks > 0 || extent.partial, NO_BLOCKS);
    Ok(extent.blocks > 0)
}

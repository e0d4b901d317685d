//! A line for each bin of the residual.

mod printer;

use std::ops::Range;
use std::path::PathBuf;
use std::sync::{Mutex, MutexGuard};
use std::{io, mem, thread};

use anyhow::{Context, Result, ensure};
use clap::Args;
use hevc_residual::draft::Variant;
use hevc_residual::reference::Bin;
use hevc_residual_stream::recode::Collector;
use hevc_residual_stream::{Picture, ResidualBlock, Slice, Visitor, Walker, Wants};

use super::draft::slices::SliceBlocks;
use super::dump::parse_range;
use super::rule::Rule;
use super::rule::numbering::{BYPASS_NAMES, BYPASSED, COMPONENTS, component};
use super::rule::values::InitValues;
use crate::console::{Console, printable};
use crate::options::{Choice, Threads};
use crate::walk::walk;
use printer::{ContextName, Line, Printer};

const HEADER: &str = "picture\tblock\telement\tcontext\tvalue\trange\toffset\tbit_position";

/// Print a tab-separated line for each bin of residual_coding
///
/// The columns are picture, block, element, context and value, then the arithmetic decoder's range,
/// offset and bit position just before the bin. With --variant or --rule, a last column names the
/// context as `compare --by-context` does. See docs/compare.md.
#[derive(Args)]
pub struct Trace {
    /// A video or image; '-' is standard input
    file: PathBuf,

    /// Only the pictures from A up to but not including B, counted from 0 in decoding order;
    /// also A.., ..B or N
    #[arg(long, value_name = "A..B", value_parser = parse_range)]
    pictures: Option<Range<u64>>,

    /// Trace the same levels coded in a draft syntax: 'proposed', or LAST,SMALL,LARGE,LEVEL
    #[arg(long, value_name = "VARIANT")]
    variant: Option<Variant>,

    /// Trace the same levels coded with the context rules, and any trained values, in this file
    #[arg(long, value_name = "RULE.json", conflicts_with = "variant")]
    rule: Option<PathBuf>,

    #[command(flatten)]
    choice: Choice,

    #[command(flatten)]
    threads: Threads,
}

impl Trace {
    pub fn run(self, console: &mut Console) -> Result<()> {
        let file = &self.file;
        let (mut rule, mut values) = (self.variant.map(Rule::from), None);
        if let Some(path) = &self.rule {
            let saved = rule.insert(Rule::read(path)?).saved_values();
            values = saved.with_context(|| printable(path))?.map(|[_, own]| own);
        }
        let input = self.choice.open(file).with_context(|| printable(file))?;
        let pictures = self.pictures.unwrap_or(0..u64::MAX);
        let threads = self.threads.count();
        let walker = Walker::new().pictures(pictures.clone());
        console.line(format_args!(
            "{HEADER}{}",
            if rule.is_some() { "\tname" } else { "" }
        ))?;
        let outcome = thread::scope(|scope| {
            let printer = Mutex::new(Printer::new(scope, threads));
            let outcome = match &rule {
                // On one thread the bins come in order, and need not be held.
                None => walk(
                    console,
                    &walker.threads(1),
                    file,
                    input,
                    |info| Tracer::new(info.index, &printer),
                    |_, _, mut tracer| tracer.flush(),
                ),
                Some(rule) => walk(
                    console,
                    &walker.threads(threads),
                    file,
                    input,
                    Collector::new,
                    |_, Picture { info, damaged, .. }, collector| {
                        if damaged {
                            return Ok(());
                        }
                        let mut tracer = Tracer::new(info.index, &printer);
                        let recoded = tracer.recoded(&collector, rule, values.as_ref());
                        tracer.flush()?;
                        recoded.map_err(|error| {
                            // The lines so far are good, and this fault is the one to report.
                            let _ = lock(&printer).finish();
                            let (file, index) = (printable(file), info.index);
                            io::Error::other(format!("{file}: picture {index}: {error:#}"))
                        })
                    },
                ),
            }?;
            lock(&printer).finish().map(|()| outcome)
        })?;
        ensure!(
            outcome.pictures + outcome.faults > 0,
            "{}: there is no picture {}",
            printable(file),
            pictures.start
        );
        Ok(())
    }
}

fn lock<T>(printer: &Mutex<T>) -> MutexGuard<'_, T> {
    printer.lock().expect("only the calling thread takes it")
}

/// Gives one picture's bins to the printer, a block at a time.
struct Tracer<'a, 'scope, 'env> {
    picture: u64,
    block: u64,
    lines: Vec<Line>,
    printer: &'a Mutex<Printer<'scope, 'env>>,
    written: io::Result<()>,
}

impl<'a, 'scope, 'env> Tracer<'a, 'scope, 'env> {
    fn new(picture: u64, printer: &'a Mutex<Printer<'scope, 'env>>) -> Self {
        Self {
            picture,
            block: 0,
            lines: Vec::new(),
            printer,
            written: Ok(()),
        }
    }

    fn recoded(
        &mut self,
        collector: &Collector,
        rule: &Rule,
        values: Option<&InitValues>,
    ) -> Result<()> {
        let numbering = rule.numbering();
        for slice in SliceBlocks::collected(collector)? {
            let first = self.block;
            rule.round_trip(&slice, values, |index, block, mut bin| {
                let bank = numbering.bank(block, bin.element);
                let bypassed = BYPASSED.iter().position(|&element| element == bin.element);
                let bank_name = bypassed.map_or(bank.name, |index| BYPASS_NAMES[index]);
                let name = (COMPONENTS[component(block)], bank_name, bin.context);
                bin.context = bin.context.map(|index| bank.numbers.start + index);
                self.move_to(first + index as u64);
                self.add(bin, Some(name));
            })?;
            self.move_to(self.block + 1);
        }
        Ok(())
    }

    fn add(&mut self, bin: Bin, name: Option<ContextName>) {
        self.lines.push(Line {
            picture: self.picture,
            block: self.block,
            bin,
            name,
        });
    }

    fn move_to(&mut self, block: u64) {
        if mem::replace(&mut self.block, block) != block {
            self.written = self.flush();
        }
    }

    fn flush(&mut self) -> io::Result<()> {
        let (mut lines, mut printer) = (self.lines.drain(..), lock(self.printer));
        mem::replace(&mut self.written, Ok(()))?;
        lines.try_for_each(|line| printer.print(line))
    }
}

impl Visitor for Tracer<'_, '_, '_> {
    fn wants(&self) -> Wants {
        if self.written.is_ok() {
            Wants::TRACE
        } else {
            Wants::empty()
        }
    }

    fn bin(&mut self, bin: Bin) {
        self.add(bin, None);
    }

    fn block(&mut self, _: &ResidualBlock<'_>) {
        self.move_to(self.block + 1);
    }

    // A damaged block has bins and no end.
    fn slice(&mut self, _: &Slice) {
        self.written = self.flush();
    }
}

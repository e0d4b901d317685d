//! Turns bins into lines of text. That takes far longer than finding them, so it is what the
//! threads share: in batches, so that memory does not grow with a picture.

use std::fmt::Display;
use std::io::{self, Write};
use std::mem;
use std::thread::Scope;

use hevc_residual::EngineState;
use hevc_residual::reference::{Bin, Element};

use crate::commands::rule::numbering::context_name;
use crate::memory::Buffer;
use crate::spread::Spread;

const BATCH: usize = 1 << 14;
/// The thread that finds the bins cannot keep more of them busy.
const MOST_THREADS: usize = 16;

/// A context's component, bank and index.
pub type ContextName = (&'static str, &'static str, Option<usize>);

pub struct Line {
    pub picture: u64,
    pub block: u64,
    pub bin: Bin,
    /// Only in a draft.
    pub name: Option<ContextName>,
}

type Text = io::Result<Buffer>;

pub struct Printer<'scope, 'env> {
    spread: Spread<'scope, 'env, Text, fn(Text) -> io::Result<()>>,
    threads: usize,
    lines: Vec<Line>,
}

impl<'scope, 'env> Printer<'scope, 'env> {
    pub fn new(scope: &'scope Scope<'scope, 'env>, threads: usize) -> Self {
        Self {
            spread: Spread::new(scope, |text| io::stdout().write_all(&text?.0)),
            threads: threads.min(MOST_THREADS),
            lines: Vec::new(),
        }
    }

    pub fn print(&mut self, line: Line) -> io::Result<()> {
        if self.lines.len() == BATCH {
            self.start_batch()?;
        }
        self.lines.try_reserve_exact(BATCH - self.lines.len())?;
        self.lines.push(line);
        Ok(())
    }

    pub fn finish(&mut self) -> io::Result<()> {
        self.start_batch()?;
        self.spread.finish()
    }

    fn start_batch(&mut self) -> io::Result<()> {
        let lines = mem::take(&mut self.lines);
        self.spread.start(self.threads, move || {
            let mut text = Buffer::default();
            lines.iter().try_for_each(|line| line.write(&mut text))?;
            Ok(text)
        })
    }
}

impl Line {
    fn write(&self, out: &mut impl Write) -> io::Result<()> {
        let Self {
            picture,
            block,
            bin,
            ..
        } = self;
        let context: &dyn Display = match &bin.context {
            Some(index) => index,
            None => &'-',
        };
        let EngineState {
            range,
            offset,
            bit_position,
        } = bin.before;
        let (element, value) = (element_name(bin.element), u8::from(bin.value));
        write!(
            out,
            "{picture}\t{block}\t{element}\t{context}\t{value}\t{range}\t{offset}\t{bit_position}"
        )?;
        if let Some((component, bank, index)) = self.name {
            write!(out, "\t{}", context_name(component, bank, index))?;
        }
        writeln!(out)
    }
}

/// As in `stats`.
fn element_name(element: Element) -> &'static str {
    match element {
        Element::Flags => "flags",
        Element::LastX | Element::LastY => "last_prefix",
        Element::LastBypass => "last_suffix",
        Element::Group => "group",
        Element::Significance => "significance",
        Element::Greater1 => "greater1",
        Element::Greater2 => "greater2",
        Element::Sign => "sign",
        _ => "remainder",
    }
}

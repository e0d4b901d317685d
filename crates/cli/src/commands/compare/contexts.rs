//! What each context costs, and which banks differ between two syntaxes.

use std::io::{self, Write};
use std::ops::Add;

use hevc_residual::Block;
use hevc_residual::draft::meter::narrow;
use serde_json::{Value, json};

use super::model::BlockBins;
use crate::commands::rule::numbering::{
    BYPASS_NAMES, BYPASSED, COMPONENTS, Numbering, component, context_name,
};

/// The log2 of how far a bin narrows the interval, which over a stream adds up to its length. Adapts `state`.
pub fn ideal_bits(range: u32, state: &mut u8, bin: bool) -> f64 {
    let mut after = range;
    let shifts = narrow(&mut after, state, bin);
    f64::from(shifts) + (f64::from(range) / f64::from(after)).log2()
}

#[derive(Clone, Copy, Default)]
struct Tally {
    bins: u64,
    ones: u64,
    /// The sum of the states that the bins met. It shows whether two contexts did the same, as `bits`
    /// cannot: those also depend a little on the bins of other contexts, through the range.
    states: u64,
    /// By block size.
    bits: [f64; 4],
}

impl Add for Tally {
    type Output = Self;

    fn add(self, other: Self) -> Self {
        Self {
            bins: self.bins + other.bins,
            ones: self.ones + other.ones,
            states: self.states + other.states,
            bits: std::array::from_fn(|size| self.bits[size] + other.bits[size]),
        }
    }
}

impl Tally {
    fn count(&mut self, block: Block, bins: u32, ones: u32, bits: f64) {
        self.bins += u64::from(bins);
        self.ones += u64::from(ones);
        self.bits[usize::from(block.log2_size() - 2)] += bits;
    }

    fn total_bits(&self) -> f64 {
        self.bits.iter().sum()
    }
}

/// A tally for each context by its number, and for each component's bypass bins by element.
#[derive(Clone)]
pub struct ByContext {
    contexts: Vec<Tally>,
    bypassed: [[Tally; 3]; 2],
}

impl ByContext {
    pub fn new(contexts: usize) -> Self {
        Self {
            contexts: vec![Tally::default(); contexts],
            bypassed: Default::default(),
        }
    }

    #[inline(never)]
    pub fn decision(
        &mut self,
        block: Block,
        number: usize,
        (range, mut state): (u32, u8),
        bin: bool,
    ) {
        let tally = &mut self.contexts[number];
        tally.states += u64::from(state);
        tally.count(block, 1, bin.into(), ideal_bits(range, &mut state, bin));
    }

    pub fn bypass(&mut self, block: Block, bins: &BlockBins) {
        for (tally, element) in self.bypassed[component(block)].iter_mut().zip(BYPASSED) {
            let count = bins.counts[element as usize];
            tally.count(block, count, bins.ones[element as usize], count.into());
        }
    }

    pub fn add(&mut self, other: &Self) {
        let totals = self
            .contexts
            .iter_mut()
            .chain(self.bypassed.as_flattened_mut());
        for (total, &part) in totals.zip(other.contexts.iter().chain(other.bypassed.as_flattened()))
        {
            *total = *total + part;
        }
    }

    /// The same banks in the same order for every syntax.
    pub fn banks(&self, numbering: &Numbering) -> Vec<BankCost> {
        let coded = numbering.banks.iter().map(|bank| {
            let rows = (0..)
                .map(Some)
                .zip(self.contexts[bank.numbers.clone()].iter().copied());
            BankCost::new(bank.component, bank.name, rows)
        });
        let bypassed =
            COMPONENTS
                .into_iter()
                .zip(self.bypassed)
                .flat_map(|(component, tallies)| {
                    let bank = move |(name, tally)| BankCost::new(component, name, [(None, tally)]);
                    BYPASS_NAMES.into_iter().zip(tallies).map(bank)
                });
        let mut banks: Vec<_> = coded.chain(bypassed).collect();
        banks.sort_by_key(|bank| bank.component != COMPONENTS[0]);
        banks
    }
}

pub struct BankCost {
    component: &'static str,
    name: &'static str,
    /// The contexts that had a bin. Bypass bins have no index.
    rows: Vec<(Option<usize>, Tally)>,
}

impl BankCost {
    fn new(
        component: &'static str,
        name: &'static str,
        rows: impl IntoIterator<Item = (Option<usize>, Tally)>,
    ) -> Self {
        let rows = rows.into_iter().filter(|row| row.1.bins > 0).collect();
        Self {
            component,
            name,
            rows,
        }
    }

    fn total(&self) -> Tally {
        self.rows
            .iter()
            .fold(Tally::default(), |sum, row| sum + row.1)
    }

    /// Numbering the same contexts otherwise is no difference.
    fn differs(&self, other: &Self) -> bool {
        let [own, other] = [self, other].map(|bank| {
            let mut rows: Vec<_> = bank
                .rows
                .iter()
                .map(|(_, it)| (it.bins, it.ones, it.states))
                .collect();
            rows.sort_unstable();
            rows
        });
        own != other
    }
}

/// The banks of an anchor and of a test.
pub struct Sides(pub [Vec<BankCost>; 2]);

impl Sides {
    fn differing(&self) -> impl Iterator<Item = [&BankCost; 2]> {
        let [anchor, test] = &self.0;
        (anchor.iter().zip(test).map(<[_; 2]>::from)).filter(|[anchor, test]| anchor.differs(test))
    }

    pub fn add_to_json(&self, line: &mut Value) {
        for (field, banks) in ["anchor_by_context", "test_by_context"]
            .into_iter()
            .zip(&self.0)
        {
            let rows = banks.iter().flat_map(|bank| {
                bank.rows.iter().map(|(context, tally)| {
                    json!({
                        "component": bank.component,
                        "bank": bank.name,
                        "context": context,
                        "bins": tally.bins,
                        "ones": tally.ones,
                        "bits": tally.total_bits(),
                        "bits_by_size": tally.bits,
                    })
                })
            });
            line[field] = rows.collect();
        }
        let subtotal = |banks: [&BankCost; 2]| {
            let [anchor, test] = banks.map(|bank| bank.total().total_bits());
            json!({
                "component": banks[0].component,
                "bank": banks[0].name,
                "anchor_bits": anchor,
                "test_bits": test,
                "difference": test - anchor,
            })
        };
        line["differing_banks"] = self.differing().map(subtotal).collect();
    }

    pub fn write_text(&self, out: &mut impl Write) -> io::Result<()> {
        if self.differing().next().is_none() {
            return writeln!(out, "  no bank differs");
        }
        writeln!(
            out,
            "  {:<32}{:>12}{:>8}{:>12}{:>12}{:>10}{:>10}{:>10}",
            "context", "bins", "ones", "bits", "in 4x4", "8x8", "16x16", "32x32"
        )?;
        for banks in self.differing() {
            let (component, name) = (banks[0].component, banks[0].name);
            for (side, bank) in ["anchor", "test"].into_iter().zip(banks) {
                for &(index, tally) in &bank.rows {
                    write_row(out, side, &context_name(component, name, index), tally)?;
                }
                write_row(
                    out,
                    side,
                    &format!("{component} {name} subtotal"),
                    bank.total(),
                )?;
            }
            let [anchor, test] = banks.map(BankCost::total);
            let [of_4, of_8, of_16, of_32] =
                std::array::from_fn(|size| test.bits[size] - anchor.bits[size]);
            let (label, bits) = (
                format!("difference, {component} {name}"),
                test.total_bits() - anchor.total_bits(),
            );
            writeln!(
                out,
                "  {label:<52}{bits:>+12.0}{of_4:>+12.0}{of_8:>+10.0}{of_16:>+10.0}{of_32:>+10.0}\n"
            )?;
        }
        writeln!(
            out,
            "  every other bank has the same bins in the same states"
        )
    }
}

fn write_row(out: &mut impl Write, side: &str, name: &str, tally: Tally) -> io::Result<()> {
    let (bins, bits, [of_4, of_8, of_16, of_32]) = (tally.bins, tally.total_bits(), tally.bits);
    let ones = 100.0 * tally.ones as f64 / bins.max(1) as f64;
    writeln!(
        out,
        "  {side:<7}{name:<25}{bins:>12}{ones:>7.1}%{bits:>12.0}{of_4:>12.0}{of_8:>10.0}{of_16:>10.0}{of_32:>10.0}"
    )
}

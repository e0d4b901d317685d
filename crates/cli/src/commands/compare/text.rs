//! What `compare` prints for people.

use std::io::{self, Write};

use super::measure::InitMode;
use super::proposals::{HM5, PROPOSALS, PROPOSED, SUMMARIES, Syntax, comparisons};
use super::totals::{FileTotals, Spread, Totals, percent};
use crate::commands::draft::line::bins_by_element;
use crate::commands::rule::numbering::COMPONENTS;
use crate::console::printable;

const CAVEAT: &str = "\
Changes are shares of the anchor's residual bytes and of the whole stream; negative is smaller.
They come from re-coding levels that were chosen for H.265, so they are not BD-rates.";

pub struct Report<'a> {
    pub sum: &'a Totals<'a>,
    pub files: &'a [FileTotals<'a>],
    pub per_file: bool,
}

impl Report<'_> {
    pub fn write(&self, out: &mut impl Write) -> io::Result<()> {
        let (plan, extent) = (self.sum.plan, self.sum.extent);
        writeln!(
            out,
            "Files {}, slices {}, blocks {}, stream bytes {}",
            self.files.len(),
            extent.slices,
            extent.blocks,
            extent.stream_bytes
        )?;
        if let Some(warning) = extent.warning() {
            writeln!(out, "{warning}")?;
        }
        if self.per_file {
            self.write_files(out)?;
        }
        let more = if self.per_file {
            "         mean   median  95% interval of the mean"
        } else {
            ""
        };
        writeln!(
            out,
            "\n{:<32}{:>12}{:>12}{:>10}{:>9}  residual by file{more}",
            "Bytes", "anchor", "test", "residual", "stream"
        )?;
        match plan.pair {
            Some(pair) => self.write_chosen(out, pair)?,
            None => self.write_proposals(out)?,
        }
        writeln!(out, "\n{CAVEAT}")?;
        if plan.pair.is_none() {
            writeln!(
                out,
                "H.265 is re-coded without sign hiding and range extensions."
            )?;
        }
        let in_all = |mode: InitMode| {
            self.sum
                .costs
                .iter()
                .map(|it| it.bytes[mode as usize])
                .sum::<u64>()
        };
        if !plan.modes().contains(&InitMode::Trained) {
            writeln!(
                out,
                "Neither init is quite fair to both sides. --train FILE... adds one that is."
            )?;
        } else if in_all(InitMode::Trained) > in_all(InitMode::Table) {
            writeln!(
                out,
                "The trained values cost more than the tables here: they need more scenes and QPs to train on."
            )?;
        }
        Ok(())
    }

    fn write_files(&self, out: &mut impl Write) -> io::Result<()> {
        let tests = match self.sum.plan.pair {
            Some(pair) => vec![("test", pair)],
            None => comparisons().collect(),
        };
        for &mode in self.sum.plan.modes() {
            writeln!(
                out,
                "\nChange in each file's residual, {} init",
                mode.name()
            )?;
            tests
                .iter()
                .try_for_each(|(name, _)| write!(out, "{name:>13}"))?;
            writeln!(out, "  file")?;
            for (file, totals) in self.files {
                for &(_, pair) in &tests {
                    write!(out, "{:>+12.3}%", totals.of_residual(pair, mode))?;
                }
                let part = if totals.extent.partial {
                    " (in part)"
                } else {
                    ""
                };
                writeln!(out, "  {}{part}", printable(file))?;
            }
        }
        Ok(())
    }

    fn write_chosen(&self, out: &mut impl Write, pair: [Syntax; 2]) -> io::Result<()> {
        let modes = self.sum.plan.modes();
        writeln!(out, "\n{} -> {}", pair[0], pair[1])?;
        self.write_pair(out, "", pair)?;
        if pair[1] == Syntax::Rule {
            writeln!(
                out,
                "  a rule's own contexts have no table and start flat, so table init is not even-handed"
            )?;
        }
        writeln!(out, "\nBits")?;
        for &mode in modes {
            for (index, component) in COMPONENTS.into_iter().enumerate() {
                let [anchor, test] =
                    pair.map(|syntax| self.sum.cost(syntax).bits[mode as usize][index]);
                let change = percent([anchor, test], anchor);
                let label = format!("{} init, {component}", mode.name());
                writeln!(out, "  {label:<30}{anchor:>12}{test:>12}{change:>+9.3}%")?;
            }
        }
        for &mode in modes {
            if let Some(sides) = self.sum.by_context(pair, mode) {
                writeln!(out, "\nBanks that differ, {} init", mode.name())?;
                sides.write_text(out)?;
            }
        }
        Ok(())
    }

    fn write_proposals(&self, out: &mut impl Write) -> io::Result<()> {
        for proposal in &PROPOSALS {
            let ([anchor, test], [before, after]) = (proposal.pair(), proposal.contexts());
            let [intra, random_access, low_delay] = proposal.claimed_bd_rate;
            writeln!(
                out,
                "\n{}: {anchor} -> {test}; {before} -> {after} contexts",
                proposal.name
            )?;
            writeln!(
                out,
                "  claimed BD-rate: {intra:?}% all-intra, {random_access:?}% random access, {low_delay:?}% low delay"
            )?;
            self.write_pair(out, "", proposal.pair())?;
            if proposal.pair_on_hm5() != proposal.pair() {
                self.write_pair(out, ", rest as HM-5.0", proposal.pair_on_hm5())?;
            }
        }
        for (name, pair) in SUMMARIES {
            writeln!(out, "\n{name}: {} -> {}", pair[0], pair[1])?;
            self.write_pair(out, "", pair)?;
        }
        self.write_bins(out)
    }

    fn write_pair(&self, out: &mut impl Write, note: &str, pair: [Syntax; 2]) -> io::Result<()> {
        let sum = self.sum;
        for &mode in sum.plan.modes() {
            let (label, [anchor, test]) =
                (format!("{} init{note}", mode.name()), sum.bytes(pair, mode));
            let (of_residual, of_stream) = (sum.of_residual(pair, mode), sum.of_stream(pair, mode));
            let Spread {
                range: [low, high],
                mean,
                median,
                interval,
            } = Spread::over(self.files, pair, mode);
            let mut by_file = format!("{low:+.2}% to {high:+.2}%");
            if self.per_file {
                let interval = interval.map_or("none for one file".into(), |[low, high]| {
                    format!("{low:+.3}% to {high:+.3}%")
                });
                by_file = format!("{by_file:<20}{mean:>+8.3}%{median:>+8.3}%  {interval}");
            }
            writeln!(
                out,
                "  {label:<30}{anchor:>12}{test:>12}{of_residual:>+9.3}%{of_stream:>+8.3}%  {by_file}"
            )?;
        }
        if sum.of_residual(pair, InitMode::Table) * sum.of_residual(pair, InitMode::Flat) < 0.0 {
            writeln!(
                out,
                "  table and flat init differ in sign: an effect of initialisation"
            )?;
        }
        Ok(())
    }

    /// Among the drafts only `last` changes a bin count, so four columns show all there is.
    fn write_bins(&self, out: &mut impl Write) -> io::Result<()> {
        let [wd4, _] = PROPOSALS[0].pair();
        let columns = [wd4, HM5, PROPOSED, Syntax::H265].map(|syntax| self.sum.cost(syntax).bins);
        let mut row = |name: &str, [wd4, wd5, msb, h265]: [String; 4]| {
            writeln!(out, "{name:<16}{wd4:>12}{wd5:>12}{msb:>12}{h265:>12}")
        };
        row(
            "\nBins            ",
            ["last=wd4", "last=wd5", "last=msb", "H.265"].map(String::from),
        )?;
        for (element, (name, _)) in bins_by_element(&columns[0]).into_iter().enumerate() {
            row(
                &format!("  {name}"),
                columns.map(|bins| bins_by_element(&bins)[element].1.to_string()),
            )?;
        }
        row(
            "  context-coded",
            columns.map(|bins| bins.context_bins().to_string()),
        )?;
        row(
            "  bypass",
            columns.map(|bins| bins.bypass_bins().to_string()),
        )
    }
}

//! The NAL units of a container's sample, or of its decoder configuration.
//!
//! By ISO/IEC 14496-15 each unit follows its length. Muxers also store Annex B instead, and put
//! several units, with start codes between them, under one length.

use std::ops::Range;

use memchr::memmem::Finder;

use super::header::NalHeader;
use super::sei::is_cut_sei;

/// The fields of `hvcC` before its arrays of units.
const RECORD_HEADER: usize = 23;
/// Of the start codes in an SEI unit, so many are tried as its end.
const MOST_TRIES: usize = 16;

pub(crate) enum Piece {
    Unit(Range<usize>),
    /// The framing is broken at this position.
    Fault(usize, &'static str),
}

#[derive(Clone, Copy, Default)]
enum Layout {
    /// Nothing follows the current stretch.
    #[default]
    Done,
    Lengths(usize),
    Record {
        arrays_left: u8,
        units_left: usize,
    },
}

/// Iterates over the pieces of some bytes.
#[derive(Default)]
pub(crate) struct Framed<B = Vec<u8>> {
    pub(crate) bytes: B,
    layout: Layout,
    /// What is left of the bytes under one length. The next length follows it.
    stretch: Range<usize>,
    /// Once set, SEI sizes are no longer followed: each try may cost all the rest.
    has_broken_sei: bool,
}

impl Framed {
    /// A sample whose lengths have this width, if the container says.
    pub(crate) fn sample(bytes: Vec<u8>, length_size: Option<u8>) -> Self {
        let fits = |&width: &usize| is_tiled(&bytes, width);
        let width = length_size.map_or_else(
            || [4, 2, 3, 1].into_iter().find(fits).unwrap_or(4),
            usize::from,
        );
        // A start code also reads as a length of 1, or of 256 to 511.
        let is_annex_b = after_start_code(&bytes).is_some_and(|start| {
            is_plausible(&bytes[start..])
                && !(fits(&width)
                    && bytes
                        .get(width..)
                        .is_some_and(|rest| width == start || is_plausible(rest)))
        });
        Self::new(
            bytes,
            if is_annex_b {
                Layout::Done
            } else {
                Layout::Lengths(width)
            },
            0,
        )
    }

    /// An `hvcC` record (8.3.3.1), and the width of the samples' lengths if it states one.
    pub(crate) fn record(bytes: Vec<u8>) -> (Self, Option<u8>) {
        match bytes.get(RECORD_HEADER - 2..RECORD_HEADER) {
            _ if after_start_code(&bytes).is_some_and(|start| is_plausible(&bytes[start..])) => {
                (Self::new(bytes, Layout::Done, 0), None)
            }
            Some(&[lengths, arrays_left]) => {
                let layout = Layout::Record {
                    arrays_left,
                    units_left: 0,
                };
                // A record of zeros was never filled in.
                let is_blank = bytes[..RECORD_HEADER].iter().skip(1).all(|&byte| byte == 0);
                (
                    Self::new(bytes, layout, RECORD_HEADER),
                    (!is_blank).then_some((lengths & 3) + 1),
                )
            }
            _ => (Self::default(), None),
        }
    }

    fn new(bytes: Vec<u8>, layout: Layout, start: usize) -> Self {
        let end = if matches!(layout, Layout::Done) {
            bytes.len()
        } else {
            start
        };
        Self {
            bytes,
            layout,
            stretch: start..end,
            has_broken_sei: false,
        }
    }

    /// The pieces that are left, without taking them.
    pub(crate) fn pieces(&self) -> impl Iterator<Item = Piece> {
        Framed {
            bytes: &self.bytes,
            layout: self.layout,
            stretch: self.stretch.clone(),
            has_broken_sei: false,
        }
    }

    /// The SPS units that are left.
    pub(crate) fn sequence_sets(&self) -> impl Iterator<Item = &[u8]> {
        let units = self.pieces().filter_map(|piece| match piece {
            Piece::Unit(range) => Some(&self.bytes[range]),
            Piece::Fault(..) => None,
        });
        units.filter(|unit| unit[0] >> 1 == NalHeader::SPS)
    }

    pub(crate) fn has_sps(&self) -> bool {
        self.sequence_sets().next().is_some()
    }
}

impl<B: AsRef<[u8]>> Framed<B> {
    /// Takes the next stretch. One that overruns the bytes is a fault.
    fn read_length(&mut self, width: usize, fault: &'static str) -> Option<Piece> {
        let (bytes, at) = (self.bytes.as_ref(), self.stretch.end);
        let rest = bytes.get(at + width..).unwrap_or_default();
        let length = bytes.get(at..at + width).map_or(usize::MAX, number);
        self.stretch = at + width..at + width + length.min(rest.len());
        if length <= rest.len() {
            return None;
        }
        self.layout = Layout::Done;
        // Part of a slice still names its picture. Part of a parameter set only does harm.
        if !matches!(rest, [0..0x40, _, _, ..]) {
            self.stretch = 0..0;
        }
        Some(Piece::Fault(at, fault))
    }
}

impl<B: AsRef<[u8]>> Iterator for Framed<B> {
    type Item = Piece;

    fn next(&mut self) -> Option<Piece> {
        loop {
            let (bytes, Range { start, end }) = (self.bytes.as_ref(), self.stretch.clone());
            if start < end {
                let (length, next) = first_unit(&bytes[start..end], &mut self.has_broken_sei);
                self.stretch.start += next;
                if length > 0 {
                    return Some(Piece::Unit(start..start + length));
                }
                continue;
            }
            let left = bytes.len() - end;
            let fault = match &mut self.layout {
                Layout::Done => return None,
                // Too few bytes to hold anything are padding.
                &mut Layout::Lengths(width) if left <= width => return None,
                &mut Layout::Lengths(width) => {
                    self.read_length(width, "a NAL unit's length overruns its sample")
                }
                Layout::Record {
                    units_left: units_left @ 1..,
                    ..
                } => {
                    *units_left -= 1;
                    self.read_length(
                        2,
                        "a parameter set overruns the decoder configuration (hvcC)",
                    )
                }
                // Some muxers count arrays that they did not write.
                Layout::Record { arrays_left, .. } if *arrays_left == 0 || left < 3 => return None,
                Layout::Record {
                    arrays_left,
                    units_left,
                } => {
                    *arrays_left -= 1;
                    *units_left = number(&bytes[end + 1..end + 3]);
                    self.stretch = end + 3..end + 3;
                    None
                }
            };
            if fault.is_some() {
                return fault;
            }
        }
    }
}

fn number(bytes: &[u8]) -> usize {
    bytes
        .iter()
        .fold(0, |value, &byte| value << 8 | usize::from(byte))
}

fn is_plausible(nal: &[u8]) -> bool {
    NalHeader::parse(nal).is_some_and(NalHeader::is_plausible)
}

/// Where the first unit starts, if `bytes` begin with a start code.
fn after_start_code(bytes: &[u8]) -> Option<usize> {
    let zeros = bytes.iter().position(|&byte| byte != 0)?;
    (zeros >= 2 && bytes[zeros] == 1).then_some(zeros + 1)
}

/// Whether lengths of this width lead to the end of the bytes.
fn is_tiled(mut bytes: &[u8], width: usize) -> bool {
    while let Some((length, rest)) = bytes.split_at_checked(width) {
        let Some(next) = rest.get(number(length)..) else {
            return false;
        };
        bytes = next;
    }
    bytes.iter().all(|&byte| byte == 0)
}

/// The length of a stretch's first unit, and where the next one starts.
fn first_unit(stretch: &[u8], has_broken_sei: &mut bool) -> (usize, usize) {
    let start_code = Finder::new(&[0, 0, 1]);
    let codes = || start_code.find_iter(stretch);
    let before = |end: usize| {
        stretch[..end]
            .iter()
            .rposition(|&byte| byte != 0)
            .map_or(0, |last| last + 1)
    };
    let before_unit = || codes().find(|at| is_plausible(&stretch[at + 3..]));
    // The payloads of SEI and of private units are not always escaped.
    let code = match (codes().next(), NalHeader::parse(stretch)) {
        (Some(_), Some(nal)) if nal.is_sei() && !*has_broken_sei => {
            let end = codes()
                .take(MOST_TRIES)
                .find(|&at| !is_cut_sei(&stretch[..at]));
            *has_broken_sei = end.is_none() && is_cut_sei(stretch);
            if *has_broken_sei { before_unit() } else { end }
        }
        (Some(_), Some(nal)) if nal.is_sei() || nal.is_unknown() => before_unit(),
        (first, _) => first,
    };
    code.map_or((stretch.len(), stretch.len()), |at| (before(at), at + 3))
}

//! Parses a picture slice by slice, and notices the slices that are missing.

use std::cmp::Ordering;

use hevc_residual::{Backend, BinCounts, Engine};

use super::buffers::{Scratch, Transformer};
use super::host::Sao;
use super::meter;
use super::neighbours::{Edges, Line};
use super::quantiser::Quantiser;
use super::state::{Meter, Neighbourhood, Partition, PictureState, SliceFacts, SliceParser, Unit};
use super::visitor::{Visitor, Wants};
use crate::assembly::{CodedPicture, Segment};
use crate::headers::{SegmentHeader, SliceHeader};
use crate::nal::unescape;
use crate::terms::{ChromaFormat, Error, Layout, Picture, SyntaxBits};

/// The outcome of [`CodedPicture::parse`].
#[derive(Debug)]
#[non_exhaustive]
pub struct Parsed<V> {
    /// The picture's totals.
    pub picture: Picture,
    /// The visitor that saw it.
    pub visitor: V,
    /// What was wrong with its slices.
    pub faults: Vec<Error>,
}

impl CodedPicture {
    /// Reads the slice data, and tells `visitor` what it holds. No other picture is needed.
    pub fn parse<V: Visitor>(self, backend: Backend, visitor: V) -> Parsed<V> {
        parse_picture(self, backend, visitor)
    }
}

fn parse_picture<V: Visitor>(mut coded: CodedPicture, backend: Backend, visitor: V) -> Parsed<V> {
    for segment in &mut coded.segments {
        if let Ok(header) = &segment.header {
            unescape(&mut segment.bytes, header.data_start);
        }
    }
    let columns = coded.sps.size_in_ctbs()[0] as usize;
    let makes_samples = visitor.wants().contains(Wants::PREDICTION);
    let mut parser = PictureParser {
        backend,
        scratch: Scratch::new(coded.info.wide_coefficients),
        units_above: vec![Line::default(); columns],
        sao_above: vec![[Sao::Off; 3]; if makes_samples { columns } else { 0 }],
        totals: Picture {
            info: coded.info,
            frames: std::mem::take(&mut coded.frames),
            slices: coded.segments.len() as u32,
            bits: 8 * coded.bytes as u64,
            blocks: 0,
            nonzero: 0,
            residual_bits: 0,
            bins: BinCounts::default(),
            syntax_bits: SyntaxBits::default(),
            damaged: false,
        },
        visitor,
    };
    let mut faults = Vec::new();
    // Unreadable slices that follow a complete picture: they are faults, but take nothing from it.
    let mut strays = 0;
    // Where the next slice of each colour plane must start; after a fault, nobody knows.
    let has_three = coded.sps.separate_planes && coded.info.chroma_format == ChromaFormat::Yuv444;
    let mut expected = vec![Some(0); if has_three { 3 } else { 1 }];
    let is_dependent = |segment: &Segment| {
        segment
            .header
            .as_ref()
            .is_ok_and(|header| header.slice.is_none())
    };
    for slice in coded.segments.chunk_by(|_, next| is_dependent(next)) {
        let offset = slice[0].offset;
        match &slice[0].header {
            Ok(
                first @ SegmentHeader {
                    slice: Some(header),
                    ..
                },
            ) => {
                let expected =
                    &mut expected[usize::from(has_three) * usize::from(header.colour_plane)];
                faults.extend(
                    expected
                        .and_then(|expected| joins(expected, first.address).err())
                        .map(|error| error.at(offset)),
                );
                *expected = parser
                    .slice(first, header, slice)
                    .map_err(|error| faults.push(error))
                    .ok();
            }
            unreadable => {
                let orphan =
                    || Error::damaged("the slice that a dependent segment continues is missing");
                faults.push(
                    unreadable
                        .as_ref()
                        .err()
                        .cloned()
                        .unwrap_or_else(orphan)
                        .at(offset),
                );
                if expected
                    .iter()
                    .all(|&end| end == Some(coded.sps.ctb_count()))
                {
                    strays += 1;
                } else {
                    expected.fill(None);
                }
            }
        }
    }
    let end_offset = coded
        .segments
        .last()
        .map_or(coded.info.offset, |segment| segment.offset);
    for end in expected.into_iter().flatten() {
        faults.extend(
            joins(end, coded.sps.ctb_count())
                .err()
                .map(|error| error.at(end_offset)),
        );
    }
    if parser.visitor.wants().contains(Wants::BIT_COUNTS) {
        let totals = &mut parser.totals;
        meter::settle(&mut totals.syntax_bits, totals.bits, totals.residual_bits);
    }
    Parsed {
        picture: Picture {
            damaged: faults.len() > strays,
            ..parser.totals
        },
        visitor: parser.visitor,
        faults: faults
            .into_iter()
            .map(|error| error.in_picture(coded.info.index))
            .collect(),
    }
}

/// Checks that what starts at the address `start` follows what ended before `end`.
fn joins(end: u32, start: u32) -> Result<(), Error> {
    match end.cmp(&start) {
        Ordering::Equal => Ok(()),
        Ordering::Less => Err(Error::damaged(format!(
            "a slice is missing: nothing holds coding tree blocks {end} to {}",
            start - 1
        ))),
        Ordering::Greater => Err(Error::damaged("the slice overlaps the one before it")),
    }
}

/// Owns what [`PictureState`] lends to each slice.
struct PictureParser<V> {
    backend: Backend,
    scratch: Scratch,
    units_above: Vec<Line>,
    sao_above: Vec<[Sao; 3]>,
    totals: Picture,
    visitor: V,
}

impl<V: Visitor> PictureParser<V> {
    /// Reads the segments of a slice, and returns the address after them. A fault ends the
    /// slice, because a dependent segment starts from the state that the one before it left.
    fn slice(
        &mut self,
        first: &SegmentHeader,
        header: &SliceHeader,
        segments: &[Segment],
    ) -> Result<u32, Error> {
        let parameters = &*first.parameters;
        let prepared = parameters.prepared(self.backend)?;
        let slice = SliceFacts::new(parameters, &prepared, header, first.address);
        let data = &segments[0].bytes[first.data_start..];
        let mut parser = SliceParser {
            engine: Engine::new(data).map_err(|error| Error::from(error).at(segments[0].offset))?,
            data,
            contexts: slice.initial_contexts,
            wavefront_contexts: slice.initial_contexts,
            slice,
            ctb: Neighbourhood {
                origin: [0; 2],
                units: Edges::new(),
                modes: Edges::new(),
            },
            quantiser: Quantiser::new(parameters, header),
            unit: Unit {
                intra: true,
                bypass: false,
                max_depth: 0,
                partitions: [Partition::INTER; 4],
            },
            layout: Layout::default(),
            meter: Meter::default(),
            transformer: (self
                .visitor
                .wants()
                .intersects(Wants::RESIDUAL | Wants::LUMA_RESIDUAL | Wants::SAMPLES))
            .then(|| Transformer::new(&self.totals.info)),
            picture: PictureState {
                scratch: &mut self.scratch,
                units_above: &mut self.units_above,
                sao_above: &mut self.sao_above,
                totals: &mut self.totals,
                visitor: &mut self.visitor,
            },
        };
        segments.iter().try_fold(first.address, |address, segment| {
            let mut read = || {
                let header = segment.header.as_ref().map_err(Error::clone)?;
                joins(address, header.address)?;
                parser.segment(address, &segment.bytes[header.data_start..])
            };
            read().map_err(|error| error.at(segment.offset))
        })
    }
}

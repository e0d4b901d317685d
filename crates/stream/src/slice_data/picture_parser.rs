//! Parses a picture slice by slice, and notices the slices that are missing.

use std::cmp::Ordering;
use std::sync::LazyLock;

use hevc_residual::{Backend, BinCounts, Engine};
use memchr::memmem::Finder;

use super::SliceParser;
use super::contexts::SliceContexts;
use super::neighbours::{Edges, Line};
use super::quantiser::Quantiser;
use super::residual::Scratch;
use super::transform_tree::{Partition, Unit};
use crate::assembler::{CodedPicture, Segment};
use crate::headers::{SegmentHeader, SliceHeader};
use crate::{ChromaFormat, Error, Picture, Visitor};

/// The outcome of a picture.
pub(crate) struct Parsed<V> {
    pub(crate) picture: Picture,
    pub(crate) visitor: V,
    pub(crate) faults: Vec<Error>,
}

pub(crate) fn parse_picture<V: Visitor>(
    mut coded: CodedPicture,
    backend: Backend,
    visitor: V,
) -> Parsed<V> {
    for segment in &mut coded.segments {
        if let Ok(header) = &segment.header {
            unescape(&mut segment.bytes, header.data_start);
        }
    }
    let mut parser = PictureParser {
        backend,
        scratch: Scratch::new(coded.info.wide_coefficients),
        units_above: vec![Line::default(); coded.sps.size_in_ctbs()[0] as usize],
        totals: Picture {
            info: coded.info,
            slices: coded.segments.len() as u32,
            bits: 8 * coded.bytes as u64,
            blocks: 0,
            nonzero: 0,
            residual_bits: 0,
            bins: BinCounts::default(),
            damaged: false,
        },
        visitor,
    };
    let mut faults = Vec::new();
    // Unreadable slices that follow a complete picture: they are faults, but take nothing from it.
    let mut strays = 0;
    // Where the next slice of each colour plane must start; after a fault, nobody knows.
    let mut expected = vec![Some(0); if coded.sps.separate_planes { 3 } else { 1 }];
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
                let expected = &mut expected[usize::from(header.colour_plane)];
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

/// Removes the emulation prevention bytes (7.4.2) from `start` on.
fn unescape(bytes: &mut Vec<u8>, start: usize) {
    static ESCAPE: LazyLock<Finder<'static>> = LazyLock::new(|| Finder::new(&[0, 0, 3]));
    let (mut read, mut written) = (start, start);
    while read < bytes.len() {
        let end = ESCAPE
            .find(&bytes[read..])
            .map_or(bytes.len(), |found| read + found + 2);
        if read != written {
            bytes.copy_within(read..end, written);
        }
        written += end - read;
        read = end + 1;
    }
    bytes.truncate(written);
}

/// What outlives a slice.
struct PictureParser<V> {
    backend: Backend,
    scratch: Scratch,
    units_above: Vec<Line>,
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
        let (sps, pps) = (&*parameters.sps, &*parameters.pps);
        let contexts = SliceContexts::new(header.init_type(), header.qp.into());
        let chroma = sps.coded_chroma();
        let data = &segments[0].bytes[first.data_start..];
        let mut parser = SliceParser {
            engine: Engine::new(data).map_err(|error| Error::from(error).at(segments[0].offset))?,
            data,
            contexts,
            initial_contexts: contexts,
            wavefront_contexts: contexts,
            slice_address: first.address,
            origin: [0; 2],
            units: Edges::new(),
            units_above: &mut self.units_above,
            modes: Edges::new(),
            quantiser: Quantiser::new(parameters, header),
            unit: Unit {
                intra: true,
                bypass: false,
                max_depth: 0,
                partitions: [Partition::INTER; 4],
            },
            header: *header,
            parameters,
            sizes: sps.sizes,
            picture_size: [sps.width, sps.height],
            chroma,
            chroma_shifts: chroma.shifts(),
            bit_depths: sps.bit_depths,
            may_bypass: pps.transquant_bypass,
            cross_component: parameters.extension.cross_component && chroma == ChromaFormat::Yuv444,
            pcm: sps.pcm.as_ref(),
            scaling_lists: parameters.scaling_lists(),
            backend: self.backend,
            scratch: &mut self.scratch,
            totals: &mut self.totals,
            visitor: &mut self.visitor,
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

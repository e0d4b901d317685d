//! Any container's NAL units, behind one type.

use std::io::Read;

use super::annex_b::AnnexB;
use super::pipe::Pipe;
use super::{mpeg_ps, mpeg_ts};
use crate::nal::{NalSource, Unit};
use crate::terms::Error;

/// Only the formats that are read as they arrive hold the reader, so this is `Send` if `R` is.
pub(crate) struct Source<'a, R>(pub(super) Units<'a, R>);

pub(super) enum Units<'a, R> {
    AnnexB(Box<AnnexB<Pipe<R>>>),
    MpegTs(Box<mpeg_ts::Video<Pipe<R>>>),
    MpegPs(Box<mpeg_ps::Video<Pipe<R>>>),
    Other(Box<dyn NalSource + Send + 'a>),
}

impl<R: Read> NalSource for Source<'_, R> {
    fn next_unit(&mut self) -> Result<Option<Unit>, Error> {
        match &mut self.0 {
            Units::AnnexB(units) => units.next_unit(),
            Units::MpegTs(units) => units.next_unit(),
            Units::MpegPs(units) => units.next_unit(),
            Units::Other(units) => units.next_unit(),
        }
    }

    fn skim(&mut self) {
        if let Units::Other(units) = &mut self.0 {
            units.skim();
        }
    }

    fn may_be_empty(&self) -> bool {
        matches!(&self.0, Units::Other(units) if units.may_be_empty())
    }
}

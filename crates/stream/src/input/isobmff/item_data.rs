//! Where the bytes of a HEIF item lie (ISO/IEC 14496-12, 8.11.3), and items as samples.

use super::boxes::{self, read_id};
use crate::input::codec::Codec;
use crate::input::item::Item;
use crate::input::samples::Sample;
use crate::input::span::Span;
use crate::terms::Error;

/// The fields of `hvcC` before its parameter sets.
const SHORTEST_RECORD: u64 = 23;

#[derive(Default)]
pub(super) struct ItemData {
    pub record: Option<Span>,
    pub profile: Option<Span>,
    pub extents: Option<Extents>,
}

pub(super) struct Extents {
    /// What the offsets count from; `None` for another file or another item.
    base: Option<Span>,
    table: Span,
    count: u16,
    /// Of an extent's index, offset and length.
    widths: [u8; 3],
}

impl Extents {
    fn sample(&self, most_extents: u16) -> Result<Option<Sample>, Error> {
        let Some(base) = &self.base else {
            return Ok(None);
        };
        let (mut table, mut sample) = (self.table.clone(), Sample::default());
        for _ in 0..self.count.min(most_extents) {
            table.skip(self.widths[0].into());
            let (offset, length) = (table.uint(self.widths[1])?, table.uint(self.widths[2])?);
            // A length of 0 stands for all that there is.
            let part = base.part(offset, if length == 0 { u64::MAX } else { length });
            sample.push(part, length.max(1));
        }
        Ok(Some(sample))
    }
}

impl ItemData {
    /// At most the first `most` bytes.
    pub fn head(&self, most: usize) -> Option<Span> {
        let most_extents = u16::try_from(most).unwrap_or(u16::MAX);
        let sample = self.extents.as_ref()?.sample(most_extents).ok()??;
        Some(Span::of_bytes(sample.read(most).ok()?, 0))
    }

    /// `index` is the `meta` box.
    pub fn sample(&self, item: &Item, index: &Span) -> Result<Sample, Error> {
        let id = item.id;
        if item.kind != Codec::Hevc {
            return Err(Error::unsupported(format!("item {id} is encrypted")));
        }
        let Some(extents) = self.extents.as_ref().filter(|extents| extents.count > 0) else {
            return Err(Error::damaged(format!("item {id} has no location")).at(index.offset()));
        };
        let Some(mut sample) = extents.sample(u16::MAX)? else {
            let message = format!("the data of item {id} is in another file or item");
            return Err(Error::unsupported(message));
        };
        sample.without_sps = match &self.record {
            None => Some(Error::damaged(format!(
                "item {id} has no decoder configuration (hvcC)"
            ))),
            Some(record) => (record.len() < SHORTEST_RECORD)
                .then(|| Error::damaged("the decoder configuration (hvcC) is cut short")),
        };
        sample.record = Some(self.record.clone().unwrap_or_else(|| index.part(0, 0)));
        sample.item = Some(id);
        Ok(sample)
    }
}

/// Reads the item locations, and gives each to `found` with its item's ID.
pub(super) fn locate(
    meta: &Span,
    file: &Span,
    mut found: impl FnMut(u32, Extents),
) -> Result<(), Error> {
    let inline = boxes::find(meta, &[b"idat"]).unwrap_or_else(|| file.part(0, 0));
    let mut table = boxes::require(meta, &[b"iloc"])?;
    let table_offset = table.offset();
    let (version, _) = boxes::version_and_flags(&mut table)?;
    let [first, second] = table.array()?;
    let widths = [
        if version == 0 { 0 } else { second & 15 },
        first >> 4,
        first & 15,
    ];
    let base_width = second >> 4;
    if widths.iter().chain([&base_width]).any(|&width| width > 8) {
        let message = "the item locations have fields of more than 8 bytes";
        return Err(Error::damaged(message).at(table_offset));
    }
    let extent_size = u64::from(widths.iter().sum::<u8>());
    let item_count = read_id(&mut table, version > 1)?;
    let mut read_entry = || -> Result<_, Error> {
        let id = read_id(&mut table, version > 1)?;
        let method = if version == 0 { 0 } else { table.u16()? & 15 };
        let (data_reference, base_offset) = (table.u16()?, table.uint(base_width)?);
        let base = match (method, data_reference) {
            (0, 0) => Some(file.part(base_offset, u64::MAX)),
            (1, _) => Some(inline.part(base_offset, u64::MAX)),
            _ => None,
        };
        let stated = table.u16()?;
        let count = if extent_size == 0 {
            stated.min(1)
        } else {
            stated
        };
        let table = table.split_off(extent_size * u64::from(count));
        Ok((
            id,
            Extents {
                base,
                table,
                count,
                widths,
            },
        ))
    };
    // An item that a broken table leaves out is reported when it is read.
    (0..item_count)
        .map_while(|_| read_entry().ok())
        .for_each(|(id, extents)| found(id, extents));
    Ok(())
}

//! Where the bytes of a HEIF item lie (ISO/IEC 14496-12, 8.11.3), and items as samples.

use super::boxes;
use super::items::{Images, read_id};
use crate::Error;
use crate::input::catalog::{HEVC, Item};
use crate::input::configuration::Configuration;
use crate::input::samples::{Sample, Samples, Step};
use crate::input::span::Span;

#[derive(Default)]
pub(super) struct ItemData {
    pub configuration: Option<Span>,
    extents: Option<Extents>,
}

struct Extents {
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
    pub fn head(&self, most: u16) -> Option<Span> {
        let mut sample = self.extents.as_ref()?.sample(most).ok()??;
        let mut bytes = vec![0; sample.len().min(most.into()) as usize];
        sample.fill(&mut bytes).ok()?;
        Some(Span::of_bytes(bytes, 0))
    }

    fn sample(&self, item: &Item, index_offset: u64) -> Result<Sample, Error> {
        let id = item.id;
        if item.codec != HEVC {
            return Err(Error::unsupported(format!("item {id} is encrypted")));
        }
        let Some(extents) = self.extents.as_ref().filter(|extents| extents.count > 0) else {
            return Err(Error::damaged(format!("item {id} has no location")).at(index_offset));
        };
        let Some(mut sample) = extents.sample(u16::MAX)? else {
            let message = format!("the data of item {id} is in another file or item");
            return Err(Error::unsupported(message));
        };
        let Some(record) = self.configuration.clone() else {
            let message = format!("item {id} has no decoder configuration (hvcC)");
            return Err(Error::damaged(message).at(sample.offset()));
        };
        sample.configuration = Some(Configuration::parse(record)?);
        sample.item = Some(id);
        Ok(sample)
    }
}

impl Images {
    pub(super) fn locate(&mut self, meta: &Span, file: &Span) -> Result<(), Error> {
        let inline = boxes::find(meta, &[b"idat"]).unwrap_or_else(|| file.part(0, 0));
        let mut table = boxes::require(meta, &[b"iloc"])?;
        self.locations_offset = table.offset();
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
            return Err(Error::damaged(message).at(self.locations_offset));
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
        for (id, extents) in (0..item_count).map_while(|_| read_entry().ok()) {
            if let Some(index) = self.index_of(id) {
                self.data[index].extents = Some(extents);
            }
        }
        Ok(())
    }
}

pub(super) struct ItemSamples {
    images: Images,
    ids: std::vec::IntoIter<u32>,
}

impl ItemSamples {
    pub fn new(images: Images, ids: Vec<u32>) -> Self {
        Self {
            images,
            ids: ids.into_iter(),
        }
    }
}

impl Samples for ItemSamples {
    fn step(&mut self) -> Result<Step, Error> {
        let images = &self.images;
        let Some(index) = self.ids.find_map(|id| images.index_of(id)) else {
            return Ok(Step::End);
        };
        let sample = images.data[index].sample(&images.items[index], images.locations_offset);
        Ok(sample.map_or_else(|error| Step::Lost(Some(error)), Step::Sample))
    }
}

//! What a HEIF file says of an image beside its pictures: its colours, its alpha and its metadata.

use std::io::Read;
use std::iter;

use super::image::MAX_DEPTH;
use crate::input::{Derivation, Input, Item, MetadataKind, Selection, coded_items};
use crate::terms::{Error, Nclx};

impl<R: Read> Input<'_, R> {
    /// The colours of the image with this [`Item::id`], if it states them for all of its pictures.
    /// Otherwise [each picture's own](crate::CodedPicture::nclx) hold.
    pub fn nclx_of(&self, id: u32) -> Option<Nclx> {
        let derived = self
            .lineage(id)
            .take_while(|it| matches!(it.derivation, Derivation::Identity | Derivation::Grid));
        derived
            .filter(|it| !it.is_tone_map())
            .find_map(|it| it.view.nclx)
    }

    /// The image's ICC profile.
    pub fn icc_profile_of(&self, id: u32) -> Option<Vec<u8>> {
        (self.lineage(id).filter(|it| !it.is_tone_map()))
            .find_map(|it| self.read_metadata(it.id, MetadataKind::Profile))
    }

    /// The image's Exif, from its TIFF header on.
    pub fn exif_of(&self, id: u32) -> Option<Vec<u8>> {
        self.lineage(id)
            .find_map(|it| self.read_metadata(it.exif?, MetadataKind::Exif))
    }

    /// The image's XMP.
    pub fn xmp_of(&self, id: u32) -> Option<Vec<u8>> {
        self.lineage(id)
            .find_map(|it| self.read_metadata(it.xmp?, MetadataKind::Xmp))
    }

    /// The ID of the image's alpha, and whether the colours have been multiplied by it.
    pub fn alpha_of(&self, id: u32) -> Option<(u32, bool)> {
        // The alpha of a tile or a layer is not that of the whole.
        let mut lineage = self.lineage(id);
        let item =
            lineage.find(|it| it.alpha.is_some() || it.derivation != Derivation::Identity)?;
        Some((item.alpha?, item.is_premultiplied))
    }

    /// Reads these images too, after the one that [was selected](Self::select_item).
    ///
    /// # Errors
    /// As for that call.
    pub fn select_also(&mut self, ids: impl IntoIterator<Item = u32>) -> Result<(), Error> {
        let mut more = Vec::new();
        for id in ids {
            more.extend(coded_items(self.items(), id)?);
        }
        more.sort_unstable();
        more.dedup();
        if let Some(Selection::Image(_, coded)) = &mut self.selection {
            coded.retain(|id| more.binary_search(id).is_err());
            coded.extend(more);
        }
        Ok(())
    }

    /// An image, its first input, the first input of that, and so on.
    fn lineage(&self, id: u32) -> impl Iterator<Item = &Item> {
        let first_input = |item: &&Item| self.item(*item.visible_inputs().first()?);
        iter::successors(self.item(id), first_input).take(MAX_DEPTH as usize + 1)
    }
}

//! Which image of a HEIF file is meant, where the user has not said it all.

use std::io::Read;

use super::image::Image;
use crate::input::{Input, Item, Role, Selection, coded_items};
use crate::terms::{Error, ErrorKind};

impl<R: Read> Input<'_, R> {
    /// The ID of the image that a viewer shows, unless it is in another format or none is named.
    pub fn primary_item(&self) -> Option<u32> {
        let id = self.items().iter().find(|it| it.role == Role::Primary)?.id;
        let is_foreign =
            coded_items(self.items(), id).is_err_and(|it| it.kind() == ErrorKind::NotHevc);
        (!is_foreign).then_some(id)
    }

    /// Reads a photograph's [primary image](Self::primary_item), without its thumbnails and maps.
    /// This does nothing if a track would be read, something is selected, or there is no such image.
    pub fn select_primary(&mut self) {
        if let (None, None, Some(id)) =
            (&self.selection, self.selected_track(), self.primary_item())
        {
            // If its inputs are lost, all items are read, and the image's fault is reported.
            let coded = coded_items(self.items(), id).unwrap_or_default();
            self.selection = Some(Selection::Image(id, coded));
        }
    }

    /// The image that is meant by a request for one `picture`, by its index, or for no particular
    /// one. It is `None` if a picture of a track is meant, or there is no such picture.
    ///
    /// An image that was selected stands for all its pictures. Without a number the primary image
    /// is meant, even if the file has a track too. A tile stands for its grid.
    pub fn meant_image(&self, picture: Option<u64>) -> Option<&Item> {
        let number = usize::try_from(picture.unwrap_or(0)).ok()?;
        match (&self.selection, self.primary_item()) {
            (Some(Selection::Track(_)), _) => None,
            (Some(Selection::Image(id, coded)), _) => {
                self.item(*id).filter(|_| number < coded.len().max(1))
            }
            (None, Some(primary)) if picture.is_none() => self.item(primary),
            _ if self.selected_track().is_some() => None,
            _ => self.image_around(number),
        }
    }

    /// Reads the [image that is meant](Self::meant_image) and nothing else, and puts it together.
    /// Where that would be a track, it takes the first image.
    ///
    /// # Errors
    /// If the file has no HEVC image, or as for [`Image::of`].
    pub fn select_image(&mut self) -> Result<Image, Error> {
        let meant = self.meant_image(None).or_else(|| self.image_around(0));
        let Some(id) = meant.map(|item| item.id) else {
            let cause = format!("this {} file has no HEVC image item", self.format());
            return Err(Error::not_hevc(cause));
        };
        self.select_item(id)?;
        Image::of(self, id)
    }

    /// The coded item of this number, or the grid of which it is a tile.
    fn image_around(&self, number: usize) -> Option<&Item> {
        let coded = self.items().iter().filter(|item| item.hevc).nth(number)?;
        let is_hevc = |&id: &u32| self.item(id).is_some_and(|it| it.hevc);
        let holds_it = |item: &&Item| {
            (item.grid.as_ref())
                .is_some_and(|it| it.tiles.contains(&coded.id) && it.tiles.iter().all(is_hevc))
        };
        let primary = self.primary_item().and_then(|id| self.item(id));
        let grid = primary.into_iter().chain(self.items()).find(holds_it);
        Some(grid.unwrap_or(coded))
    }
}

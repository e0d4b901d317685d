//! The items of a HEIF file, with their properties and references (ISO/IEC 23008-12).

use super::item_data::ItemData;
use super::{boxes, codec_name};
use crate::Error;
use crate::input::catalog::{Grid, HEVC, Item, Orientation, Role};
use crate::input::span::Span;

/// A full grid of 256 by 256 tiles, and as many again.
const MAX_ITEMS: usize = 1 << 17;
/// No association can name a later one.
const MOST_PROPERTIES: usize = 0x7fff;

/// `items` and `data` run in parallel, by ascending ID.
#[derive(Default)]
pub(super) struct Images {
    pub items: Vec<Item>,
    pub data: Vec<ItemData>,
    pub locations_offset: u64,
}

/// Item IDs and counts are 16 bits wide in early versions of a box, and 32 in later ones.
pub(super) fn read_id(body: &mut Span, wide: bool) -> Result<u32, Error> {
    if wide {
        body.u32()
    } else {
        body.u16().map(u32::from)
    }
}

impl Images {
    pub fn parse(mut meta: Span, file: &Span) -> Result<Self, Error> {
        meta.skip(4);
        let mut images = Self::default();
        let Some(list) = boxes::find(&meta, &[b"iinf"]) else {
            return Ok(images);
        };
        images.list(list)?;
        images.locate(&meta, file)?;
        // An item that these leave without its configuration is reported when it is read.
        let _ = images.apply_properties(&meta);
        let _ = images.apply_references(&meta);
        if let Some(mut primary) = boxes::find(&meta, &[b"pitm"]) {
            let wide = boxes::version_and_flags(&mut primary)?.0 > 0;
            if let Some(index) = images.index_of(read_id(&mut primary, wide)?) {
                images.items[index].role = Role::Primary;
            }
        }
        Ok(images)
    }

    pub fn index_of(&self, id: u32) -> Option<usize> {
        self.items.binary_search_by_key(&id, |item| item.id).ok()
    }

    fn list(&mut self, mut list: Span) -> Result<(), Error> {
        let wide = boxes::version_and_flags(&mut list)?.0 > 0;
        let stated_count = read_id(&mut list, wide)? as usize;
        if stated_count > MAX_ITEMS {
            return Err(Error::limit(format!(
                "the file has {stated_count} items, more than the limit of {MAX_ITEMS}"
            )));
        }
        for mut entry in boxes::children(&list).take(MAX_ITEMS) {
            let (version, _) = boxes::version_and_flags(&mut entry.body)?;
            if &entry.name != b"infe" || version < 2 {
                continue;
            }
            let id = read_id(&mut entry.body, version > 2)?;
            let protected = entry.body.u16()? != 0;
            let codec = codec_name(&entry.body.array()?);
            self.items.push(Item {
                id,
                hevc: codec == HEVC,
                codec: if protected {
                    format!("encrypted {codec}")
                } else {
                    codec
                },
                size: None,
                orientation: Orientation::default(),
                role: Role::Other,
                grid: None,
            });
        }
        self.items.sort_by_key(|item| item.id);
        self.items.dedup_by_key(|item| item.id);
        self.data.resize_with(self.items.len(), ItemData::default);
        Ok(())
    }

    fn apply_properties(&mut self, meta: &Span) -> Result<(), Error> {
        let parent = boxes::require(meta, &[b"iprp"])?;
        let container = boxes::require(&parent, &[b"ipco"])?;
        let properties: Vec<_> = boxes::children(&container).take(MOST_PROPERTIES).collect();
        for atom in boxes::children(&parent).filter(|atom| &atom.name == b"ipma") {
            let mut table = atom.body;
            let (version, flags) = boxes::version_and_flags(&mut table)?;
            for _ in 0..table.u32()? {
                let item = self.index_of(read_id(&mut table, version > 0)?);
                for _ in 0..table.u8()? {
                    // The top bit marks a property as essential.
                    let number = if flags & 1 == 0 {
                        (table.u8()? & 0x7f).into()
                    } else {
                        table.u16()? & 0x7fff
                    };
                    let property = properties.get(usize::from(number).wrapping_sub(1));
                    if let (Some(item), Some(property)) = (item, property) {
                        let _ = self.apply_property(item, &property.name, property.body.clone());
                    }
                }
            }
        }
        Ok(())
    }

    fn apply_property(
        &mut self,
        index: usize,
        name: &[u8; 4],
        mut body: Span,
    ) -> Result<(), Error> {
        let item = &mut self.items[index];
        match name {
            b"hvcC" => self.data[index].configuration = Some(body),
            b"ispe" => {
                body.skip(4);
                item.size = Some((body.u32()?, body.u32()?));
            }
            b"irot" => item.orientation.turn(body.u8()? & 3),
            b"imir" => {
                // Exchanging top and bottom is a half turn and then left for right.
                item.orientation
                    .turn(if body.u8()? & 1 == 0 { 2 } else { 0 });
                item.orientation.mirrored ^= true;
            }
            b"auxC" => item.role = auxiliary_role(&body.peek(128)?),
            _ => {}
        }
        Ok(())
    }

    fn apply_references(&mut self, meta: &Span) -> Result<(), Error> {
        let Some(mut references) = boxes::find(meta, &[b"iref"]) else {
            return Ok(());
        };
        let wide = boxes::version_and_flags(&mut references)?.0 > 0;
        for mut reference in boxes::children(&references) {
            let Some(from) = self.index_of(read_id(&mut reference.body, wide)?) else {
                continue;
            };
            match &reference.name {
                b"thmb" => self.items[from].role = Role::Thumbnail,
                b"dimg" if self.items[from].codec == "grid" => {
                    let count = reference.body.u16()?;
                    let tiles = (0..count).map(|_| read_id(&mut reference.body, wide));
                    let _ = self.lay_out(from, tiles.collect::<Result<_, _>>()?);
                }
                _ => {}
            }
        }
        Ok(())
    }

    /// Reads an `ImageGrid` (6.6.2.3). Without one the tiles are still pictures of their own.
    fn lay_out(&mut self, index: usize, tiles: Vec<u32>) -> Option<()> {
        let mut layout = self.data[index].head(12)?;
        let [_version, flags, rows, columns] = layout.array().ok()?;
        let mut dimension = || read_id(&mut layout, flags & 1 != 0).ok();
        let size = (dimension()?, dimension()?);
        let (rows, columns) = (u32::from(rows) + 1, u32::from(columns) + 1);
        if tiles.len() != (rows * columns) as usize {
            return None;
        }
        for &tile in &tiles {
            let tile = self.index_of(tile)?;
            self.items[tile].role = Role::Tile;
        }
        self.items[index].size = Some(size);
        self.items[index].grid = Some(Grid {
            columns,
            rows,
            tiles,
        });
        Some(())
    }
}

fn auxiliary_role(urn: &[u8]) -> Role {
    let has = |word: &str| memchr::memmem::find(urn, word.as_bytes()).is_some();
    if has("auxid:1") || has(":alpha") {
        Role::Alpha
    } else if has("auxid:2") || has(":depth") {
        Role::Depth
    } else if has("gainmap") {
        Role::GainMap
    } else {
        Role::Auxiliary
    }
}

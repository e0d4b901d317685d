//! The items of a HEIF file, with their properties and references (ISO/IEC 23008-12).

use std::collections::BTreeSet;

use super::boxes::{self, read_id};
use super::description::aperture;
use super::item_data::{self, ItemData};
use super::item_metadata::{self, Colour};
use crate::input::codec::Codec;
use crate::input::item::{Derivation, Grid, Item, MetadataKind, Overlay, Role};
use crate::input::samples::{Sample, Samples, Step};
use crate::input::span::Span;
use crate::terms::{Clip, Crop, Error, Orientation};

/// A full grid of 256 by 256 tiles, and as many again.
const MAX_ITEMS: usize = 1 << 17;
/// No association can name a later one.
const MOST_PROPERTIES: usize = 0x7fff;
/// An item has one, or none.
const MOST_CROPS: usize = 4;

/// `items` and `data` run in parallel, by ascending ID.
#[derive(Default)]
pub(super) struct Images {
    pub items: Vec<Item>,
    data: Vec<ItemData>,
    /// IDs that have a location, but no entry in the list of items.
    unlisted: BTreeSet<u32>,
    /// IDs that have a decoder configuration, but that the list does not call HEVC.
    lost: BTreeSet<u32>,
}

impl Images {
    pub fn parse(mut meta: Span, file: &Span) -> Result<Self, Error> {
        meta.skip(4);
        let mut images = Self::default();
        let Some(list) = boxes::find(&meta, &[b"iinf"]) else {
            return Ok(images);
        };
        images.list(list)?;
        item_data::locate(&meta, file, |id, extents| match images.index_of(id) {
            Some(index) => images.data[index].extents = Some(extents),
            None if images.unlisted.len() < MAX_ITEMS => drop(images.unlisted.insert(id)),
            None => {}
        })?;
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

    pub fn record_of(&self, id: u32) -> Option<Span> {
        self.data[self.index_of(id)?].record.clone()
    }

    pub fn read_metadata(&self, id: u32, kind: MetadataKind) -> Option<Vec<u8>> {
        item_metadata::read(&self.data[self.index_of(id)?], kind)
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
            let tag = entry.body.array()?;
            let codec = Codec::of_tag(&tag);
            let codec = if protected {
                Codec::Encrypted(Box::new(codec))
            } else {
                codec
            };
            self.items.push(Item {
                metadata: item_metadata::kind_of(&tag, &entry.body).filter(|_| !protected),
                ..Item::new(id, codec)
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
                let id = read_id(&mut table, version > 0)?;
                let item = self.index_of(id);
                for _ in 0..table.u8()? {
                    // The top bit marks a property as essential.
                    let number = if flags & 1 == 0 {
                        (table.u8()? & 0x7f).into()
                    } else {
                        table.u16()? & 0x7fff
                    };
                    let property = properties.get(usize::from(number).wrapping_sub(1));
                    if property.is_some_and(|it| &it.name == b"hvcC") && self.is_misnamed(id) {
                        self.lost.insert(id);
                    }
                    if let (Some(item), Some(property)) = (item, property) {
                        let _ = self.apply_property(item, &property.name, property.body.clone());
                    }
                }
            }
        }
        Ok(())
    }

    /// Whether an item that has a decoder configuration has lost its entry or its type.
    fn is_misnamed(&self, id: u32) -> bool {
        /// Parts and derivations of HEVC images, which may share their configuration.
        const RELATED: [&[u8]; 3] = [b"hvt1", b"iovl", b"tmap"];
        match self.index_of(id).map(|index| &self.items[index].kind) {
            Some(Codec::Tag(tag)) => !RELATED.contains(&&tag[..]),
            Some(_) => false,
            None => self.unlisted.contains(&id),
        }
    }

    fn apply_property(
        &mut self,
        index: usize,
        name: &[u8; 4],
        mut body: Span,
    ) -> Result<(), Error> {
        let item = &mut self.items[index];
        match name {
            b"hvcC" => self.data[index].record = Some(body),
            b"ispe" => {
                body.skip(4);
                item.size = Some((body.u32()?, body.u32()?));
                item.view.extent = item.size.filter(|_| item.hevc);
            }
            b"clap" if item.view.crops.len() < MOST_CROPS => {
                let crop = Crop::ImageAperture(aperture(body), item.view.orientation);
                item.view.crops.push(crop);
            }
            b"irot" | b"imir" => {
                let (value, mirrored) = (body.u8()?, name == b"imir");
                // Exchanging top and bottom is a half turn and then left for right.
                let quarter_turns = if mirrored {
                    2 - 2 * (value & 1)
                } else {
                    value & 3
                };
                item.view.orientation = item.view.orientation.then(Orientation {
                    quarter_turns,
                    mirrored,
                });
            }
            b"colr" => match Colour::parse(body) {
                Some(Colour::Nclx(nclx)) => item.view.nclx = Some(nclx),
                Some(Colour::Profile(profile)) => self.data[index].profile = Some(profile),
                None => {}
            },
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
                b"prem" => self.items[from].is_premultiplied = true,
                b"auxl" | b"cdsc" => drop(self.attach(from, reference.body, wide)),
                b"dimg" => {
                    let count = reference.body.u16()?;
                    let inputs = (0..count).map(|_| read_id(&mut reference.body, wide));
                    self.items[from].inputs = inputs.collect::<Result<_, _>>()?;
                    match self.items[from].derivation {
                        Derivation::Grid => drop(self.lay_out(from)),
                        Derivation::Overlay(_) => {
                            self.items[from].derivation = Derivation::Overlay(self.overlay(from))
                        }
                        _ => {}
                    }
                }
                _ => {}
            }
        }
        Ok(())
    }

    /// Gives the images that an alpha, Exif or XMP item names its ID, unless they have such an item.
    fn attach(&mut self, from: usize, mut images: Span, wide: bool) -> Result<(), Error> {
        let Item {
            id, role, metadata, ..
        } = self.items[from];
        for _ in 0..images.u16()? {
            let Some(index) = self.index_of(read_id(&mut images, wide)?) else {
                continue;
            };
            let image = &mut self.items[index];
            match (role, metadata) {
                (Role::Alpha, _) => image.alpha.get_or_insert(id),
                (_, Some(MetadataKind::Exif)) => image.exif.get_or_insert(id),
                (_, Some(MetadataKind::Xmp)) => image.xmp.get_or_insert(id),
                _ => break,
            };
        }
        Ok(())
    }

    /// Reads an `ImageOverlay` (6.6.2.2).
    fn overlay(&self, index: usize) -> Option<Overlay> {
        let count = self.items[index].inputs.len();
        let mut layout = self.data[index].head(18 + 8 * count)?;
        let [_version, flags] = layout.array().ok()?;
        let [red, green, blue, _opacity] = [(); 4].map(|()| layout.u16().ok());
        let wide = flags & 1 != 0;
        let mut pair = || {
            Some((
                read_id(&mut layout, wide).ok()?,
                read_id(&mut layout, wide).ok()?,
            ))
        };
        let signed = |value: u32| {
            if wide {
                i64::from(value as i32)
            } else {
                i64::from(value as i16)
            }
        };
        Some(Overlay {
            background: [red?, green?, blue?],
            canvas: pair()?,
            corners: (0..count)
                .map(|_| pair().map(|(x, y)| (signed(x), signed(y))))
                .collect::<Option<_>>()?,
        })
    }

    /// Reads an `ImageGrid` (6.6.2.3). Without one the tiles are still pictures of their own.
    fn lay_out(&mut self, index: usize) -> Option<()> {
        let tiles = self.items[index].inputs.clone();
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

pub(super) struct ItemSamples {
    images: Images,
    index: Span,
    ids: std::vec::IntoIter<u32>,
    /// Follows its clip.
    sample: Option<Sample>,
}

impl ItemSamples {
    /// Reads the `chosen` items, or else all that are or were HEVC. `index` is the `meta` box.
    pub fn new(images: Images, index: Span, chosen: Option<Vec<u32>>) -> Self {
        let ids = chosen.unwrap_or_else(|| {
            let mut ids = images.lost.clone();
            ids.extend(
                images
                    .items
                    .iter()
                    .filter(|item| item.hevc)
                    .map(|item| item.id),
            );
            ids.into_iter().collect()
        });
        Self {
            images,
            index,
            ids: ids.into_iter(),
            sample: None,
        }
    }
}

impl Samples for ItemSamples {
    fn step(&mut self) -> Result<Step, Error> {
        if let Some(sample) = self.sample.take() {
            return Ok(Step::Sample(sample));
        }
        let images = &self.images;
        let Some(id) = self.ids.next() else {
            return Ok(Step::End);
        };
        let sample = match images.index_of(id).filter(|_| !images.lost.contains(&id)) {
            Some(at) => images.data[at]
                .sample(&images.items[at], &self.index)
                .map(|sample| (sample, images.items[at].view.clone())),
            None => {
                let cause =
                    format!("item {id} is coded as HEVC, but the list of items does not say so");
                Err(Error::damaged(cause).at(self.index.offset()))
            }
        };
        Ok(match sample {
            Ok((sample, view)) => {
                self.sample = Some(sample);
                Step::Clip(Clip {
                    view,
                    ..Clip::default()
                })
            }
            Err(error) => Step::loss(1, error),
        })
    }
}

//! Which HEIF image a map shows, and where its tiles stand.

use std::collections::HashMap;

use anyhow::{Result, ensure};
use hevc_residual_stream::{Input, Item, Role};

use crate::options::Choice;

/// The largest tiled image, in pixels.
const MAX_GRID_AREA: u64 = 1 << 30;

/// The image for the picture of this number, or for none, unless the map is of a track.
pub fn image(input: &Input<'_>, choice: &Choice, picture: Option<u64>) -> Option<Item> {
    let number = usize::try_from(picture.unwrap_or(0)).ok()?;
    if let Some(id) = choice.item {
        let pictures = |item: &Item| item.grid.as_ref().map_or(1, |grid| grid.tiles.len());
        return input
            .item(id)
            .filter(|item| number < pictures(item))
            .cloned();
    }
    let items = input.items();
    let is_hevc = |&id: &u32| input.item(id).is_some_and(|it| it.hevc);
    let is_drawable = |item: &&Item| match &item.grid {
        Some(grid) => grid.tiles.iter().all(is_hevc),
        None => is_hevc(&item.source.unwrap_or(item.id)),
    };
    let mut drawable = items.iter().filter(is_drawable);
    let primary = drawable.clone().find(|item| item.role == Role::Primary);
    if picture.is_none() && choice.track.is_none() && primary.is_some() {
        return primary.cloned();
    }
    if input.selected_track().is_some() {
        return None;
    }
    let coded = items.iter().filter(|item| item.hevc).nth(number)?;
    let holds_it = |item: &&Item| {
        item.grid
            .as_ref()
            .is_some_and(|it| it.tiles.contains(&coded.id))
    };
    primary
        .filter(holds_it)
        .or_else(|| drawable.find(holds_it))
        .or(Some(coded))
        .cloned()
}

pub struct Tiling {
    pub size: (u32, u32),
    /// The columns and rows at which each tile stands.
    pub places: HashMap<u32, Vec<(u32, u32)>>,
}

impl Tiling {
    pub fn of(item: &Item) -> Result<Option<Self>> {
        let (Some(grid), Some(size @ (width, height))) = (&item.grid, item.size) else {
            return Ok(None);
        };
        ensure!(
            (1..=MAX_GRID_AREA).contains(&(u64::from(width) * u64::from(height))),
            "a grid of {width}x{height} pixels is empty, or exceeds the limit of {MAX_GRID_AREA} pixels"
        );
        let mut places = HashMap::<_, Vec<_>>::new();
        for (index, &tile) in (0..).zip(&grid.tiles) {
            places
                .entry(tile)
                .or_default()
                .push((index % grid.columns, index / grid.columns));
        }
        Ok(Some(Self { size, places }))
    }
}

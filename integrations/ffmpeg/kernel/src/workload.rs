//! A stream's blocks, coded again without the syntax between them, and where each one lies.

use std::ops::ControlFlow;
use std::path::Path;

use hevc_residual_stream::recode::{Recoded, RecodedBlock, Segment};
use hevc_residual_stream::{Event, Input, ResidualBlock, Visitor, Walker};

use crate::Result;

/// Keeps memory bounded: a longer stream is timed on its beginning.
const BLOCK_BUDGET: u64 = 8_000_000;

/// A block's corner, in its component's own samples.
#[derive(Clone, Copy)]
pub struct Place {
    pub x: u16,
    pub y: u16,
}

#[derive(Default)]
struct Places(Vec<Place>);

impl Visitor for Places {
    fn block(&mut self, &ResidualBlock { x, y, .. }: &ResidualBlock<'_>) {
        self.0.push(Place { x, y });
    }
}

pub struct Workload {
    pub stream: Recoded,
    places: Vec<Place>,
    /// Of the widest and the highest picture.
    pub width: usize,
    pub height: usize,
}

impl Workload {
    pub fn read(file: &Path) -> Result<Self> {
        let stream = Recoded::from_input(Input::open(file)?, Some(BLOCK_BUDGET))?;
        if let Some(damage) = stream.damage.first() {
            return Err(damage.to_string().into());
        }
        if stream.segments.is_empty() {
            return Err("the stream has no residual blocks".into());
        }

        let blocks = stream.blocks() as usize;
        let (mut places, mut width, mut height) = (Vec::new(), 0, 0);
        let collect = |event| {
            if let Event::Picture(picture, Places(found)) = event {
                width = width.max(picture.info.width as usize);
                height = height.max(picture.info.height as usize);
                places.extend(found);
            }
            if places.len() < blocks {
                ControlFlow::Continue(())
            } else {
                ControlFlow::Break(())
            }
        };
        Walker::new().walk(Input::open(file)?, |_| Places::default(), collect)?;

        let sources = stream.segments.iter().flat_map(|segment| &segment.blocks);
        let inside = sources.zip(&places).filter(|(source, place)| {
            let size = source.block.size();
            usize::from(place.x) + size <= width && usize::from(place.y) + size <= height
        });
        if inside.count() < blocks {
            return Err("the file changed while it was read".into());
        }
        Ok(Self {
            stream,
            places,
            width,
            height,
        })
    }

    /// Each slice, with the places of its blocks.
    pub fn slices(&self) -> impl Iterator<Item = (&Segment, &[Place])> {
        let mut rest = &self.places[..];
        self.stream.segments.iter().map(move |segment| {
            let places;
            (places, rest) = rest.split_at(segment.blocks.len());
            (segment, places)
        })
    }

    /// A block's scaling list, if it has one, and the list's DC factor.
    pub fn matrix(&self, block: &RecodedBlock) -> (Option<&[u8; 64]>, u8) {
        let list = (block.scaling_list).map(|index| &self.stream.scaling_lists[usize::from(index)]);
        (
            list.map(|list| &list.factors),
            list.map_or(16, |list| list.dc),
        )
    }

    /// The bit depth that all blocks share.
    pub fn bit_depth(&self) -> Result<u8> {
        let blocks = self.stream.segments.iter().flat_map(|slice| &slice.blocks);
        let mut depths = blocks.map(|block| block.bit_depth);
        let first = depths
            .next()
            .filter(|&first| depths.all(|depth| depth == first));
        Ok(first.ok_or("the blocks differ in their bit depth")?)
    }
}

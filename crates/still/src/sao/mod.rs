//! Sample adaptive offset (8.7.3): which samples of a band get their offsets.
//!
//! It compares deblocked samples, so it writes to a plane of its own. A coding tree block is first
//! done whole. Then the few samples that must stay as they were are copied back.

mod offsets;

use std::ops::Range;

use hevc_residual_stream::Sao;

pub(crate) use offsets::offset;

use crate::band::{BLOCK_ROWS_ABOVE, Band, Block, Plane, Shape};
use crate::stages::{Area, Stages};

/// The way to one of a sample's two neighbours, by `SaoEoClass`. The other lies opposite.
pub(crate) const NEIGHBOURS: [[isize; 2]; 4] = [[1, 0], [0, 1], [1, 1], [-1, 1]];

/// Some columns and rows of a plane of a band.
#[derive(Clone)]
struct Rectangle([Range<isize>; 2]);

impl Rectangle {
    fn overlap(&self, other: &Self) -> Self {
        Self([0, 1].map(|axis| {
            let (own, its) = (&self.0[axis], &other.0[axis]);
            own.start.max(its.start)..own.end.min(its.end)
        }))
    }

    fn copy(&self, source: &Plane, target: &mut Plane) {
        let [columns, rows] = self.0.clone();
        for y in rows.filter(|_| !columns.is_empty()) {
            let row = &source.starting_at(columns.start, y)[..columns.len()];
            match (row, target.starting_at_mut(columns.start, y)) {
                (&[sample], [copy, ..]) => *copy = sample,
                (_, copy) => copy[..row.len()].copy_from_slice(row),
            }
        }
    }
}

/// Writes these luma `rows` of one plane of the band to `target`, unless none of them has an offset.
/// Tells whether it did.
pub(crate) fn apply(
    stages: &dyn Stages,
    (shape, band): (&Shape, &Band),
    plane: usize,
    rows: Range<isize>,
    target: &mut Plane,
) -> bool {
    let (log2_size, (shift_x, shift_y)) = (shape.log2_ctb, shape.shifts(plane));
    let blocks = Blocks { shape, band };
    let block_rows = rows.start >> log2_size..=(rows.end - 1) >> log2_size;
    let places = block_rows
        .flat_map(|row| (0..shape.columns().cast_signed()).map(move |column| [column, row]));
    let all = places.filter_map(|place| Some((place, blocks.get(place)?)));
    if all
        .clone()
        .all(|(_, block)| block.facts.sao[plane] == Sao::Off)
    {
        return false;
    }
    let source = &band.planes[plane];
    let scaled = |[columns, rows]: [Range<isize>; 2]| {
        Rectangle([
            columns.start >> shift_x..columns.end >> shift_x,
            rows.start >> shift_y..rows.end >> shift_y,
        ])
    };
    let picture = scaled([
        0..shape.width.cast_signed(),
        isize::MIN..(shape.height - band.top).cast_signed(),
    ]);
    let wanted = scaled([0..isize::MAX, rows]);
    for (place, block) in all {
        let whole =
            scaled(place.map(|it| it << log2_size..(it + 1) << log2_size)).overlap(&picture);
        let (part, sao) = (whole.overlap(&wanted), block.facts.sao[plane]);
        let [columns, rows] = &part.0;
        let area = Area {
            width: columns.len(),
            height: rows.len(),
            stride: source.stride,
        };
        let (x, y) = (columns.start - 1, rows.start - 1);
        stages.offset(
            source.starting_at(x, y),
            target.starting_at_mut(x, y),
            area,
            sao,
            shape.bit_depth(plane),
        );
        if let Sao::Edge { class, .. } = sao {
            for beside in
                blocks.beside_barriers(place, block, &whole, NEIGHBOURS[usize::from(class % 4)])
            {
                beside.overlap(&part).copy(source, target);
            }
        }
        let mut cells = if sao == Sao::Off { 0 } else { block.unfiltered };
        while cells != 0 {
            let cell = cells.trailing_zeros() as isize;
            cells &= cells - 1;
            let [x, y] = [
                (place[0] << log2_size) + cell % 8 * 8,
                (place[1] << log2_size) + cell / 8 * 8,
            ];
            scaled([x..x + 8, y..y + 8])
                .overlap(&part)
                .copy(source, target);
        }
    }
    true
}

/// The coding tree blocks of a band by column and row. Negative rows lie above it.
#[derive(Clone, Copy)]
struct Blocks<'a> {
    shape: &'a Shape,
    band: &'a Band,
}

impl<'a> Blocks<'a> {
    fn get(self, [column, row]: [isize; 2]) -> Option<&'a Block> {
        let columns = self.shape.columns();
        let column = usize::try_from(column)
            .ok()
            .filter(|&column| column < columns)?;
        self.band
            .blocks
            .get(BLOCK_ROWS_ABOVE.checked_add_signed(row)? * columns + column)
    }

    /// The samples of `block` that have a neighbour where the filter may not look.
    fn beside_barriers(
        self,
        [column, row]: [isize; 2],
        block: &'a Block,
        whole: &'a Rectangle,
        [x, y]: [isize; 2],
    ) -> impl Iterator<Item = Rectangle> + 'a {
        // A step leaves the block across one side, across the other, or across the corner.
        let crossings = [1, -1].map(|sign| {
            [[x, 0], [0, y], [x, y]].map(|to| ([sign * x, sign * y], to.map(|it| sign * it)))
        });
        crossings
            .into_iter()
            .flatten()
            .filter_map(move |(step, to)| {
                let is_open = to == [0, 0]
                    || (self.get([column + to[0], row + to[1]])).is_some_and(|it| block.joins(it));
                (!is_open).then(|| {
                    Rectangle([0, 1].map(|axis| {
                        let Range { start, end } = whole.0[axis];
                        match to[axis] {
                            -1 => start..start + 1,
                            1 => end - 1..end,
                            _ => start - step[axis]..end - step[axis],
                        }
                    }))
                })
            })
    }
}

//! The coding tree blocks of a slice segment, through tiles and wavefronts (7.3.8.1, 9.3.1).

use hevc_residual::Engine;

use super::coding_tree::NO_UNIT;
use super::host::{Sao, TreeBlock};
use super::intra::DC;
use super::state::SliceParser;
use super::visitor::{Slice, Visitor, Wants};
use crate::headers::Tile;
use crate::terms::Error;

fn ends_too_soon() -> Error {
    hevc_residual::Error::EndOfData.into()
}

impl<'a, V: Visitor> SliceParser<'a, V> {
    /// Reads the segment that starts at `address` in tile scan, and returns the address after it.
    pub(super) fn segment(&mut self, address: u32, data: &'a [u8]) -> Result<u32, Error> {
        self.picture.visitor.slice(&Slice {
            slice_type: self.slice.header.slice_type,
            init_type: self.slice.header.init_type(),
            qp: self.slice.header.qp,
            dependent: address != self.slice.address,
            colour_plane: self.slice.header.colour_plane,
            address,
        });
        (self.engine, self.data) = (Engine::new(data)?, data);
        let end = self.coding_tree_blocks(address);
        // Past the end the engine reads zeros; whatever they seemed to say, this is the cause.
        if self.engine.is_exhausted() {
            return Err(ends_too_soon());
        }
        let end = end?;
        // Only `cabac_zero_words` may follow.
        if self.after_codeword()?.iter().any(|&byte| byte != 0) {
            return Err(Error::damaged("the slice ends before its data does"));
        }
        Ok(end)
    }

    fn coding_tree_blocks(&mut self, mut address: u32) -> Result<u32, Error> {
        let parameters = self.slice.parameters;
        let (ctb_count, wavefronts) = (parameters.sps.ctb_count(), parameters.pps.wavefronts);
        let mut tile = parameters.tiles.at(address);
        let mut column = tile.columns.start + (address - tile.start) % tile.width();
        let mut row = tile.rows.start + (address - tile.start) / tile.width();
        loop {
            // Only the blocks since the start of both the slice and the tile are available (6.4.1).
            let behind = address - self.slice.address.max(tile.start);
            let starts_row = column == tile.columns.start;
            if behind == 0 || (wavefronts && starts_row) {
                self.restart_prediction(&tile, behind);
            }
            let available = [behind > 0 && !starts_row, behind >= tile.width()];
            self.skip_framing();
            if self.slice.header.sao != [false; 2] {
                self.sao(column as usize, available);
                self.charge(|bits| &mut bits.sao);
            }
            let predicts = self.picture.visitor.wants().contains(Wants::PREDICTION);
            if predicts {
                self.announce_tree_block([column, row], &tile, behind);
            }
            self.coding_tree_unit(column, row, available)?;
            if predicts && !self.engine.is_exhausted() {
                self.picture.visitor.tree_block_end();
            }
            if wavefronts && column == tile.columns.start + 1 {
                self.wavefront_contexts = self.contexts;
            }

            address += 1;
            if self.engine.terminate() || self.engine.is_exhausted() {
                return Ok(address);
            }
            if address == ctb_count {
                return Err(Error::damaged("the slice runs past the end of the picture"));
            }
            column += 1;
            if column == tile.columns.end {
                row += 1;
                let ends_tile = row == tile.rows.end;
                if ends_tile {
                    tile = parameters.tiles.at(address);
                    row = tile.rows.start;
                }
                column = tile.columns.start;
                if ends_tile || wavefronts {
                    if !self.engine.terminate() {
                        return Err(Error::damaged("a tile or wavefront row lacks its end bit"));
                    }
                    self.restart_engine(0)?;
                }
            }
        }
    }

    /// Starts a slice, a tile or a wavefront row, with `behind` blocks available.
    fn restart_prediction(&mut self, tile: &Tile, behind: u32) {
        let above_right_available = tile.width() > 1 && behind >= tile.width() - 1;
        self.contexts = if above_right_available {
            self.wavefront_contexts
        } else {
            self.slice.initial_contexts
        };
        self.quantiser.restart();
    }

    fn announce_tree_block(&mut self, [column, row]: [u32; 2], tile: &Tile, behind: u32) {
        let (header, log2_size) = (&self.slice.header, self.slice.sizes.log2_ctb);
        let (inner_left, inner_right) =
            (column > tile.columns.start, column + 1 < tile.columns.end);
        self.picture.visitor.tree_block(&TreeBlock {
            x: column << log2_size,
            y: row << log2_size,
            has_left: inner_left && behind > 0,
            has_above_left: inner_left && behind > tile.width(),
            has_above: behind >= tile.width(),
            has_above_right: inner_right && behind + 1 >= tile.width(),
            slice: self.slice.address,
            tile: tile.start,
            filters: header.filters,
            sao: match header.sao {
                [false, false] => [Sao::Off; 3],
                _ => self.picture.sao_above[column as usize],
            },
        });
    }

    #[inline(always)]
    fn coding_tree_unit(
        &mut self,
        column: u32,
        row: u32,
        available: [bool; 2],
    ) -> Result<(), Error> {
        let [left, above] = available;
        let size = 1 << self.slice.sizes.log2_ctb;
        self.ctb.units.start(
            if left {
                self.ctb.units.right(size)
            } else {
                [NO_UNIT; 16]
            },
            if above {
                self.picture.units_above[column as usize]
            } else {
                [NO_UNIT; 16]
            },
        );
        // Modes are never taken from the coding tree block above (8.4.2).
        self.ctb.modes.start(
            if left {
                self.ctb.modes.right(size)
            } else {
                [DC; 16]
            },
            [DC; 16],
        );
        self.ctb.origin = [column * size, row * size];
        self.coding_quadtree()?;
        self.picture.units_above[column as usize] = self.ctb.units.bottom(size);
        Ok(())
    }

    /// After a terminating bin, skips `raw_bytes` and starts on the next codeword (9.3.2.5).
    pub(super) fn restart_engine(&mut self, raw_bytes: usize) -> Result<(), Error> {
        self.data = self
            .after_codeword()?
            .get(raw_bytes..)
            .ok_or_else(ends_too_soon)?;
        self.engine = Engine::new(self.data)?;
        Ok(())
    }

    /// The bytes after a codeword, which must end in a 1 bit and zeros up to a whole byte.
    pub(super) fn after_codeword(&self) -> Result<&'a [u8], Error> {
        let last_bit = self.engine.bit_position() - 1;
        match self.data.get((last_bit / 8) as usize..) {
            Some([byte, rest @ ..]) if byte << (last_bit % 8) == 0x80 => Ok(rest),
            Some([_, ..]) => Err(Error::damaged(
                "the slice data lacks the stop bit that it announces",
            )),
            _ => Err(ends_too_soon()),
        }
    }
}

//! The raw samples of a PCM coding unit (7.3.8.7).

use hevc_residual::Component;

use super::host::PcmBlock;
use super::state::SliceParser;
use super::visitor::{Visitor, Wants};
use crate::terms::{ChromaFormat, Error};

impl<V: Visitor> SliceParser<'_, V> {
    /// `x` and `y` are within the coding tree block. `depths` are those of luma and chroma in the data.
    #[cold]
    pub(super) fn pcm(
        &mut self,
        [x, y]: [u32; 2],
        log2_size: u8,
        depths: [u32; 2],
    ) -> Result<(), Error> {
        let components = [Component::Luma, Component::Cb, Component::Cr];
        let components = match self.slice.chroma {
            ChromaFormat::Monochrome => &components[..1],
            _ => &components[..],
        };
        let (data, mut bits) = (self.after_codeword()?, 0);
        for &component in components {
            let channel = usize::from(component != Component::Luma);
            let (shift_x, shift_y) = [(0, 0), self.slice.chroma_shifts][channel];
            let (count, depth) = (1 << (2 * log2_size - shift_x - shift_y), depths[channel]);
            if self.picture.visitor.wants().contains(Wants::PREDICTION) {
                let mut samples = [0; 1024];
                for (index, sample) in (0..count).zip(&mut samples) {
                    let aligned = leading_bits(data, bits + index * depth, depth);
                    *sample = aligned >> (16 - self.slice.bit_depths[channel]);
                }
                self.picture.visitor.pcm(&PcmBlock {
                    x: ((self.ctb.origin[0] + x) >> shift_x) as u16,
                    y: ((self.ctb.origin[1] + y) >> shift_y) as u16,
                    width: 1 << (log2_size - shift_x),
                    component,
                    samples: &samples[..count as usize],
                });
            }
            bits += count * depth;
        }
        self.charge(|bits| &mut bits.modes);
        self.restart_engine(bits as usize / 8)?;
        self.charge_pcm(bits);
        Ok(())
    }
}

/// The `count` bits from bit `start` on, at the top of 16. Zeros follow the data.
fn leading_bits(data: &[u8], start: u32, count: u32) -> u16 {
    let bytes = [0, 1, 2, 3].map(|next| *data.get(start as usize / 8 + next).unwrap_or(&0));
    let word = u32::from_be_bytes(bytes) << (start % 8);
    (word >> (32 - count) << (16 - count)) as u16
}

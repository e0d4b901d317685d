//! Charges each bit of slice data to a kind of syntax, for visitors that ask.

use super::state::SliceParser;
use super::visitor::{Visitor, Wants};
use crate::terms::SyntaxBits;

impl<V: Visitor> SliceParser<'_, V> {
    /// Charges the bits since the last charge to `account`.
    #[inline(always)]
    pub(super) fn charge(&mut self, account: impl FnOnce(&mut SyntaxBits) -> &mut u64) {
        if self.picture.visitor.wants().contains(Wants::BIT_COUNTS) {
            let position = self.engine.bit_position();
            *account(&mut self.picture.totals.syntax_bits) += position - self.meter.mark;
            self.meter.mark = position;
        }
    }

    /// Leaves the bits since the last charge to the headers, which get all that is left over.
    #[inline(always)]
    pub(super) fn skip_framing(&mut self) {
        if self.picture.visitor.wants().contains(Wants::BIT_COUNTS) {
            self.meter.mark = self.engine.bit_position();
        }
    }

    #[inline(always)]
    pub(super) fn start_metering_unit(&mut self) {
        if self.picture.visitor.wants().contains(Wants::BIT_COUNTS) {
            self.meter.unit_start = self.meter.mark;
        }
    }

    /// What has been charged since the coding unit started.
    #[inline(always)]
    pub(super) fn unit_bits(&self) -> u32 {
        if self.picture.visitor.wants().contains(Wants::BIT_COUNTS) {
            self.meter.mark.wrapping_sub(self.meter.unit_start) as u32
        } else {
            0
        }
    }

    /// Charges raw samples, after which the engine has started afresh.
    pub(super) fn charge_pcm(&mut self, bits: u32) {
        if self.picture.visitor.wants().contains(Wants::BIT_COUNTS) {
            let unit_bits = self.unit_bits() + bits;
            self.picture.totals.syntax_bits.pcm += u64::from(bits);
            self.skip_framing();
            self.meter.unit_start = self.meter.mark.wrapping_sub(unit_bits.into());
        }
    }
}

/// Completes a picture's accounts. Transform trees were charged whole, with their blocks.
pub(super) fn settle(accounts: &mut SyntaxBits, all_bits: u64, residual_bits: u64) {
    accounts.cbf_and_qp -= residual_bits;
    accounts.residual = residual_bits;
    accounts.headers = all_bits.saturating_sub(accounts.total());
}

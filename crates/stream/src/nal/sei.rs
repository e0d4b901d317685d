//! Supplemental enhancement information (7.3.5): its framing, and recovery points.

use super::bits::Bits;
use super::header::NalHeader;
use crate::terms::Error;

/// Whether `nal` is an SEI unit that ends before its messages do.
pub(crate) fn is_cut_sei(nal: &[u8]) -> bool {
    NalHeader::parse(nal).is_some_and(NalHeader::is_sei)
        && skip_messages(&mut Bits::new(nal, "SEI")).is_err()
}

/// `recovery_poc_cnt` (D.2.8), if the unit has a recovery point.
pub(crate) fn recovery_point(nal: &[u8]) -> Option<i32> {
    const RECOVERY_POINT: u64 = 6;
    let bits = &mut Bits::new(nal, "SEI");
    loop {
        let (kind, size) = (extended_number(bits).ok()?, extended_number(bits).ok()?);
        if kind == RECOVERY_POINT {
            return bits.signed("recovery_poc_cnt", -0x8000..=0x7fff).ok();
        }
        (0..size).try_for_each(|_| bits.skip(8)).ok()?;
    }
}

fn skip_messages(bits: &mut Bits<'_>) -> Result<(), Error> {
    loop {
        let _payload_type = extended_number(bits)?;
        (0..extended_number(bits)?).try_for_each(|_| bits.skip(8))?;
        if bits.only_stop_bit_is_left() {
            return Ok(());
        }
    }
}

/// The sum of the bytes up to the first that is not 255.
fn extended_number(bits: &mut Bits<'_>) -> Result<u64, Error> {
    let mut sum = 0;
    loop {
        let byte = bits.fixed(8)?;
        sum += u64::from(byte);
        if byte != 255 {
            return Ok(sum);
        }
    }
}

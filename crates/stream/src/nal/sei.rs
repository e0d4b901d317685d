//! Supplemental enhancement information (7.3.5), of which only the framing matters here.

use super::bits::Bits;
use super::header::NalHeader;
use crate::Error;

/// Whether `nal` is an SEI unit that ends before its messages do.
pub(crate) fn is_cut_sei(nal: &[u8]) -> bool {
    NalHeader::parse(nal).is_some_and(NalHeader::is_sei)
        && skip_messages(&mut Bits::new(nal, "SEI")).is_err()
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

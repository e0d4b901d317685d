//! Fixed-length and Exp-Golomb codes (7.2, 9.2), read straight from escaped bytes.

use std::fmt::Display;
use std::ops::RangeInclusive;

use crate::terms::Error;

/// Reads the payload of a NAL unit, dropping emulation prevention bytes on the way.
#[derive(Clone)]
pub(crate) struct Bits<'a> {
    nal: &'a [u8],
    /// What the unit is, for messages.
    name: &'static str,
    next_byte: usize,
    zeros: usize,
    byte: u8,
    bits_left: u8,
}

impl<'a> Bits<'a> {
    /// Starts after the two bytes of the NAL unit header.
    pub(crate) fn new(nal: &'a [u8], name: &'static str) -> Self {
        Self {
            nal,
            name,
            next_byte: 2,
            zeros: 0,
            byte: 0,
            bits_left: 0,
        }
    }

    pub(crate) fn damaged(&self, why: impl Display) -> Error {
        Error::damaged(format!("damaged {}: {why}", self.name))
    }

    pub(crate) fn flag(&mut self) -> Result<bool, Error> {
        if self.bits_left == 0 {
            if self.zeros >= 2 && self.nal.get(self.next_byte) == Some(&3) {
                self.next_byte += 1;
                self.zeros = 0;
            }
            let byte = self.nal.get(self.next_byte);
            self.byte = *byte.ok_or_else(|| self.damaged("it ends too soon"))?;
            self.next_byte += 1;
            self.zeros = if self.byte == 0 { self.zeros + 1 } else { 0 };
            self.bits_left = 8;
        }
        self.bits_left -= 1;
        Ok((self.byte >> self.bits_left) & 1 == 1)
    }

    /// `u(count)`, of at most 32 bits.
    pub(crate) fn fixed(&mut self, count: u32) -> Result<u32, Error> {
        (0..count).try_fold(0, |value, _| Ok(value << 1 | u32::from(self.flag()?)))
    }

    pub(crate) fn skip(&mut self, count: u32) -> Result<(), Error> {
        (0..count).try_for_each(|_| self.flag().map(drop))
    }

    /// Skips `count` bits if the flag before them is set, and returns the flag.
    pub(crate) fn skip_optional(&mut self, count: u32) -> Result<bool, Error> {
        let present = self.flag()?;
        if present {
            self.skip(count)?;
        }
        Ok(present)
    }

    /// An index below `count`, in `Ceil(Log2(count))` bits.
    pub(crate) fn index(&mut self, name: &str, count: u32) -> Result<u32, Error> {
        let index = self.fixed(count.next_power_of_two().ilog2())?;
        self.check(name, index.into(), 0..=i64::from(count) - 1)?;
        Ok(index)
    }

    /// `ue(v)`.
    pub(crate) fn unsigned(&mut self) -> Result<u32, Error> {
        for length in 0..32 {
            if self.flag()? {
                return Ok((1 << length) - 1 + self.fixed(length)?);
            }
        }
        Err(self.damaged("an Exp-Golomb code is too long"))
    }

    /// `ue(v)` of at most `max`.
    pub(crate) fn up_to<T>(&mut self, name: &str, max: T) -> Result<T, Error>
    where
        T: Copy + Into<i64> + TryFrom<i64>,
    {
        let value = self.unsigned()?.into();
        self.narrow(name, value, 0..=max.into())
    }

    /// `se(v)` within `range`.
    pub(crate) fn signed<T>(&mut self, name: &str, range: RangeInclusive<T>) -> Result<T, Error>
    where
        T: Copy + Into<i64> + TryFrom<i64>,
    {
        let code = i64::from(self.unsigned()?);
        let value = if code & 1 == 1 {
            (code + 1) / 2
        } else {
            -code / 2
        };
        self.narrow(name, value, (*range.start()).into()..=(*range.end()).into())
    }

    /// Skips `count` of `ue(v)` or `se(v)`.
    pub(crate) fn skip_codes(&mut self, count: u32) -> Result<(), Error> {
        (0..count).try_for_each(|_| self.unsigned().map(drop))
    }

    pub(crate) fn check(
        &self,
        name: &str,
        value: i64,
        range: RangeInclusive<i64>,
    ) -> Result<(), Error> {
        self.narrow::<i64>(name, value, range).map(drop)
    }

    fn narrow<T: TryFrom<i64>>(
        &self,
        name: &str,
        value: i64,
        range: RangeInclusive<i64>,
    ) -> Result<T, Error> {
        T::try_from(value)
            .ok()
            .filter(|_| range.contains(&value))
            .ok_or_else(|| self.damaged(format_args!("{name} cannot be {value}")))
    }

    /// `!more_rbsp_data()`: whether a 1 bit and then only zeros are left.
    pub(crate) fn only_stop_bit_is_left(&self) -> bool {
        let mut rest = self.clone();
        rest.align()
            .is_ok_and(|end| self.nal[end..].iter().all(|&byte| byte == 0))
    }

    /// Reads `byte_alignment()` and returns how many bytes of the NAL unit have been read.
    pub(crate) fn align(&mut self) -> Result<usize, Error> {
        if self.flag()? && self.fixed(self.bits_left.into())? == 0 {
            Ok(self.next_byte)
        } else {
            Err(self.damaged("it does not end in alignment bits"))
        }
    }
}

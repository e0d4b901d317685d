//! The tuned arithmetic decoder.
//!
//! The standard keeps a 9-bit range and a 9-bit offset, and reads a bit at each doubling. Here
//! both sit at the top of a 64-bit register, and the offset is kept as its distance from the top
//! of the range, the *headroom*, with data bits read ahead below it:
//!
//! ```text
//! range     | ivlCurrRange                 | 0 ...                       0 |
//! headroom  | ivlCurrRange - 1 - ivlOffset | inverted look-ahead | 1 | 0 ... |
//!             9 bits                         0 to 54 bits          sentinel
//! ```
//!
//! The LPS interval is the top of the range, so a bin is the LPS exactly when `headroom < lps`.
//! That test does not wait for `range - lps`, which takes a cycle off every bin. The sentinel
//! moves up with each shift, so nothing counts the bits that are read.

mod bins;
mod bypass;
mod coder;
mod context;
mod decision;
mod engine;
mod runs;

pub(crate) use bypass::Bins;
pub(crate) use coder::Coder;
pub use context::Context;
pub use engine::Engine;

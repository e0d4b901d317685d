//! Groups NAL units into coded pictures that can each be parsed alone.
//!
//! The `assembler` hands each unit to those that it concerns:
//!
//! - `grouping` gathers slice segments into an `open_picture`, which ends as a `coded` one;
//! - `setting`, `times` and `order_counts` give it its clip, its time and its order count;
//! - `losses` finds the pictures that are gone, by what each `access_unit` holds;
//! - `budgets` bounds what a picture, and a file that repeats itself, may cost.

mod access_unit;
mod assembler;
mod budgets;
mod coded;
mod grouping;
mod losses;
mod open_picture;
mod order_counts;
mod setting;
mod times;

pub(crate) use assembler::{Assembled, Assembler, Placed};
pub use coded::CodedPicture;
pub(crate) use coded::{Boundary, Segment};

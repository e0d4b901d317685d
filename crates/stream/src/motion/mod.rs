//! From coded motion to true vectors (8.3.2, 8.3.4, 8.5.3.2).
//!
//! Parsing needs no other picture, but a vector may be predicted from the *collocated* picture's.
//! So [`References`] follows the headers in decoding order, and says what each slice refers to.
//! The pictures are then parsed in any order, and [`derive`] runs on each after the pictures that
//! it names as collocated, which the [`Resolver`] holds.
//!
//! Where that picture is missing or damaged, derivation goes on as if it were intra, as decoders
//! do. Whatever could have come out otherwise is marked as uncertain, and passes the mark on.

mod cache;
mod deriver;
mod field;
mod merge;
mod neighbourhood;
mod picture;
mod predictor;
mod references;
mod resolver;
mod vector;

pub(crate) use cache::FieldCache;
pub(crate) use field::{Field, PackedField};
pub(crate) use picture::derive;
pub(crate) use references::{Kept, References, SliceReferences};
pub(crate) use resolver::{Resolver, prerequisites};
pub use vector::Motion;

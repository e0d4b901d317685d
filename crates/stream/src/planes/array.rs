//! Arrays of any of the element types that planes and columns have.

use crc32fast::Hasher;

/// The elements of an [`Array`].
#[derive(Clone, Debug, PartialEq)]
#[allow(missing_docs, reason = "each variant is named for its type")]
pub enum Elements {
    Bool(Vec<bool>),
    I8(Vec<i8>),
    I16(Vec<i16>),
    I32(Vec<i32>),
    F32(Vec<f32>),
}

macro_rules! elements_from {
    ($($variant:ident: $element:ty),*) => {$(
        impl From<Vec<$element>> for Elements {
            fn from(values: Vec<$element>) -> Self {
                Self::$variant(values)
            }
        }
    )*};
}
elements_from!(Bool: bool, I8: i8, I16: i16, I32: i32, F32: f32);

/// A plane, with its last axis varying fastest.
#[derive(Clone, Debug, PartialEq)]
pub struct Array {
    /// The length of each axis: rows, columns, and for motion more.
    pub shape: Vec<usize>,
    /// As many as the lengths' product.
    pub elements: Elements,
}

impl Array {
    /// zlib's CRC-32 of the arrays' elements, one array after the other, as little-endian `i32`.
    pub fn crc32<'a>(arrays: impl IntoIterator<Item = &'a Self>) -> u32 {
        fn add<T: Copy>(hasher: &mut Hasher, values: &[T], widen: impl Fn(T) -> i32) {
            let mut bytes = [[0; 4]; 1024];
            for chunk in values.chunks(bytes.len()) {
                for (bytes, &value) in bytes.iter_mut().zip(chunk) {
                    *bytes = widen(value).to_le_bytes();
                }
                hasher.update(bytes[..chunk.len()].as_flattened());
            }
        }
        let mut hasher = Hasher::new();
        for array in arrays {
            match &array.elements {
                Elements::Bool(values) => add(&mut hasher, values, i32::from),
                Elements::I8(values) => add(&mut hasher, values, i32::from),
                Elements::I16(values) => add(&mut hasher, values, i32::from),
                Elements::I32(values) => add(&mut hasher, values, i32::from),
                Elements::F32(values) => add(&mut hasher, values, |value| value as i32),
            }
        }
        hasher.finalize()
    }
}

//! What each compiled instance of the decoder knows in advance.

pub(super) trait Mode: 'static {
    /// Log2 of its smallest and its largest block.
    const LOG2_SIZES: [u8; 2];
    /// Whether its blocks are chroma, if they are all of one kind.
    const CHROMA: Option<bool> = None;
    /// Whether its blocks may use the range extensions' tools and precision.
    const EXTENSIONS: bool = false;
    /// Whether it can count bins.
    const COUNT: bool = false;
}

/// Luma or chroma blocks of one size.
pub(super) struct Exact<const LOG2_SIZE: u8, const CHROMA: bool>;

impl<const LOG2_SIZE: u8, const CHROMA: bool> Mode for Exact<LOG2_SIZE, CHROMA> {
    const LOG2_SIZES: [u8; 2] = [LOG2_SIZE; 2];
    const CHROMA: Option<bool> = Some(CHROMA);
}

/// Blocks of any component, from `SMALLEST` to `LARGEST` in log2 size.
pub(super) struct Common<const SMALLEST: u8, const LARGEST: u8>;

impl<const SMALLEST: u8, const LARGEST: u8> Mode for Common<SMALLEST, LARGEST> {
    const LOG2_SIZES: [u8; 2] = [SMALLEST, LARGEST];
}

/// Blocks of any component and one size, whose bins are counted.
pub(super) struct Counting<const LOG2_SIZE: u8>;

impl<const LOG2_SIZE: u8> Mode for Counting<LOG2_SIZE> {
    const LOG2_SIZES: [u8; 2] = [LOG2_SIZE; 2];
    const COUNT: bool = true;
}

/// Any block.
pub(super) struct General;

impl Mode for General {
    const LOG2_SIZES: [u8; 2] = [2, 5];
    const EXTENSIONS: bool = true;
    const COUNT: bool = true;
}

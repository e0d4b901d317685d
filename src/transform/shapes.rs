//! The choice of the code for a block's shape: its size, and its target's type of sample.

/// The instance `$function::<S, N>` for the block of `$spec`, in a target of `$format` other than
/// `I32`. The table is static, so its instances are compiled once, here, and are linked only into a
/// host that transforms.
macro_rules! by_shape {
    ($function:ident: $type:ty, $format:expr, $spec:expr) => {{
        static INSTANCES: [[$type; 4]; 3] = [
            by_shape!($function, u8),
            by_shape!($function, u16),
            by_shape!($function, i16),
        ];
        INSTANCES[($format as usize).min(2)][usize::from($spec.log2_size() % 4)]
    }};
    // By `log2_size % 4`.
    ($function:ident, $sample:ty) => {
        [
            $function::<$sample, 16>,
            $function::<$sample, 32>,
            $function::<$sample, 4>,
            $function::<$sample, 8>,
        ]
    };
}

pub(super) use by_shape;

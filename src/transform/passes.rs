//! The two passes of the DCT of blocks from 8x8 up.
//!
//! Blocks of 16 and 32 multiply only the box of groups that are coded. There is an instance of the
//! vertical pass for each height of the box, and of the horizontal pass for each width. Looping over the
//! coded groups instead, or giving each column its own height, saves multiplications but loses more to
//! mispredictions. So does any such choice in an 8x8 block.

use super::butterflies::{Packed, leaves};
use crate::arch::steps::{Column, Horizontal, Picture, Transforms, Vertical, leaves_at};
use crate::arch::{COMPACT, Routine, Takes, Tier, opaque};
use crate::terms::box_in_groups;

/// Calls the instance of `$pass` for `$groups` groups, or for a few more: see [`rounded_up`].
macro_rules! for_groups {
    ($groups:expr, $pass:ident::<$($generic:tt),+> $arguments:tt) => {
        match $groups {
            ..=1 => $pass::<$($generic,)+ 1> $arguments,
            2 => $pass::<$($generic,)+ 2> $arguments,
            3 if const { !COMPACT } => $pass::<$($generic,)+ 3> $arguments,
            groups if const { N == 16 } || groups <= 4 => $pass::<$($generic,)+ 4> $arguments,
            5 if const { N == 32 && !COMPACT } => $pass::<$($generic,)+ 5> $arguments,
            6 if const { N == 32 && !COMPACT } => $pass::<$($generic,)+ 6> $arguments,
            _ if const { N == 32 } => $pass::<$($generic,)+ 8> $arguments,
            _ => unreachable!(),
        }
    };
}

/// The groups that the instance for `groups` reads. Seven are too rare for their code, and a compact
/// build has only the powers of two.
#[inline(always)]
fn rounded_up(groups: usize) -> usize {
    if COMPACT {
        return groups.next_power_of_two();
    }
    groups + usize::from(groups == 7)
}

/// The `count` of a loop, hidden from the compiler, which would write out more than is worth the code.
#[inline(always)]
pub(super) fn rolled(count: usize) -> usize {
    opaque(count as u64) as usize
}

#[inline(always)]
pub(super) fn eight<T: Tier>(tier: T, block: &[i16; 1024], picture: &mut impl Picture) {
    #[inline(always)]
    fn across<H: Horizontal>(pass: H, picture: &mut impl Picture) {
        unrolled!(INDEX in [0, 1, 2, 3] {
            if const { INDEX < 8 / H::ROWS } {
                put_rows::<H, 2>(pass.at(INDEX), picture);
            }
        });
    }
    #[inline(always)]
    fn both<P: Picture>(transforms: impl Transforms, block: &[i16; 1024], picture: &mut P) {
        let mut columns = [[[0; 8]; 18]; 2];
        down::<_, 8, 2>(transforms.vertical::<8, 2>(block, 1, 2), &mut columns[1]);
        down::<_, 8, 2>(transforms.vertical::<8, 2>(block, 0, 2), &mut columns[0]);
        across(
            transforms.horizontal::<P, 8, 2>(&columns, picture.bit_depth()),
            picture,
        );
    }
    both(tier.transforms(), block, picture);
}

/// `block` is zero outside its `coded_groups`.
#[inline(always)]
pub(super) fn large<T: Tier, P: Picture, const N: usize>(
    tier: T,
    (block, coded_groups): (&[i16; 1024], u64),
    columns: &mut [Column; 8],
    picture: &mut P,
) {
    let (width, height) = box_in_groups(coded_groups | 1);
    let made = &mut columns[..rounded_up(width).min(N / 4)];
    tier.entry::<VerticalPass<N>>()(&mut CodedBox {
        block,
        height,
        columns: made,
    });
    for_groups!(
        width,
        horizontal::<_, P, N>(tier.transforms(), columns, picture)
    );
}

// In this order the compiler does not copy two fields as one vector, which would wait for their stores.
#[repr(C)]
struct CodedBox<'r> {
    block: &'r [i16; 1024],
    height: usize,
    /// Those to make.
    columns: &'r mut [Column],
}

/// It is a function of its own, which all kinds of target share.
struct VerticalPass<const N: usize>;

impl<'r, const N: usize> Takes<'r, '_> for VerticalPass<N> {
    type Input = CodedBox<'r>;
}

impl<const N: usize> Routine for VerticalPass<N> {
    type Output = ();

    #[inline(always)]
    fn run<T: Tier>(
        tier: T,
        CodedBox {
            block,
            height,
            columns,
        }: &mut CodedBox,
    ) {
        for_groups!(*height, vertical::<_, N>(tier.transforms(), block, columns));
    }
}

#[inline(always)]
fn vertical<X: Transforms, const N: usize, const HEIGHT: usize>(
    transforms: X,
    block: &[i16; 1024],
    columns: &mut [Column],
) {
    let width = columns.len();
    // The first group is the last that the parser wrote, so the others need not wait for it.
    for (group, column) in columns.iter_mut().enumerate().rev() {
        down::<_, N, HEIGHT>(
            transforms.vertical::<N, HEIGHT>(block, group, width),
            column,
        );
    }
}

#[inline(always)]
fn down<V: Vertical, const N: usize, const HEIGHT: usize>(pass: V, column: &mut Column) {
    let (packed, leaf_length) = (&mut Packed::new(), N >> V::STAGES);
    unrolled!(OFFSET in [0, 1, 2, 3] {
        if const { OFFSET < N >> V::STAGES && OFFSET.is_multiple_of(V::LINES) } {
            let samples = leaves::<V, HEIGHT, OFFSET>(pass, packed);
            unrolled!(LEAF in [0, 1, 2, 3] {
                if const { LEAF < leaves_at(1, V::STAGES) } {
                    pass.store(samples[LEAF], leaf_length * LEAF + OFFSET, column);
                }
            });
        }
    });
}

#[inline(always)]
fn horizontal<X: Transforms, P: Picture, const N: usize, const WIDTH: usize>(
    transforms: X,
    columns: &[Column; 8],
    picture: &mut P,
) {
    #[inline(always)]
    fn across<H: Horizontal, P: Picture, const WIDTH: usize>(pass: H, picture: &mut P) {
        let (mut index, count) = (0, rolled(P::SIDE / H::ROWS));
        loop {
            put_rows::<H, WIDTH>(pass.at(index), picture);
            index += 1;
            if index == count {
                break;
            }
        }
    }
    across::<_, P, WIDTH>(
        transforms.horizontal::<P, N, WIDTH>(columns, picture.bit_depth()),
        picture,
    );
}

#[inline(always)]
fn put_rows<H: Horizontal, const WIDTH: usize>(pass: H, picture: &mut impl Picture) {
    let [first, second, ..] = leaves::<H, WIDTH, 0>(pass, &mut Packed::new());
    pass.put([first, second], picture);
}

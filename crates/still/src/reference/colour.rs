//! From a picture's samples to RGB, one pixel at a time (ITU-T H.273, 8.3).

use hevc_residual_stream::Nclx;

const IDENTITY: u16 = 0;
const YCGCO: u16 = 8;
const BT_601: u16 = 6;

/// As in libheif, a matrix that is unspecified or unknown is taken for BT.601's.
pub(crate) fn as_used(stated: Nclx) -> Nclx {
    let is_known = matches!(stated.matrix, 0 | 1 | 4..=10 | 12 | 13);
    Nclx {
        matrix: if is_known { stated.matrix } else { BT_601 },
        ..stated
    }
}

/// `KR` and `KB` of a matrix that has them.
pub(crate) fn luma_weights(nclx: Nclx) -> Option<[f32; 2]> {
    Some(match (nclx.matrix, nclx.primaries) {
        (IDENTITY | YCGCO, _) => return None,
        // Matrices 12 and 13 follow from the primaries.
        (1, _) | (12 | 13, 1) => [0.2126, 0.0722],
        (4, _) => [0.30, 0.11],
        (7, _) | (12 | 13, 6 | 7) => [0.212, 0.087],
        (9 | 10, _) | (12 | 13, 9) => [0.2627, 0.0593],
        (12 | 13, 5) => [0.2220, 0.0713],
        (12 | 13, 11) => [0.2095, 0.0689],
        (12 | 13, 12) => [0.2290, 0.0793],
        _ => [0.299, 0.114],
    })
}

/// The function from Y, Cb and Cr, with these bit depths of luma and chroma, to RGB of 16 bits.
pub(crate) fn to_rgb(
    nclx: Nclx,
    [luma_depth, chroma_depth]: [u8; 2],
) -> impl Fn([u16; 3]) -> [u16; 3] {
    // What stands for 0, and the steps from there to 1.
    let range = |depth: u8, zero: f32, steps: f32| match (
        nclx.full_range,
        f32::from(1u16 << (depth - 8)),
    ) {
        (true, unit) => (
            if zero == 128.0 { zero * unit } else { 0.0 },
            256.0 * unit - 1.0,
        ),
        (false, unit) => (zero * unit, steps * unit),
    };
    let luma = range(luma_depth, 16.0, 219.0);
    let chroma = match nclx.matrix {
        IDENTITY => range(chroma_depth, 16.0, 219.0),
        YCGCO => range(chroma_depth, 128.0, 219.0),
        _ => range(chroma_depth, 128.0, 224.0),
    };
    let weights = luma_weights(nclx);
    move |[y, cb, cr]| {
        let [y, cb, cr] = [(y, luma), (cb, chroma), (cr, chroma)]
            .map(|(it, (zero, steps))| (f32::from(it) - zero) / steps);
        let rgb = match weights {
            Some([kr, kb]) => {
                let (red, blue) = (y + 2.0 * (1.0 - kr) * cr, y + 2.0 * (1.0 - kb) * cb);
                [red, (y - kr * red - kb * blue) / (1.0 - kr - kb), blue]
            }
            None if nclx.matrix == YCGCO => [y - cb + cr, y + cb, y - cb - cr],
            None => [cr, y, cb],
        };
        // The cast clips.
        rgb.map(|it| (it * 65535.0 + 0.5) as u16)
    }
}

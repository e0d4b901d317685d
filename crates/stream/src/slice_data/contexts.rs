//! The contexts of the syntax around the residuals (9.3.2.2, tables 9-5 to 9-25 and 9-32 to 9-37).

use hevc_residual::{Context, Contexts, InitType};

/// Everything that wavefronts and dependent slices save and restore.
#[derive(Clone, Copy)]
pub(super) struct SliceContexts {
    pub(super) residual: Contexts,
    pub(super) sao_merge: Context,
    pub(super) sao_type: Context,
    pub(super) split_unit: [Context; 3],
    pub(super) transquant_bypass: Context,
    pub(super) skip: [Context; 3],
    pub(super) intra: Context,
    pub(super) partition: [Context; 4],
    pub(super) probable_mode: Context,
    pub(super) chroma_mode: Context,
    pub(super) root_cbf: Context,
    pub(super) merge: Context,
    pub(super) merge_index: Context,
    pub(super) inter_direction: [Context; 5],
    pub(super) reference_index: [Context; 2],
    pub(super) mvd_greater0: Context,
    pub(super) mvd_greater1: Context,
    pub(super) mvp: Context,
    pub(super) split_transform: [Context; 3],
    pub(super) cbf_luma: [Context; 2],
    pub(super) cbf_chroma: [Context; 5],
    pub(super) qp_delta: [Context; 2],
    pub(super) chroma_offset: Context,
    pub(super) chroma_offset_index: Context,
    pub(super) residual_scale: [[Context; 4]; 2],
    pub(super) residual_scale_sign: [Context; 2],
}

impl SliceContexts {
    pub(super) fn new(init_type: InitType, qp: i32) -> Self {
        /// The `initValue` of equal odds; it also fills the places that I slices never use.
        const EVEN: u8 = 154;
        let column = init_type as usize;
        let fixed = |value| Context::new(value, qp);
        let typed = |values: [u8; 3]| fixed(values[column]);
        let even = fixed(EVEN);
        Self {
            residual: Contexts::new(init_type, qp),
            sao_merge: fixed(153),
            sao_type: typed([200, 185, 160]),
            split_unit: [[139, 107, 107], [141, 139, 139], [157, 126, 126]].map(typed),
            transquant_bypass: even,
            skip: [197, 185, 201].map(fixed),
            intra: typed([EVEN, 149, 134]),
            partition: [typed([184, 154, 154]), fixed(139), even, even],
            probable_mode: typed([184, 154, 183]),
            chroma_mode: typed([63, 152, 152]),
            root_cbf: fixed(79),
            merge: typed([EVEN, 110, 154]),
            merge_index: typed([EVEN, 122, 137]),
            inter_direction: [95, 79, 63, 31, 31].map(fixed),
            reference_index: [fixed(153); 2],
            mvd_greater0: typed([EVEN, 140, 169]),
            mvd_greater1: fixed(198),
            mvp: fixed(168),
            split_transform: [[153, 124, 224], [138, 138, 167], [138, 94, 122]].map(typed),
            cbf_luma: [[111, 153, 153], [141, 111, 111]].map(typed),
            cbf_chroma: [
                [94, 149, 149],
                [138, 107, 92],
                [182, 167, 167],
                [EVEN; 3],
                [EVEN; 3],
            ]
            .map(typed),
            qp_delta: [even; 2],
            chroma_offset: even,
            chroma_offset_index: even,
            residual_scale: [[even; 4]; 2],
            residual_scale_sign: [even; 2],
        }
    }
}

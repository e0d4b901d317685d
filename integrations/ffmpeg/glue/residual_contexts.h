/*
 * Makes the kernel's contexts follow FFmpeg's own. Included by FFmpeg's cabac.c, whose logic for
 * slices, dependent slices, tiles and wavefronts decides when each of these runs.
 */

static void residual_reset_contexts(HEVCLocalContext *lc)
{
    const SliceHeader *header = &lc->parent->sh;
    /* H.265 9.3.2.2: cabac_init_flag swaps the tables of P and B slices. */
    const int like_p    = (header->slice_type == HEVC_SLICE_P) != header->cabac_init_flag;
    const int init_type = header->slice_type == HEVC_SLICE_I ? 0 : like_p ? 1 : 2;

    lc->residual.status = hevc_residual_contexts_init(&lc->residual.contexts, init_type, header->slice_qp);
}

static void residual_save_contexts(HEVCLocalContext *lc)
{
    lc->common_cabac_state->residual_contexts = lc->residual.contexts;
}

static void residual_load_contexts(HEVCLocalContext *lc)
{
    lc->residual.contexts = lc->common_cabac_state->residual_contexts;
}

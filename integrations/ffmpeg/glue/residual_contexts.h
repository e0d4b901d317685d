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

/*
 * Works out what all blocks of a CTB share, and returns the size to give the arithmetic decoder.
 *
 * That is one byte more than FFmpeg's, which leaves out a last byte that holds only the stop bit
 * and finds it in the buffer's padding. The kernel reads nothing beyond the size that it is told.
 */
static size_t residual_begin_ctb(HEVCLocalContext *lc, const HEVCPPS *pps, size_t size)
{
    const HEVCSPS *sps   = pps->sps;
    ResidualState *state = &lc->residual;
    const int max_skip   = pps->transform_skip_enabled_flag ? pps->log2_max_transform_skip_block_size : 0;
    const int tools =
        (pps->sign_data_hiding_flag              ? HEVC_RESIDUAL_TOOL_SIGN_HIDING        : 0) |
        (sps->transform_skip_context_enabled     ? HEVC_RESIDUAL_TOOL_SINGLE_SIG_CONTEXT : 0) |
        (sps->persistent_rice_adaptation_enabled ? HEVC_RESIDUAL_TOOL_PERSISTENT_RICE    : 0);

    for (int log2_size = 2; log2_size <= 5; log2_size++)
        state->tools[log2_size] = tools | (log2_size <= max_skip ? HEVC_RESIDUAL_TOOL_TRANSFORM_SKIP : 0);
    state->has_rdpcm       = sps->explicit_rdpcm_enabled || sps->implicit_rdpcm_enabled;
    state->block.bit_depth = sps->bit_depth;
    state->block.options   = HEVC_RESIDUAL_OPTION_SCALE;
    state->block.matrix    = NULL;
    state->status          = HEVC_RESIDUAL_OK;
    if (!state->backend_chosen) {
        state->status         = residual_choose_backend(&state->engine.backend);
        state->backend_chosen = 1;
    }
    return size + 1;
}

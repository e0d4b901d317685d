/* Tells the kernel what holds for a slice, and for a CTB. Included by FFmpeg's cabac.c. */

/* H.265 8.6.1, without QpBdOffset. */
static int residual_chroma_qp(const HEVCSPS *sps, int index)
{
    /* Table 8-10, as the distance from qPi down to QpC, from qPi = 29 on. */
    static const uint8_t drop_420[16] = { 0, 1, 1, 1, 1, 1, 2, 2, 3, 3, 4, 4, 5, 5, 6, 6 };

    return FFMIN(sps->chroma_format_idc == 1 ? index - drop_420[av_clip(index - 29, 0, 15)] : index, 51);
}

static void residual_copy_lists(HevcResidualScalingList *copy, const ScalingList *lists)
{
    for (int size_id = 0; size_id < 4; size_id++)
        for (int matrix_id = 0; matrix_id < 6; matrix_id++, copy++) {
            memcpy(copy->matrix, lists->sl[size_id][matrix_id], sizeof(copy->matrix));
            copy->dc = size_id < 2 ? copy->matrix[0] : lists->sl_dc[size_id - 2][matrix_id];
        }
}

static HevcResidualStatus residual_prepare(ResidualState *state, const HEVCPPS *pps, const SliceHeader *header)
{
    const HEVCSPS *sps = pps->sps;
    HevcResidualScalingList lists[4 * 6];
    HevcResidualSetup setup = {
        .size             = sizeof(setup),
        .options          = sps->transform_skip_rotation_enabled ? HEVC_RESIDUAL_SETUP_TRANSFORM_SKIP_ROTATION : 0,
        .bit_depth_luma   = sps->bit_depth,
        .bit_depth_chroma = sps->bit_depth,
        .tools = (pps->transform_skip_enabled_flag        ? HEVC_RESIDUAL_TOOL_TRANSFORM_SKIP     : 0) |
                 (pps->sign_data_hiding_flag              ? HEVC_RESIDUAL_TOOL_SIGN_HIDING        : 0) |
                 (sps->explicit_rdpcm_enabled             ? HEVC_RESIDUAL_TOOL_EXPLICIT_RDPCM     : 0) |
                 (sps->implicit_rdpcm_enabled             ? HEVC_RESIDUAL_TOOL_IMPLICIT_RDPCM     : 0) |
                 (sps->transform_skip_context_enabled     ? HEVC_RESIDUAL_TOOL_SINGLE_SIG_CONTEXT : 0) |
                 (sps->persistent_rice_adaptation_enabled ? HEVC_RESIDUAL_TOOL_PERSISTENT_RICE    : 0),
        .log2_max_transform_skip_size = av_clip(pps->log2_max_transform_skip_block_size, 2, 5),
    };
    const HevcResidualStatus status = residual_choose_backend(&setup.backend);

    if (sps->scaling_list_enabled) {
        residual_copy_lists(lists, pps->scaling_list_data_present_flag ? &pps->scaling_list : &sps->scaling_list);
        setup.scaling_lists = lists;
    }
    state->is_unusual = sps->explicit_rdpcm_enabled || sps->implicit_rdpcm_enabled ||
                        sps->transform_skip_rotation_enabled || pps->cross_component_prediction_enabled_flag;
    state->log2_max_scanned_chroma = sps->chroma_format_idc == 3 ? 3 : 2;
    state->qp_offsets[0]   = sps->qp_bd_offset;
    state->qp_offsets[1]   = sps->qp_bd_offset + pps->cb_qp_offset + header->slice_cb_qp_offset;
    state->qp_offsets[2]   = sps->qp_bd_offset + pps->cr_qp_offset + header->slice_cr_qp_offset;
    for (int index = 0; index < FF_ARRAY_ELEMS(state->chroma_qps); index++)
        state->chroma_qps[index] = sps->qp_bd_offset + residual_chroma_qp(sps, index - sps->qp_bd_offset);
    return status != HEVC_RESIDUAL_OK ? status : hevc_residual_prepare(&state->slice, &setup);
}

/*
 * Runs before each CTB, and prepares again wherever this thread may have come to a new slice segment.
 *
 * The kernel gets one more byte of data. FFmpeg leaves out a last byte that holds only the stop bit,
 * and finds it in the buffer's padding, but the kernel reads nothing beyond the size that it is told.
 */
static int residual_begin_ctb(HEVCLocalContext *lc, const HEVCPPS *pps, int ctb_addr_ts, const uint8_t *data,
                              size_t size, int is_wpp)
{
    const HEVCSPS *sps        = pps->sps;
    const SliceHeader *header = &lc->parent->sh;
    const AVFrame *frame      = lc->parent->cur_frame->f;
    ResidualState *state      = &lc->residual;
    HevcResidualStatus status = HEVC_RESIDUAL_OK;

    if (!state->is_prepared || ctb_addr_ts == pps->ctb_addr_rs_to_ts[header->slice_ctb_addr_rs] ||
        (is_wpp && ctb_addr_ts % sps->ctb_width == 0)) {
        status             = residual_prepare(state, pps, header);
        state->is_prepared = status == HEVC_RESIDUAL_OK;
        state->damage      = HEVC_RESIDUAL_OK;
        residual_restart_journal(&state->journal);
    }
    state->data = data;
    if (state->is_prepared)
        status = hevc_residual_attach(&state->slice, data, size + 1);
    for (int component = 0; component < (sps->chroma_format_idc ? 3 : 1); component++) {
        state->planes[component] =
            residual_picture_plane(frame->data[component], frame->linesize[component] >> sps->pixel_shift,
                                   sps->height >> sps->vshift[component], sps->bit_depth);
        state->is_unusual |= !state->planes[component].length;
    }
    if (status != HEVC_RESIDUAL_OK)
        av_log(lc->logctx, AV_LOG_ERROR, "hevc-residual: %s\n", hevc_residual_status_message(status));
    return status;
}

/* Decodes a transform block with the kernel and adds it to the picture. Included by FFmpeg's hevcdec.c. */

#include "libavutil/intreadwrite.h"

static av_cold int residual_check_backend(AVCodecContext *avctx)
{
    uint32_t backend;
    const HevcResidualStatus status = residual_choose_backend(&backend);

    if (status != HEVC_RESIDUAL_OK) {
        av_log(avctx, AV_LOG_ERROR, "hevc-residual: HEVC_RESIDUAL_BACKEND: %s\n",
               hevc_residual_status_message(status));
        return -1;
    }
    av_log(avctx, AV_LOG_VERBOSE, "hevc-residual backend: %s\n", hevc_residual_backend_name(backend));
    return 0;
}

/* Turns a block's error into the slice's, once FFmpeg is at a place where it handles errors. */
static int residual_end_ctb(HEVCLocalContext *lc, int ctb_result)
{
    if (lc->residual.status == HEVC_RESIDUAL_OK)
        return ctb_result;
    av_log(lc->logctx, AV_LOG_ERROR, "hevc-residual: %s\n", hevc_residual_status_message(lc->residual.status));
    return AVERROR_INVALIDDATA;
}

/*
 * FFmpeg's `low` holds the 9-bit offset from bit 17 up. Below it come the bits that were fetched
 * early, at most 16, and then a single 1 that marks their end.
 */
enum { RESIDUAL_OFFSET_SHIFT = CABAC_BITS + 1 };

static av_always_inline void residual_take_engine(HevcResidualEngine *engine, const CABACContext *host)
{
    const int fetched_early = CABAC_BITS - ff_ctz(host->low);

    engine->data         = host->bytestream_start;
    engine->size         = FFMAX(host->bytestream_end - host->bytestream_start, 0);
    engine->bit_position = 8 * (host->bytestream - host->bytestream_start) - fetched_early;
    engine->range        = host->range;
    engine->offset       = (unsigned)host->low >> RESIDUAL_OFFSET_SHIFT;
}

/* A block that decoded ends inside the data, so the two bytes read here are at worst padding. */
static av_always_inline void residual_return_engine(CABACContext *host, const HevcResidualEngine *engine)
{
    const uint8_t *next   = engine->data + (engine->bit_position >> 3);
    const unsigned marked = 2 * AV_RB16(next) + 1;
    const unsigned early  = (marked << (engine->bit_position & 7)) & ((1 << RESIDUAL_OFFSET_SHIFT) - 1);

    host->low        = engine->offset << RESIDUAL_OFFSET_SHIFT | early;
    host->range      = engine->range;
    host->bytestream = next + 2;
}

/* H.265 8.6.1, without QpBdOffset. */
static av_always_inline int residual_chroma_qp(const HEVCLocalContext *lc, const HEVCPPS *pps, int component)
{
    /* Table 8-10, as the distance from qPi down to QpC, from qPi = 29 on. */
    static const uint8_t drop_420[16] = { 0, 1, 1, 1, 1, 1, 2, 2, 3, 3, 4, 4, 5, 5, 6, 6 };
    const SliceHeader *header = &lc->parent->sh;
    const int cb    = pps->cb_qp_offset + header->slice_cb_qp_offset + lc->tu.cu_qp_offset_cb;
    const int cr    = pps->cr_qp_offset + header->slice_cr_qp_offset + lc->tu.cu_qp_offset_cr;
    const int index = FFMIN(FFMAX(lc->qp_y + (component == 1 ? cb : cr), -pps->sps->qp_bd_offset), 57);

    if (pps->sps->chroma_format_idc != 1)
        return FFMIN(index, 51);
    return index - drop_420[FFMIN(FFMAX(index - 29, 0), 15)];
}

static av_always_inline int residual_predicts_along_axis(int intra_mode)
{
    return intra_mode == INTRA_ANGULAR_10 || intra_mode == INTRA_ANGULAR_26;
}

static av_always_inline void residual_describe(HevcResidualBlock *block, const HEVCLocalContext *lc,
                                               const HEVCPPS *pps, int log2_size, int scan, int component)
{
    const HEVCSPS *sps = pps->sps;
    const int intra    = lc->cu.pred_mode == MODE_INTRA;
    unsigned tools     = lc->residual.tools[log2_size];

    if (lc->cu.cu_transquant_bypass_flag)
        tools = (tools & ~HEVC_RESIDUAL_TOOL_TRANSFORM_SKIP) | HEVC_RESIDUAL_TOOL_TRANSQUANT_BYPASS;
    if (lc->residual.has_rdpcm) {
        const int mode = component ? lc->tu.intra_pred_mode_c : lc->tu.intra_pred_mode;

        if (!intra && sps->explicit_rdpcm_enabled)
            tools |= HEVC_RESIDUAL_TOOL_EXPLICIT_RDPCM;
        if (intra && sps->implicit_rdpcm_enabled && residual_predicts_along_axis(mode))
            tools |= HEVC_RESIDUAL_TOOL_IMPLICIT_RDPCM;
    }
    block->log2_size = log2_size;
    block->component = component;
    block->scan      = scan;
    block->tools     = tools;
    block->qp        = sps->qp_bd_offset + (component ? residual_chroma_qp(lc, pps, component) : lc->qp_y);
    if (sps->scaling_list_enabled) {
        const ScalingList *lists = pps->scaling_list_data_present_flag ? &pps->scaling_list : &sps->scaling_list;
        const int matrix_id      = component + (intra ? 0 : 3); /* Table 7-4 */

        block->matrix    = lists->sl[log2_size - 2][matrix_id];
        block->matrix_dc = lists->sl_dc[log2_size & 1][matrix_id]; /* unused below 16x16 */
    }
}

/*
 * Reconstructs a block that has no transform: H.265 8.6.2 and 8.6.5.
 *
 * Under transquant bypass FFmpeg 7.1 departs from the standard: it does not rotate, and where
 * implicit RDPCM is enabled the latest intra mode rules even in inter blocks. This does the same,
 * because the two builds are to give the same frames.
 */
static av_noinline void residual_untransformed(const HEVCLocalContext *lc, const HEVCSPS *sps,
                                               int16_t *samples, const HevcResidualResult *result)
{
    const HevcResidualBlock *block = &lc->residual.block;
    const HEVCDSPContext *dsp      = &lc->parent->hevcdsp;
    const int mode     = block->component ? lc->tu.intra_pred_mode_c : lc->tu.intra_pred_mode;
    const int explicit = result->rdpcm != HEVC_RESIDUAL_RDPCM_NONE;
    int implicit       = block->tools & HEVC_RESIDUAL_TOOL_IMPLICIT_RDPCM;
    int vertical       = explicit ? result->rdpcm == HEVC_RESIDUAL_RDPCM_VERTICAL : mode == INTRA_ANGULAR_26;

    if (result->transform_skip) {
        if (sps->transform_skip_rotation_enabled && block->log2_size == 2 && lc->cu.pred_mode == MODE_INTRA)
            for (int16_t *front = samples, *back = samples + 15; front < back; front++, back--)
                FFSWAP(int16_t, *front, *back);
        dsp->dequant(samples, block->log2_size);
    } else if (sps->implicit_rdpcm_enabled) {
        implicit = residual_predicts_along_axis(mode);
        vertical = mode == INTRA_ANGULAR_26;
    }
    if (explicit || implicit)
        dsp->transform_rdpcm(samples, block->log2_size, vertical);
}

/*
 * FFmpeg's inverse transforms take one limit. It must cover every column that has a coefficient,
 * and reach the anti-diagonal of the last group, from which they bound the rows.
 */
static av_always_inline int residual_column_limit(const HevcResidualResult *result)
{
    const int diagonal = (result->last_x >> 2) + (result->last_y >> 2);
    uint32_t columns   = result->coded_groups | result->coded_groups >> 32;

    columns |= columns >> 16;
    columns |= columns >> 8;
    return 4 * FFMAX(av_log2(columns & 0xff) + 1, diagonal);
}

/* H.265 8.6.6. */
static av_noinline void residual_predict_from_luma(int16_t *restrict chroma, const int16_t *restrict luma,
                                                   int area, int weight)
{
    while (area--)
        *chroma++ += (weight * *luma++) >> 3;
}

static av_always_inline void residual_block(HEVCLocalContext *lc, const HEVCPPS *pps, int x, int y,
                                            int log2_size, int scan, int component)
{
    const int is_chroma       = component != 0;
    const HEVCSPS *sps        = pps->sps;
    const HEVCDSPContext *dsp = &lc->parent->hevcdsp;
    const AVFrame *frame      = lc->parent->cur_frame->f;
    const ptrdiff_t stride    = frame->linesize[component];
    ResidualState *state      = &lc->residual;
    /* FFmpeg's cross-component prediction expects the luma residual to stay in the first buffer. */
    int16_t *luma    = (int16_t *)lc->edge_emu_buffer;
    int16_t *samples = is_chroma ? (int16_t *)lc->edge_emu_buffer2 : luma;
    uint8_t *target;
    HevcResidualResult result;
    HevcResidualStatus status;

    if (is_chroma) {
        x >>= sps->hshift[1];
        y >>= sps->vshift[1];
    }
    target = frame->data[component] + y * stride + (x << sps->pixel_shift);

    residual_describe(&state->block, lc, pps, log2_size, scan, component);
    residual_take_engine(&state->engine, &lc->cc);
    status = hevc_residual_decode(&state->engine, &state->contexts, &state->block,
                                  samples, MAX_TB_SIZE * MAX_TB_SIZE, &result);
    if (status != HEVC_RESIDUAL_OK) {
        /* FFmpeg's engine stays where it was, which is a state that it can go on from. */
        if (state->status == HEVC_RESIDUAL_OK)
            state->status = status;
        return;
    }
    residual_return_engine(&lc->cc, &state->engine);

    if (result.transform_skip | lc->cu.cu_transquant_bypass_flag) {
        if (result.transform_skip | state->has_rdpcm)
            residual_untransformed(lc, sps, samples, &result);
    } else if (!is_chroma && log2_size == 2 && lc->cu.pred_mode == MODE_INTRA) {
        dsp->transform_4x4_luma(samples);
    } else if (result.last_x | result.last_y) {
        dsp->idct[log2_size - 2](samples, residual_column_limit(&result));
    } else {
        dsp->idct_dc[log2_size - 2](samples);
    }
    if (is_chroma && lc->tu.cross_pf)
        residual_predict_from_luma(samples, luma, 1 << 2 * log2_size, lc->tu.res_scale_val);
    dsp->add_residual[log2_size - 2](target, samples, stride);
}

#define RESIDUAL_BLOCK_OF(component)                                                                   \
    static av_noinline void residual_block_##component(HEVCLocalContext *lc, const HEVCPPS *pps, int x, \
                                                       int y, int log2_size, int scan)                 \
    {                                                                                                  \
        residual_block(lc, pps, x, y, log2_size, scan, component);                                     \
    }
RESIDUAL_BLOCK_OF(0)
RESIDUAL_BLOCK_OF(1)
RESIDUAL_BLOCK_OF(2)

/* Every call site names its component with a digit, so no branch depends on the component. */
#define ff_hevc_hls_residual_coding(lc, pps, x, y, log2_size, scan, component) \
    residual_block_##component(lc, pps, x, y, log2_size, scan)

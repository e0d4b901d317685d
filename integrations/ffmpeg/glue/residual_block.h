/* Decodes a transform block with the kernel and adds it to the picture. Included by FFmpeg's hevcdec.c. */

#include "libavutil/intmath.h"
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

/* After a CTB: damage ends the slice only for a user who has asked for that, with `-err_detect explode`. */
static int residual_outcome(const HEVCLocalContext *lc, int host_result)
{
    const int is_strict = lc->parent->avctx->err_recognition & AV_EF_EXPLODE;

    return lc->residual.damage != HEVC_RESIDUAL_OK && is_strict ? AVERROR_INVALIDDATA : host_result;
}

/*
 * FFmpeg's `low` holds the 9-bit offset from bit 17 up. Below it come the bits that were fetched
 * early, at most 16, and then a single 1 that marks their end. It fetches two bytes at a time from even
 * addresses, and at the end of the data `bytestream` stops, so that it no longer tells the position.
 */
enum { RESIDUAL_OFFSET_SHIFT = CABAC_BITS + 1 };

static av_always_inline void residual_take_engine(ResidualState *state, const CABACContext *host,
                                                  HevcResidualSpec spec)
{
    const int fetched_early = CABAC_BITS - ff_ctz(host->low);

    residual_begin_block(&state->journal, &state->slice, &state->contexts, spec,
                         8 * (host->bytestream - state->data) - fetched_early, host->range,
                         (unsigned)host->low >> RESIDUAL_OFFSET_SHIFT);
}

/*
 * Passes the block's status on. After an error FFmpeg's engine stays where it was. Otherwise the
 * block ended inside the data, and the two bytes that are read here are at worst padding.
 */
static av_always_inline HevcResidualStatus residual_return_engine(CABACContext *host, const ResidualState *state,
                                                                  HevcResidualStatus status)
{
    const uint8_t *next;
    unsigned used, early;

    if (status != HEVC_RESIDUAL_OK)
        return status;
    used  = (8 * (uintptr_t)state->data + state->slice.bit_position) & 15;
    next  = state->data + ((state->slice.bit_position - used) >> 3);
    early = (2 * AV_RB16(next) + 1) << used & ((1 << RESIDUAL_OFFSET_SHIFT) - 1);

    host->low        = state->slice.offset << RESIDUAL_OFFSET_SHIFT | early;
    host->range      = state->slice.range;
    host->bytestream = next < host->bytestream_end ? next + 2 : next;
    return HEVC_RESIDUAL_OK;
}

/* H.265 8.6.1. */
static av_always_inline int residual_qp(const HEVCLocalContext *lc, int component)
{
    const int qp = lc->qp_y + lc->residual.qp_offsets[component];

    if (!component)
        return qp;
    return lc->residual.chroma_qps[av_clip_uintp2(
        qp + (component == 1 ? lc->tu.cu_qp_offset_cb : lc->tu.cu_qp_offset_cr), RESIDUAL_LOG2_CHROMA_QPS)];
}

/*
 * H.265 7.4.9.11. FFmpeg finds the same scan by branches on the intra mode, which no predictor can
 * guess; the kernel takes it as an index, so it is worth finding without any.
 */
static av_always_inline int residual_scan(const HEVCLocalContext *lc, int log2_size, int component)
{
    enum { H = HEVC_RESIDUAL_SCAN_HORIZONTAL, V = HEVC_RESIDUAL_SCAN_VERTICAL };
    static const uint8_t by_mode[64] = { [6] = V, V, V, V, V, V, V, V, V, [22] = H, H, H, H, H, H, H, H, H };
    const int mode    = component ? lc->tu.intra_pred_mode_c : lc->tu.intra_pred_mode;
    const int largest = component ? lc->residual.log2_max_scanned_chroma : 3;

    return by_mode[mode & 63] & -((lc->cu.pred_mode == MODE_INTRA) & (log2_size <= largest));
}

/* From bits to the block of `plane` at (x, y). */
static av_always_inline HevcResidualStatus residual_reconstruct(HEVCLocalContext *lc, HevcResidualSpec spec,
                                                                const HevcResidualPlane *plane, int x, int y)
{
    ResidualState *state = &lc->residual;

    residual_take_engine(state, &lc->cc, spec);
    return residual_return_engine(&lc->cc, state, hevc_residual_slice_reconstruct(
        &state->slice, &state->contexts, spec, plane, x, y, &state->workspace));
}

/*
 * Under transquant bypass FFmpeg departs from the standard: it does not rotate, and where implicit
 * RDPCM is enabled the latest intra mode rules even in inter blocks. This does the same, because the
 * two builds are to give the same frames.
 */
static HevcResidualStatus residual_bypass(HEVCLocalContext *lc, const HEVCSPS *sps, HevcResidualSpec spec,
                                          int intra_mode, int16_t *samples)
{
    ResidualState *state = &lc->residual;
    const int direction  = residual_intra_prediction(intra_mode);
    const int implicit   = sps->implicit_rdpcm_enabled && direction != HEVC_RESIDUAL_PREDICTION_INTRA;
    HevcResidualStatus status;

    residual_take_engine(state, &lc->cc, spec);
    status = hevc_residual_slice_decode(&state->slice, &state->contexts, spec, samples);
    if (residual_return_engine(&lc->cc, state, status) != HEVC_RESIDUAL_OK)
        return status;
    if (implicit || state->slice.result.rdpcm != HEVC_RESIDUAL_RDPCM_NONE) {
        const int vertical = sps->implicit_rdpcm_enabled ? direction == HEVC_RESIDUAL_PREDICTION_VERTICAL :
                                                           state->slice.result.rdpcm == HEVC_RESIDUAL_RDPCM_VERTICAL;

        lc->parent->hevcdsp.transform_rdpcm(samples, spec.log2_size, vertical);
    }
    return HEVC_RESIDUAL_OK;
}

/* H.265 8.6.6. */
static void residual_predict_from_luma(int16_t *restrict chroma, const int16_t *restrict luma, int area, int weight)
{
    while (area--)
        *chroma++ += (weight * *luma++) >> 3;
}

/*
 * A block after damage, under the range extensions' tools, or in a plane that the kernel cannot write.
 * FFmpeg itself predicts a chroma block that is not coded from the luma residual, which it expects in
 * the first of two buffers. So the residuals that FFmpeg is to add go through those buffers.
 */
static av_noinline HevcResidualStatus residual_unusual_block(HEVCLocalContext *lc, const HEVCPPS *pps,
                                                             HevcResidualSpec spec, int x, int y)
{
    const HevcResidualPlane *plane = &lc->residual.planes[spec.component];
    const ptrdiff_t linesize       = lc->parent->cur_frame->f->linesize[spec.component];
    const int intra_mode = spec.component ? lc->tu.intra_pred_mode_c : lc->tu.intra_pred_mode;
    const int size       = 1 << spec.log2_size;
    const int shift      = pps->sps->pixel_shift;
    int16_t *luma        = (int16_t *)lc->edge_emu_buffer;
    int16_t *samples     = spec.component ? (int16_t *)lc->edge_emu_buffer2 : luma;
    const HevcResidualPlane buffer = { samples, size * size, size, HEVC_RESIDUAL_FORMAT_RESIDUAL_I16 };
    HevcResidualStatus status;

    if (lc->residual.damage != HEVC_RESIDUAL_OK)
        return lc->residual.damage;
    if (spec.prediction == HEVC_RESIDUAL_PREDICTION_INTRA)
        spec.prediction = residual_intra_prediction(intra_mode);
    if (!spec.transquant_bypass && !pps->cross_component_prediction_enabled_flag && plane->length)
        return residual_reconstruct(lc, spec, plane, x, y);
    status = spec.transquant_bypass ? residual_bypass(lc, pps->sps, spec, intra_mode, samples) :
                                      residual_reconstruct(lc, spec, &buffer, 0, 0);
    if (status != HEVC_RESIDUAL_OK)
        return status;
    if (lc->tu.cross_pf)
        residual_predict_from_luma(samples, luma, size * size, lc->tu.res_scale_val);
    lc->parent->hevcdsp.add_residual[spec.log2_size - 2]((uint8_t *)plane->samples + y * linesize + (x << shift),
                                                         samples, linesize);
    return HEVC_RESIDUAL_OK;
}

static av_always_inline void residual_block(HEVCLocalContext *lc, const HEVCPPS *pps, int x, int y,
                                            int log2_size, int component)
{
    const int scan = residual_scan(lc, log2_size, component);
    const int prediction =
        lc->cu.pred_mode == MODE_INTRA ? HEVC_RESIDUAL_PREDICTION_INTRA : HEVC_RESIDUAL_PREDICTION_INTER;
    const HevcResidualSpec spec = residual_spec(log2_size, component, scan, prediction, residual_qp(lc, component),
                                                lc->cu.cu_transquant_bypass_flag);
    const int column = component ? x >> pps->sps->hshift[1] : x;
    const int row    = component ? y >> pps->sps->vshift[1] : y;
    HevcResidualStatus status = HEVC_RESIDUAL_OK;

    if (RESIDUAL_LIKELY(lc->cc.bytestream < lc->cc.bytestream_end)) {
        status = RESIDUAL_RARELY(lc->residual.is_unusual) ?
            residual_unusual_block(lc, pps, spec, column, row) :
            residual_reconstruct(lc, spec, &lc->residual.planes[component], column, row);
        if (RESIDUAL_LIKELY(status == HEVC_RESIDUAL_OK))
            return;
    }
    ff_hevc_residual_block_by_host(lc, status, spec, x, y);
}

#define RESIDUAL_BLOCK_OF(component)                                                                   \
    static av_noinline void residual_block_##component(HEVCLocalContext *lc, const HEVCPPS *pps, int x, \
                                                       int y, int log2_size)                           \
    {                                                                                                  \
        residual_block(lc, pps, x, y, log2_size, component);                                           \
    }
RESIDUAL_BLOCK_OF(0)
RESIDUAL_BLOCK_OF(1)
RESIDUAL_BLOCK_OF(2)

/* Every call site names its component with a digit, so no branch depends on the component. Its scan goes unused. */
#define ff_hevc_hls_residual_coding(lc, pps, x, y, log2_size, scan, component) \
    residual_block_##component(lc, pps, x, y, ((void)(scan), log2_size))

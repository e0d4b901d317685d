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

/*
 * FFmpeg's `low` holds the 9-bit offset from bit 17 up. Below it come the bits that were fetched
 * early, at most 16, and then a single 1 that marks their end.
 */
enum { RESIDUAL_OFFSET_SHIFT = CABAC_BITS + 1 };

static av_always_inline void residual_take_engine(ResidualState *state, const CABACContext *host)
{
    const int fetched_early = CABAC_BITS - ff_ctz(host->low);

    state->slice.bit_position = 8 * (host->bytestream - state->data) - fetched_early;
    state->slice.range        = host->range;
    state->slice.offset       = (unsigned)host->low >> RESIDUAL_OFFSET_SHIFT;
}

/*
 * Returns whether the block was decoded. If not, FFmpeg's engine stays where it was, which is a state
 * that it can go on from. If so, the block ended inside the data, and the two bytes that are read
 * here are at worst padding.
 */
static av_always_inline int residual_return_engine(CABACContext *host, ResidualState *state,
                                                   HevcResidualStatus status)
{
    const uint8_t *next;
    unsigned early;

    if (status != HEVC_RESIDUAL_OK) {
        if (state->status == HEVC_RESIDUAL_OK)
            state->status = status;
        return 0;
    }
    next  = state->data + (state->slice.bit_position >> 3);
    early = (2 * AV_RB16(next) + 1) << (state->slice.bit_position & 7) & ((1 << RESIDUAL_OFFSET_SHIFT) - 1);

    host->low        = state->slice.offset << RESIDUAL_OFFSET_SHIFT | early;
    host->range      = state->slice.range;
    host->bytestream = next + 2;
    return 1;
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

/* From bits to the block of `plane` at (x, y). Returns whether the block was decoded. */
static av_always_inline int residual_reconstruct(HEVCLocalContext *lc, HevcResidualSpec spec,
                                                 const HevcResidualPlane *plane, int x, int y)
{
    ResidualState *state = &lc->residual;

    residual_take_engine(state, &lc->cc);
    return residual_return_engine(&lc->cc, state, hevc_residual_slice_reconstruct(
        &state->slice, &state->contexts, spec, plane, x, y, &state->workspace));
}

/*
 * Under transquant bypass FFmpeg departs from the standard: it does not rotate, and where implicit
 * RDPCM is enabled the latest intra mode rules even in inter blocks. This does the same, because the
 * two builds are to give the same frames. Returns whether the block was decoded.
 */
static int residual_bypass(HEVCLocalContext *lc, const HEVCSPS *sps, HevcResidualSpec spec, int intra_mode,
                           int16_t *samples)
{
    ResidualState *state = &lc->residual;
    const int direction  = residual_intra_prediction(intra_mode);
    const int implicit   = sps->implicit_rdpcm_enabled && direction != HEVC_RESIDUAL_PREDICTION_INTRA;

    residual_take_engine(state, &lc->cc);
    if (!residual_return_engine(&lc->cc, state,
                                hevc_residual_slice_decode(&state->slice, &state->contexts, spec, samples)))
        return 0;
    if (implicit || state->slice.result.rdpcm != HEVC_RESIDUAL_RDPCM_NONE) {
        const int vertical = sps->implicit_rdpcm_enabled ? direction == HEVC_RESIDUAL_PREDICTION_VERTICAL :
                                                           state->slice.result.rdpcm == HEVC_RESIDUAL_RDPCM_VERTICAL;

        lc->parent->hevcdsp.transform_rdpcm(samples, spec.log2_size, vertical);
    }
    return 1;
}

/* H.265 8.6.6. */
static void residual_predict_from_luma(int16_t *restrict chroma, const int16_t *restrict luma, int area, int weight)
{
    while (area--)
        *chroma++ += (weight * *luma++) >> 3;
}

/*
 * A block under the range extensions' tools. FFmpeg itself predicts a chroma block that is not coded
 * from the luma residual, which it expects in the first of two buffers. So with cross-component
 * prediction the residuals go through those buffers.
 */
static av_noinline void residual_block_with_range_tools(HEVCLocalContext *lc, const HEVCPPS *pps,
                                                        HevcResidualSpec spec, int x, int y)
{
    const HevcResidualPlane *plane = &lc->residual.planes[spec.component];
    const int intra_mode = spec.component ? lc->tu.intra_pred_mode_c : lc->tu.intra_pred_mode;
    const int size       = 1 << spec.log2_size;
    const int shift      = pps->sps->pixel_shift;
    int16_t *luma        = (int16_t *)lc->edge_emu_buffer;
    int16_t *samples     = spec.component ? (int16_t *)lc->edge_emu_buffer2 : luma;
    const HevcResidualPlane buffer = { samples, size * size, size, HEVC_RESIDUAL_FORMAT_RESIDUAL_I16 };

    if (spec.prediction == HEVC_RESIDUAL_PREDICTION_INTRA)
        spec.prediction = residual_intra_prediction(intra_mode);
    if (!spec.transquant_bypass && !pps->cross_component_prediction_enabled_flag) {
        residual_reconstruct(lc, spec, plane, x, y);
        return;
    }
    if (spec.transquant_bypass ? !residual_bypass(lc, pps->sps, spec, intra_mode, samples) :
                                 !residual_reconstruct(lc, spec, &buffer, 0, 0))
        return;
    if (lc->tu.cross_pf)
        residual_predict_from_luma(samples, luma, size * size, lc->tu.res_scale_val);
    lc->parent->hevcdsp.add_residual[spec.log2_size - 2](
        (uint8_t *)plane->samples + ((y * plane->stride + x) << shift), samples, plane->stride << shift);
}

static av_always_inline void residual_block(HEVCLocalContext *lc, const HEVCPPS *pps, int x, int y,
                                            int log2_size, int component)
{
    const int scan = residual_scan(lc, log2_size, component);
    const int prediction =
        lc->cu.pred_mode == MODE_INTRA ? HEVC_RESIDUAL_PREDICTION_INTRA : HEVC_RESIDUAL_PREDICTION_INTER;
    const HevcResidualSpec spec = residual_spec(log2_size, component, scan, prediction, residual_qp(lc, component),
                                                lc->cu.cu_transquant_bypass_flag);

    if (component) {
        x >>= pps->sps->hshift[1];
        y >>= pps->sps->vshift[1];
    }
    if (__builtin_expect(lc->residual.has_range_tools, 0))
        residual_block_with_range_tools(lc, pps, spec, x, y);
    else
        residual_reconstruct(lc, spec, &lc->residual.planes[component], x, y);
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

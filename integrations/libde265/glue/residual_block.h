/* Decodes a transform block with the kernel and adds it to the picture. Included by libde265's slice.cc. */

static HevcResidualContexts* residual_contexts(thread_context* tctx)
{
    return residual_contexts(&tctx->ctx_model[0]);
}

/*
 * libde265's `value` holds the 9-bit offset from bit 7 up. Below it come the bits of the latest byte
 * that were fetched early, `-bits_needed - 1` of them.
 */
struct ResidualHandOver {
    /* After the last byte libde265 goes on with zeros and does not count them, so it no longer tells the position. */
    static RESIDUAL_INLINE bool is_possible(const thread_context* tctx)
    {
        return tctx->cabac_decoder.bitstream_curr < tctx->cabac_decoder.bitstream_end;
    }

    static RESIDUAL_INLINE void take(thread_context* tctx, HevcResidualSpec spec)
    {
        const CABAC_decoder& host = tctx->cabac_decoder;
        const uint64_t fetched    = 8 * uint64_t(host.bitstream_curr - host.bitstream_start);

        residual_begin_block(&tctx->residual->journal, &tctx->residual->slice, residual_contexts(tctx), spec,
                             fetched + host.bits_needed + 1, host.range, host.value >> 7);
    }

    /* A block that was decoded ended inside the data, where this reads a byte. */
    static RESIDUAL_INLINE void give_back(thread_context* tctx)
    {
        const HevcResidualSlice& kernel = tctx->residual->slice;
        CABAC_decoder& host             = tctx->cabac_decoder;
        const uint64_t last_bit         = kernel.bit_position - 1;
        uint8_t* latest                 = host.bitstream_start + last_bit / 8;

        host.value          = kernel.offset << 7 | (*latest << last_bit % 8 & 0x7f);
        host.range          = kernel.range;
        host.bits_needed    = int(last_bit % 8) - 8;
        host.bitstream_curr = latest + 1;
    }
};

/* Takes the kernel's answer for a block, and returns whether it was decoded. If not, all is as before it. */
static RESIDUAL_INLINE bool residual_accept(thread_context* tctx, HevcResidualStatus status)
{
    if (RESIDUAL_LIKELY(status == HEVC_RESIDUAL_OK)) {
        ResidualHandOver::give_back(tctx);
        return true;
    }
    residual_undo_block(&tctx->residual->journal, &tctx->residual->slice, residual_contexts(tctx));
    residual_give_up(tctx, status);
    return false;
}

/* What follows from an intra mode: the scan of small blocks (H.265 7.4.9.11), and the prediction. */
static const struct ResidualIntraModes {
    uint8_t scan[35], prediction[35];

    ResidualIntraModes()
    {
        for (int mode = 0; mode < 35; mode++) {
            scan[mode] = abs(mode - 10) <= 4 ? HEVC_RESIDUAL_SCAN_VERTICAL :
                         abs(mode - 26) <= 4 ? HEVC_RESIDUAL_SCAN_HORIZONTAL : HEVC_RESIDUAL_SCAN_DIAGONAL;
            prediction[mode] = residual_intra_prediction(mode);
        }
    }
} residual_intra_modes;

/* Parses a block into libde265's own list of levels, and returns whether that went well. */
static bool residual_parse_by_kernel(thread_context* tctx, HevcResidualSpec spec)
{
    HevcResidualSlice& slice        = tctx->residual->slice;
    const HevcResidualFacts& result = slice.result;
    int16_t levels[HEVC_RESIDUAL_MAX_AREA];

    spec.qp = 0; /* Levels need none, and libde265's may be beyond the standard's. */
    ResidualHandOver::take(tctx, spec);
    if (!residual_accept(tctx, hevc_residual_slice_levels(&slice, residual_contexts(tctx), spec, levels)))
        return false;

    tctx->transform_skip_flag[spec.component] = result.transform_skip;
    tctx->explicit_rdpcm_flag                 = result.rdpcm != HEVC_RESIDUAL_RDPCM_NONE;
    tctx->explicit_rdpcm_dir                  = result.rdpcm == HEVC_RESIDUAL_RDPCM_VERTICAL;
    tctx->nCoeff[spec.component]              = result.nonzero;
    for (int place = 0, count = 0; count < result.nonzero; place++) {
        tctx->coeffList[spec.component][count] = levels[place];
        tctx->coeffPos[spec.component][count]  = place;
        count += levels[place] != 0;
    }
    return true;
}

/* The same by libde265's own function, which goes on through any damage. */
static void residual_parse_by_host(thread_context* tctx, HevcResidualSpec spec, int x, int y)
{
    const seq_parameter_set& sps    = tctx->img->get_sps();
    uint8_t* table                  = reinterpret_cast<uint8_t*>(&tctx->ctx_model[0]);
    const ResidualHostContexts host = { table + CONTEXT_MODEL_LAST_SIGNIFICANT_COEFFICIENT_X_PREFIX,
                                        table + CONTEXT_MODEL_TRANSFORM_SKIP_FLAG, tctx->StatCoeff };

    residual_lend_contexts(residual_contexts(tctx), host);
    residual_coding(tctx, spec.component ? x * sps.SubWidthC : x, spec.component ? y * sps.SubHeightC : y,
                    spec.log2_size, spec.component);
    residual_reclaim_contexts(residual_contexts(tctx), host);
    residual_restart_journal(&tctx->residual->journal);
}

/* Has libde265 predict and reconstruct a block. */
static RESIDUAL_NOINLINE void residual_block_by_host(thread_context* tctx, HevcResidualSpec spec, int x, int y,
                                                     PredMode cu_mode)
{
    const bool can_hand_over = tctx->residual->status == HEVC_RESIDUAL_OK && ResidualHandOver::is_possible(tctx);

    if (!can_hand_over || !residual_parse_by_kernel(tctx, spec))
        residual_parse_by_host(tctx, spec, x, y);
    decode_TU(tctx, x, y, 0, 0, 1 << spec.log2_size, spec.component, cu_mode, true);
}

template <int component> static IntraPredMode residual_intra_mode(const de265_image* picture, int x, int y)
{
    if (component == 0)
        return picture->get_IntraPredMode(x, y);

    const seq_parameter_set& sps = picture->get_sps();
    const IntraPredMode mode     = picture->get_IntraPredModeC(x * sps.SubWidthC, y * sps.SubHeightC);
    return mode > INTRA_ANGULAR_34 ? INTRA_DC : mode; /* only after damage */
}

/* Predicts a coded block if it is intra, and adds its residual. (x, y) is in the component's samples. */
template <int component> static void residual_block(thread_context* tctx, int x, int y, int size, PredMode cu_mode)
{
    de265_image* picture = tctx->img;
    ResidualState& state = *tctx->residual;
    const int log2_size  = 2 + (size >> 3) - (size >> 5); /* of 4, 8, 16 or 32 */
    const int qp         = component == 0 ? tctx->qPYPrime : component == 1 ? tctx->qPCbPrime : tctx->qPCrPrime;
    const bool by_kernel = qp <= state.highest_qp[component] && ResidualHandOver::is_possible(tctx);
    unsigned scan = HEVC_RESIDUAL_SCAN_DIAGONAL, prediction = HEVC_RESIDUAL_PREDICTION_INTER;

    if (component == 0)
        picture->set_nonzero_coefficient(x, y, log2_size);
    if (cu_mode == MODE_INTRA) {
        const IntraPredMode mode = residual_intra_mode<component>(picture, x, y);
        const bool is_full_size  = component == 0 || picture->get_chroma_format() == de265_chroma_444;

        scan       = residual_intra_modes.scan[mode] * (log2_size <= 2 + is_full_size);
        prediction = residual_intra_modes.prediction[mode];
        if (by_kernel)
            decode_intra_prediction(picture, x, y, mode, size, component);
    }
    const HevcResidualSpec spec =
        residual_spec(log2_size, component, scan, prediction, qp, tctx->cu_transquant_bypass_flag);
    if (by_kernel) {
        ResidualHandOver::take(tctx, spec);
        if (residual_accept(tctx, hevc_residual_slice_reconstruct(&state.slice, residual_contexts(tctx), spec,
                                                                  &state.planes[component], x, y, &state.workspace)))
            return;
    }
    residual_block_by_host(tctx, spec, x, y, cu_mode);
}

/*
 * libde265 parses a block, then predicts and reconstructs it in the very next call. The kernel adds
 * to the prediction as it parses, so all of the work moves to the second call. libde265 passes the
 * coding unit's place along but never uses it.
 */
#define residual_coding(...) DE265_OK
#define decode_TU(tctx, x, y, cu_x, cu_y, size, component, cu_mode, is_coded)                                      \
    ((is_coded)                                   ? residual_block<component>(tctx, x, y, size, cu_mode) :         \
     (cu_mode) == MODE_INTRA || tctx->ResScaleVal ? decode_TU(tctx, x, y, 0, 0, size, component, cu_mode, false) : \
                                                    void())

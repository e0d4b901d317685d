/* Decodes a transform block with the kernel and adds it to the picture. Included by libde265's slice.cc. */

/*
 * libde265's `value` holds the 9-bit offset from bit 7 up. Below it come the bits of the latest byte
 * that were fetched early, `-bits_needed - 1` of them. `Registers` is the kernel's slice or engine.
 */
struct ResidualHandOver {
    template <class Registers> static void take(Registers& kernel, const CABAC_decoder& host)
    {
        kernel.bit_position = 8 * (host.bitstream_curr - host.bitstream_start) + host.bits_needed + 1;
        kernel.range        = host.range;
        kernel.offset       = host.value >> 7;
    }

    /* Returns whether the block was decoded. If so it ended inside the data, where this reads a byte. */
    template <class Registers>
    static bool give_back(thread_context* tctx, const Registers& kernel, HevcResidualStatus status)
    {
        if (status != HEVC_RESIDUAL_OK) {
            if (tctx->residual.status == HEVC_RESIDUAL_OK)
                tctx->residual.status = status;
            return false;
        }
        CABAC_decoder& host     = tctx->cabac_decoder;
        const uint64_t last_bit = kernel.bit_position - 1;
        uint8_t* latest         = host.bitstream_start + last_bit / 8;

        host.value          = kernel.offset << 7 | (*latest << last_bit % 8 & 0x7f);
        host.range          = kernel.range;
        host.bits_needed    = int(last_bit % 8) - 8;
        host.bitstream_curr = latest + 1;
        return true;
    }
};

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

/* Those of the enabled tools that apply to a block, as the prepared call works them out for itself. */
static uint8_t residual_block_tools(const HevcResidualSetup& setup, HevcResidualSpec spec)
{
    int tools = setup.tools | (spec.transquant_bypass ? HEVC_RESIDUAL_TOOL_TRANSQUANT_BYPASS : 0);

    if (spec.transquant_bypass || spec.log2_size > setup.log2_max_transform_skip_size)
        tools &= ~HEVC_RESIDUAL_TOOL_TRANSFORM_SKIP;
    if (spec.prediction != HEVC_RESIDUAL_PREDICTION_INTER)
        tools &= ~HEVC_RESIDUAL_TOOL_EXPLICIT_RDPCM;
    if (spec.prediction < HEVC_RESIDUAL_PREDICTION_HORIZONTAL)
        tools &= ~HEVC_RESIDUAL_TOOL_IMPLICIT_RDPCM;
    return tools;
}

/* Parses a block into libde265's own list of levels, for it to reconstruct. */
[[gnu::noinline]] static bool residual_parse_for_host(thread_context* tctx, HevcResidualSpec spec)
{
    const CABAC_decoder& host = tctx->cabac_decoder;
    HevcResidualEngine engine{};
    HevcResidualBlock block{};
    HevcResidualResult result;
    int16_t levels[HEVC_RESIDUAL_MAX_AREA];

    engine.data     = host.bitstream_start;
    engine.size     = host.bitstream_end - host.bitstream_start;
    engine.backend  = tctx->residual.setup.backend;
    block.log2_size = spec.log2_size;
    block.component = spec.component;
    block.scan      = spec.scan;
    block.tools     = residual_block_tools(tctx->residual.setup, spec);
    ResidualHandOver::take(engine, host);
    const HevcResidualStatus status = hevc_residual_decode(&engine, residual_contexts(&tctx->ctx_model[0]), &block,
                                                           levels, HEVC_RESIDUAL_MAX_AREA, &result);
    if (!ResidualHandOver::give_back(tctx, engine, status))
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
    ResidualState& state = tctx->residual;
    const int log2_size  = __builtin_ctz(size);
    const int qp         = component == 0 ? tctx->qPYPrime : component == 1 ? tctx->qPCbPrime : tctx->qPCrPrime;
    const bool by_kernel = qp <= state.highest_qp[component];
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
        ResidualHandOver::take(state.slice, tctx->cabac_decoder);
        const HevcResidualStatus status = hevc_residual_slice_reconstruct(
            &state.slice, residual_contexts(&tctx->ctx_model[0]), spec, &state.planes[component], x, y, &state.workspace);
        ResidualHandOver::give_back(tctx, state.slice, status);
    } else if (residual_parse_for_host(tctx, spec)) {
        decode_TU(tctx, x, y, 0, 0, size, component, cu_mode, true);
    }
}

/*
 * libde265 parses a block, then predicts and reconstructs it in the very next call. The kernel adds
 * to the prediction as it parses, so all of the work moves to the second call. libde265 passes the
 * coding unit's place along but never uses it.
 */
#define residual_coding(...) DE265_OK
#define decode_TU(tctx, x, y, cu_x, cu_y, size, component, cu_mode, is_coded)                    \
    ((is_coded)                                   ? residual_block<component>(tctx, x, y, size, cu_mode) : \
     (cu_mode) == MODE_INTRA || tctx->ResScaleVal ? decode_TU(tctx, x, y, 0, 0, size, component, cu_mode, false) : void())

/* Tells the kernel what holds for a substream. Included by libde265's slice.cc. */

#include <memory>
#include <new>

#include "residual_host.h"

/* It lives only while a substream is decoded: libde265 keeps a thread context for every row of a picture at once. */
struct ResidualState {
    /* The substream's first error. From there on libde265 decodes it alone. */
    HevcResidualStatus status;
    /* The highest qP of a block that the kernel reconstructs, by component; -1 if it does none. */
    int highest_qp[3];
    HevcResidualPlane planes[3];
    HevcResidualSlice slice;
    ResidualJournal journal;
    HevcResidualWorkspace workspace{};
};

/* Takes each list from where libde265 does: for 32x32 that is by the prediction alone. */
static void residual_copy_lists(HevcResidualScalingList* copy, const scaling_list_data& lists)
{
    for (int size_id = 0; size_id < 4; size_id++)
        for (int id = 0; id < 6; id++) {
            const uint8_t* const factors[4] = { lists.ScalingFactor_Size0[id][0], lists.ScalingFactor_Size1[id][0],
                                                lists.ScalingFactor_Size2[id][0], lists.ScalingFactor_Size3[id / 3][0] };

            /* It cannot fail: the order and the count are valid. */
            hevc_residual_scaling_list_init(copy++, HEVC_RESIDUAL_ORDER_RASTER, factors[size_id],
                                            16 << 2 * size_id, factors[size_id][0]);
        }
}

static HevcResidualSetup residual_setup(const seq_parameter_set& sps, const pic_parameter_set& pps)
{
    const auto& range = sps.range_extension;
    HevcResidualSetup setup{};

    setup.size             = sizeof(setup);
    setup.bit_depth_luma   = sps.BitDepth_Y;
    setup.bit_depth_chroma = sps.BitDepth_C;
    setup.tools = (pps.transform_skip_enabled_flag               ? HEVC_RESIDUAL_TOOL_TRANSFORM_SKIP     : 0) |
                  (pps.sign_data_hiding_flag                     ? HEVC_RESIDUAL_TOOL_SIGN_HIDING        : 0) |
                  (range.explicit_rdpcm_enabled_flag             ? HEVC_RESIDUAL_TOOL_EXPLICIT_RDPCM     : 0) |
                  (range.implicit_rdpcm_enabled_flag             ? HEVC_RESIDUAL_TOOL_IMPLICIT_RDPCM     : 0) |
                  (range.transform_skip_context_enabled_flag     ? HEVC_RESIDUAL_TOOL_SINGLE_SIG_CONTEXT : 0) |
                  (range.persistent_rice_adaptation_enabled_flag ? HEVC_RESIDUAL_TOOL_PERSISTENT_RICE    : 0) |
                  (range.cabac_bypass_alignment_enabled_flag     ? HEVC_RESIDUAL_TOOL_ALIGNED_BYPASS     : 0);
    setup.log2_max_transform_skip_size = Clip3(2, 5, int{pps.Log2MaxTransformSkipSize});
    return setup;
}

/*
 * libde265 departs from the standard in a few corners of the range extensions: it rotates subsampled
 * chroma by the prediction mode of another place, applies scaling lists to large blocks that skip
 * the transform, and does not limit the chroma QP of 4:2:2 and 4:4:4. The two builds are to give the
 * same frames, so there the kernel only parses. Cross-component prediction needs the luma residual
 * on the side that reconstructs chroma, so it stays with libde265 too.
 */
static bool residual_kernel_reconstructs(const seq_parameter_set& sps, const pic_parameter_set& pps)
{
    return !sps.range_extension.transform_skip_rotation_enabled_flag &&
           !(sps.scaling_list_enable_flag && pps.Log2MaxTransformSkipSize > 2) &&
           !pps.range_extension.cross_component_prediction_enabled_flag;
}

#ifdef RESIDUAL_TEST_BUILD
/* `run` looks for these lines. A tier that is not there must not pass for one that is. */
static bool residual_announce_backend()
{
    uint32_t backend;
    const HevcResidualStatus status = residual_choose_backend(&backend);

    if (status != HEVC_RESIDUAL_OK) {
        fprintf(stderr, "hevc-residual: HEVC_RESIDUAL_BACKEND: %s\n", hevc_residual_status_message(status));
        exit(EXIT_FAILURE);
    }
    return fprintf(stderr, "hevc-residual backend: %s\n", hevc_residual_backend_name(backend));
}
#endif

/* Leaves the rest of the substream to libde265, and warns as it does of damage that it can go on from. */
static void residual_give_up(thread_context* tctx, HevcResidualStatus status)
{
    ResidualState& state = *tctx->residual;
    const bool is_cut    = status == HEVC_RESIDUAL_ERROR_END_OF_DATA;

#ifdef RESIDUAL_TEST_BUILD
    fprintf(stderr, "hevc-residual: %s\n", hevc_residual_status_message(status));
#endif
    tctx->decctx->add_warning(is_cut ? DE265_ERROR_PREMATURE_END_OF_SLICE : DE265_ERROR_CODED_PARAMETER_OUT_OF_RANGE,
                              false);
    state.status        = status;
    state.highest_qp[0] = state.highest_qp[1] = state.highest_qp[2] = -1;
}

/* Returns null if there is no memory. */
static std::unique_ptr<ResidualState> residual_begin(thread_context* tctx)
{
#ifdef RESIDUAL_TEST_BUILD
    static const bool once = residual_announce_backend();
    (void)once;
#endif
    std::unique_ptr<ResidualState> owner(tctx->residual = new (std::nothrow) ResidualState);
    if (!owner)
        return owner;

    de265_image* picture         = tctx->img;
    const seq_parameter_set& sps = picture->get_sps();
    const pic_parameter_set& pps = picture->get_pps();
    const CABAC_decoder& engine  = tctx->cabac_decoder;
    ResidualState& state         = *tctx->residual;

    for (int component = 0; component < 3; component++) {
        const int bit_depth      = sps.get_bit_depth(component);
        HevcResidualPlane& plane = state.planes[component];

        plane = residual_picture_plane(picture->get_image_plane(component), picture->get_image_stride(component),
                                       picture->get_height(component), bit_depth);
        state.highest_qp[component] =
            plane.length && residual_kernel_reconstructs(sps, pps) ? 51 + 6 * (bit_depth - 8) : -1;
    }

    HevcResidualScalingList lists[4 * 6];
    HevcResidualSetup setup = residual_setup(sps, pps);
    state.status            = residual_choose_backend(&setup.backend);
    if (sps.scaling_list_enable_flag) {
        residual_copy_lists(lists, pps.scaling_list);
        setup.scaling_lists = lists;
    }
    if (state.status == HEVC_RESIDUAL_OK)
        state.status = hevc_residual_prepare(&state.slice, &setup);
    if (state.status == HEVC_RESIDUAL_OK)
        state.status = hevc_residual_attach(&state.slice, engine.bitstream_start,
                                            engine.bitstream_end - engine.bitstream_start);
    if (state.status != HEVC_RESIDUAL_OK)
        residual_give_up(tctx, state.status);
    residual_restart_journal(&state.journal);
    return owner;
}

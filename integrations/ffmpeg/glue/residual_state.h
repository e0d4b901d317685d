/* What each decoding thread keeps for the kernel. Included by FFmpeg's hevcdec.h. */

#ifndef RESIDUAL_STATE_H
#define RESIDUAL_STATE_H

#include "libavutil/error.h"
#include "libavutil/log.h"

#include "residual_host.h"

enum { RESIDUAL_LOG2_CHROMA_QPS = 7 };

typedef struct ResidualState {
    /* Where the slice's `bit_position` counts from. */
    const uint8_t *data;
    HevcResidualPlane planes[3];
    /* The CTB's first error: FFmpeg's call sites have no way to pass one up. */
    HevcResidualStatus status;
    int is_prepared;
    /* Whether RDPCM, rotation or cross-component prediction is enabled. */
    int has_range_tools;
    /* Log2 of the largest chroma block whose scan follows its intra mode. */
    int log2_max_scanned_chroma;
    /* By component: QpBdOffset, and for chroma also the offsets of the PPS and the slice. */
    int qp_offsets[3];
    /* A chroma block's qP, by qPi + QpBdOffset. */
    uint8_t chroma_qps[1 << RESIDUAL_LOG2_CHROMA_QPS];
    HevcResidualContexts contexts;
    HevcResidualSlice slice;
    HevcResidualWorkspace workspace;
} ResidualState;

/* Turns the kernel's error into the slice's, at a place where FFmpeg handles errors. */
static inline int residual_outcome(const ResidualState *state, void *log_context, int host_result)
{
    if (state->status == HEVC_RESIDUAL_OK)
        return host_result;
    av_log(log_context, AV_LOG_ERROR, "hevc-residual: %s\n", hevc_residual_status_message(state->status));
    return AVERROR_INVALIDDATA;
}

#endif

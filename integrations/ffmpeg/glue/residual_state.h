/* What each decoding thread keeps for the kernel. Included by FFmpeg's hevcdec.h. */

#ifndef RESIDUAL_STATE_H
#define RESIDUAL_STATE_H

#include <stdlib.h>

#include "hevc_residual.h"

typedef struct ResidualState {
    HevcResidualEngine engine;
    /* The next block. Fields that hold for a whole CTB are filled in when it begins. */
    HevcResidualBlock block;
    /* The tools that depend on the parameter sets alone, by log2 of the block size. */
    uint8_t tools[6];
    uint8_t has_rdpcm;
    uint8_t backend_chosen;
    /* The CTB's first error: FFmpeg's call sites have no way to pass one up. */
    HevcResidualStatus status;
    HevcResidualContexts contexts;
} ResidualState;

/* The best tier, unless the environment names another. */
static inline HevcResidualStatus residual_choose_backend(uint32_t *backend)
{
    const char *name = getenv("HEVC_RESIDUAL_BACKEND");

    *backend = HEVC_RESIDUAL_BACKEND_BEST;
    return name && *name ? hevc_residual_backend_by_name(name, backend) : HEVC_RESIDUAL_OK;
}

#endif

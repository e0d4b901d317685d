/* What the glue of every host needs, in C that is also C++. */

#ifndef RESIDUAL_HOST_H
#define RESIDUAL_HOST_H

#include <stddef.h>
#include <stdlib.h>
#include <string.h>

#include "hevc_residual.h"
#include "residual_compiler.h"
#include "residual_journal.h"

/* The best tier. Only the builds that `run` checks and times let the environment name another. */
static inline HevcResidualStatus residual_choose_backend(uint32_t *backend)
{
#ifdef RESIDUAL_TEST_BUILD
    const char *name = getenv("HEVC_RESIDUAL_BACKEND");
#else
    const char *name = NULL;
#endif

    *backend = HEVC_RESIDUAL_BACKEND_BEST;
    return name && *name ? hevc_residual_backend_by_name(name, backend) : HEVC_RESIDUAL_OK;
}

/*
 * A picture's plane, to which residuals are added. The stride is in samples. A user's allocator may give a negative
 * one, which the kernel cannot follow: then the plane is empty, and the host has to add the residuals itself.
 */
static inline HevcResidualPlane residual_picture_plane(void *samples, ptrdiff_t stride, size_t height, int bit_depth)
{
    const uint32_t format         = bit_depth > 8 ? HEVC_RESIDUAL_FORMAT_ADD_U16 : HEVC_RESIDUAL_FORMAT_ADD_U8;
    const size_t row              = stride > 0 ? (size_t)stride : 0;
    const HevcResidualPlane plane = { samples, row * height, row, format };

    return plane;
}

/*
 * Plainly, `{ log2_size, component, scan, prediction, qp, transquant_bypass }`, each of which fits a
 * byte. GCC fills such a struct a byte at a time with a mask for each, so this joins them by shifts.
 */
static inline HevcResidualSpec residual_spec(unsigned log2_size, unsigned component, unsigned scan,
                                             unsigned prediction, unsigned qp, unsigned transquant_bypass)
{
    const uint32_t front = log2_size | component << 8 | scan << 16 | prediction << 24;
    uint64_t bytes       = front | (uint64_t)(qp | transquant_bypass << 8) << 32;
    HevcResidualSpec spec;

#if defined(__BYTE_ORDER__) && __BYTE_ORDER__ == __ORDER_BIG_ENDIAN__
    bytes = __builtin_bswap64(bytes);
#endif
    memcpy(&spec, &bytes, sizeof(spec));
    return spec;
}

static inline uint8_t residual_intra_prediction(int mode)
{
    return mode == 10 ? HEVC_RESIDUAL_PREDICTION_HORIZONTAL :
           mode == 26 ? HEVC_RESIDUAL_PREDICTION_VERTICAL   : HEVC_RESIDUAL_PREDICTION_INTRA;
}

#endif

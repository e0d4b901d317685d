/* What each decoding thread keeps for the kernel. Included by FFmpeg's hevcdec.h. */

#ifndef RESIDUAL_STATE_H
#define RESIDUAL_STATE_H

#include "residual_host.h"

enum { RESIDUAL_LOG2_CHROMA_QPS = 7 };

typedef struct ResidualState {
    /* Where the slice's `bit_position` counts from. */
    const uint8_t *data;
    HevcResidualPlane planes[3];
    /* The first error in this slice segment. From there on FFmpeg decodes it alone. */
    HevcResidualStatus damage;
    int is_prepared;
    /* Whether there is damage, a plane is upside down, or RDPCM, rotation or cross-component prediction is enabled. */
    int is_unusual;
    /* Log2 of the largest chroma block whose scan follows its intra mode. */
    int log2_max_scanned_chroma;
    /* By component: QpBdOffset, and for chroma also the offsets of the PPS and the slice. */
    int qp_offsets[3];
    /* A chroma block's qP, by qPi + QpBdOffset. */
    uint8_t chroma_qps[1 << RESIDUAL_LOG2_CHROMA_QPS];
    HevcResidualContexts contexts;
    HevcResidualSlice slice;
    ResidualJournal journal;
    HevcResidualWorkspace workspace;
} ResidualState;

/*
 * Has FFmpeg's own function decode a block: one that the kernel has refused with `damage`, a later one, or one that
 * begins in the last bytes of the data. The place is in luma samples.
 */
struct HEVCLocalContext;
void ff_hevc_residual_block_by_host(struct HEVCLocalContext *lc, HevcResidualStatus damage, HevcResidualSpec spec,
                                    int x, int y);

#endif

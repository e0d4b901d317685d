/* What each decoding thread keeps for the kernel. Included by libde265's decctx.h. */

#include "residual_host.h"

struct ResidualState {
    /* The first error: libde265 drops what its transform units return. */
    HevcResidualStatus status;
    /* The highest qP of a block that the kernel reconstructs, by component; -1 if it does none. */
    int highest_qp[3];
    HevcResidualPlane planes[3];
    /* Without its scaling lists. */
    HevcResidualSetup setup;
    HevcResidualSlice slice;
    HevcResidualWorkspace workspace{};
};

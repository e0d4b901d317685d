/*
 * A small host, valid as C99 and as C++. It reads a flag of its own, a block and the end of a slice,
 * on every backend, and exits with 1 if anything is not as expected.
 *
 *     cc host.c $(pkg-config --cflags --libs hevc-residual)
 */

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include <hevc_residual.h>

enum { SLICE_QP = 28, STEP_AT_SLICE_QP = 512, CBF_LUMA_INIT_VALUE = 141 };

static const int16_t LEVELS[16] = { 9, -3, 1, 0, 4, -1, 0, 0, 0, 2, 0, 0, -1, 0, 0, 0 };
/* cbf_luma = 1, those levels, and the end of an I slice. */
static const uint8_t SLICE[] = { 0x51, 0x16, 0x38, 0xdb, 0x22, 0x58 };
/* The same levels in the proposed draft syntax. */
static const uint8_t DRAFT[] = { 0x4f, 0x84, 0xf0, 0xb1, 0x7e, 0xff };

static int32_t checked(int32_t status)
{
    if (status < 0) {
        fprintf(stderr, "error: %s\n", hevc_residual_status_message(status));
        exit(1);
    }
    return status;
}

static void expect(int holds, const char *what)
{
    if (!holds) {
        fprintf(stderr, "error: expected %s\n", what);
        exit(1);
    }
}

static HevcResidualBlock luma_4x4(void)
{
    HevcResidualBlock block;

    memset(&block, 0, sizeof(block));
    block.log2_size = 2;
    block.component = HEVC_RESIDUAL_COMPONENT_LUMA;
    block.scan      = HEVC_RESIDUAL_SCAN_DIAGONAL;
    return block;
}

static void read_slice(uint32_t backend)
{
    HevcResidualEngine engine, saved_engine;
    HevcResidualContexts contexts, saved_contexts;
    HevcResidualBlock block = luma_4x4();
    HevcResidualResult result;
    uint8_t cbf_state = hevc_residual_initial_state(CBF_LUMA_INIT_VALUE, SLICE_QP);
    int16_t out[16];

    checked(hevc_residual_contexts_init(&contexts, 0, SLICE_QP));
    checked(hevc_residual_engine_init(&engine, SLICE, sizeof(SLICE)));
    engine.backend = backend;
    expect(checked(hevc_residual_engine_decision(&engine, &cbf_state)) == 1, "a coded block");

    /* Both are plain values, so saving them is an assignment. */
    saved_engine   = engine;
    saved_contexts = contexts;
    checked(hevc_residual_decode(&engine, &contexts, &block, out, 16, &result));
    expect(memcmp(out, LEVELS, sizeof(out)) == 0, "the levels");
    expect(checked(hevc_residual_engine_terminate(&engine)) == 1, "the end of the slice");
    printf("%s: %d levels, the last at (%d, %d)\n", hevc_residual_backend_name(backend),
           result.nonzero, result.last_x, result.last_y);

    /* The same block again, scaled for the inverse transform. */
    engine          = saved_engine;
    contexts        = saved_contexts;
    block.options   = HEVC_RESIDUAL_OPTION_SCALE;
    block.bit_depth = 8;
    block.qp        = SLICE_QP;
    checked(hevc_residual_decode(&engine, &contexts, &block, out, 16, &result));
    for (int i = 0; i < 16; i++)
        expect(out[i] == LEVELS[i] * STEP_AT_SLICE_QP, "the scaled coefficients");

    /* And once more, cut short. */
    saved_engine.size = 3;
    expect(hevc_residual_decode(&saved_engine, &saved_contexts, &block, out, 16, &result) ==
           HEVC_RESIDUAL_ERROR_END_OF_DATA, "an error");
}

static void read_draft(uint32_t backend)
{
    HevcResidualEngine engine;
    HevcResidualDraftContexts contexts;
    HevcResidualBlock block = luma_4x4();
    HevcResidualResult result;
    int16_t out[16];

    checked(hevc_residual_draft_contexts_init(&contexts, "proposed", HEVC_RESIDUAL_DRAFT_INIT_FLAT, 0));
    checked(hevc_residual_engine_init(&engine, DRAFT, sizeof(DRAFT)));
    engine.backend = backend;
    checked(hevc_residual_draft_decode(&engine, &contexts, &block, out, 16, &result));
    expect(memcmp(out, LEVELS, sizeof(out)) == 0, "the levels from the draft syntax");
}

int main(void)
{
    expect(hevc_residual_abi_version() == HEVC_RESIDUAL_ABI_VERSION, "the header's ABI");
    printf("hevc-residual %s\n", hevc_residual_version());
    for (uint32_t backend = 0; hevc_residual_backend_name(backend); backend++) {
        read_slice(backend);
        read_draft(backend);
    }
    return 0;
}

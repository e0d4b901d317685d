/*
 * Lets the host decode a block that the kernel finds damaged, so that a damaged file shows what it shows without the
 * kernel. In C that is also C++.
 *
 * The host needs the contexts from before that block, which the kernel has changed by then. A copy before every block
 * would be slow. So the journal copies them now and then, notes each block since, and after damage parses those again.
 */

#ifndef RESIDUAL_JOURNAL_H
#define RESIDUAL_JOURNAL_H

#include <string.h>

#include "hevc_residual.h"
#include "residual_compiler.h"

enum { RESIDUAL_JOURNAL_BLOCKS = 64 };

typedef struct ResidualNote {
    uint64_t bit_position;
    uint16_t range, offset;
    HevcResidualSpec spec;
} ResidualNote;

typedef struct ResidualJournal {
    /* The notes fill from the end, so this is also the index of the latest. */
    size_t room;
    ResidualNote notes[RESIDUAL_JOURNAL_BLOCKS];
    /* From before the earliest noted block. */
    HevcResidualContexts contexts;
} ResidualJournal;

/* Must follow any change of the contexts, the setup or the data that a noted block did not make. */
static inline void residual_restart_journal(ResidualJournal *journal)
{
    journal->room = 0;
}

/* Gives the kernel the registers for a block, and notes both. */
static inline void residual_begin_block(ResidualJournal *journal, HevcResidualSlice *slice,
                                        const HevcResidualContexts *contexts, HevcResidualSpec spec,
                                        uint64_t bit_position, uint16_t range, uint16_t offset)
{
    ResidualNote *note;

    if (RESIDUAL_RARELY(!journal->room)) {
        journal->contexts = *contexts;
        journal->room     = RESIDUAL_JOURNAL_BLOCKS;
    }
    note               = &journal->notes[--journal->room];
    note->spec         = spec;
    note->bit_position = slice->bit_position = bit_position;
    note->range        = slice->range        = range;
    note->offset       = slice->offset       = offset;
}

/* Takes the contexts back to before the latest noted block. The others were decoded once, so they cannot fail. */
static inline void residual_undo_block(ResidualJournal *journal, HevcResidualSlice *slice,
                                       HevcResidualContexts *contexts)
{
    int16_t unused[HEVC_RESIDUAL_MAX_AREA];

    *contexts = journal->contexts;
    for (size_t index = RESIDUAL_JOURNAL_BLOCKS - 1; index > journal->room; index--) {
        const ResidualNote *note = &journal->notes[index];

        slice->bit_position = note->bit_position;
        slice->range        = note->range;
        slice->offset       = note->offset;
        hevc_residual_slice_decode(slice, contexts, note->spec, unused);
    }
    residual_restart_journal(journal);
}

/* A host's own contexts of the residual syntax, each `2 * pStateIdx + valMps`. */
typedef struct ResidualHostContexts {
    /* 114 of them, from the last position's x prefix to the greater-than-2 flag. */
    uint8_t *coefficients;
    /* 6 of them: transform skip, and the flag and direction of explicit RDPCM. */
    uint8_t *tools;
    uint8_t *rice_statistics;
} ResidualHostContexts;

enum { RESIDUAL_COEFFICIENT_STATES = 114, RESIDUAL_TOOL_STATES = 6 };

static inline void residual_lend_contexts(const HevcResidualContexts *contexts, ResidualHostContexts host)
{
    HevcResidualStates lent;

    hevc_residual_contexts_export(contexts, &lent);
    memcpy(host.coefficients, lent.states, RESIDUAL_COEFFICIENT_STATES);
    memcpy(host.tools, lent.states + RESIDUAL_COEFFICIENT_STATES, RESIDUAL_TOOL_STATES);
    memcpy(host.rice_statistics, lent.rice_statistics, sizeof(lent.rice_statistics));
}

/* If damage has driven the Rice statistics out of range, the contexts stay as they were. */
static inline void residual_reclaim_contexts(HevcResidualContexts *contexts, ResidualHostContexts host)
{
    HevcResidualStates lent;

    memcpy(lent.states, host.coefficients, RESIDUAL_COEFFICIENT_STATES);
    memcpy(lent.states + RESIDUAL_COEFFICIENT_STATES, host.tools, RESIDUAL_TOOL_STATES);
    memcpy(lent.rice_statistics, host.rice_statistics, sizeof(lent.rice_statistics));
    hevc_residual_contexts_import(contexts, &lent);
}

#endif

/* Care for states that fall to a trace and may come back. compiler/extinction.py finds them. */
#ifndef ODECLAIM_TRACES_H
#define ODECLAIM_TRACES_H

#include "block.h"

/* Leaves room for a rate, and for its rounding error, above the smallest double. */
#define LEAST_TOLERANCE 1e-290
/* A group that falls below this has no digits left. It becomes zero, rather than come back at a wrong time. */
#define FAINTEST_TRACE 1e-280
/* A step's true error is within this many of the absolute tolerance. */
#define ERROR_BOUND 100

/* The absolute tolerance of a group that can die out shrinks with the group's total. */
INLINE void follow_traces(struct block *block) {
    const struct job *job = block->desk->job;
    const struct problem *problem = job->problem;
    for (int group = 0; job->shrinks_atol && group < problem->trace_groups; group++) {
        const int32_t *first = problem->trace + problem->trace_start[group];
        const int32_t *end = problem->trace + problem->trace_start[group + 1];
        EACH_GROUP {
            vector total = splat(0), change = splat(0);
            for (const int32_t *state = first; state < end; state++) {
                total += magnitude(block->y[*state][g]);
                change += block->rates[*state][g];
            }
            mask is_lost = (total < FAINTEST_TRACE) & (change < 0);
            vector atol = job->atol * lesser(total, splat(1)) + LEAST_TOLERANCE;
            for (const int32_t *state = first; state < end; state++) {
                block->atol[*state][g] = atol;
                block->y[*state][g] = blend(is_lost, splat(0), block->y[*state][g]);
                block->rates[*state][g] = blend(is_lost, splat(0), block->rates[*state][g]);
            }
        }
    }
}

/* A state whose rate is proportional to it cannot change sign. Below the absolute tolerance a step's error can, and the
   wrong sign would then grow. The mirror image is nearer the truth. */
INLINE void keep_signs(struct block *block) {
    const struct problem *problem = block->desk->problem;
    for (int k = 0; k < problem->proportionals; k++) EACH_GROUP {
        const int i = problem->proportional[k];
        vector after = block->y_new[i][g], size = magnitude(after);
        mask is_noise = size < ERROR_BOUND * block->atol[i][g];
        block->y_new[i][g] = blend(is_noise, with_sign_of(block->y[i][g], size), after);
    }
}

#endif

/* Summaries over the window, gathered in the lanes for the steps that need no other attention. */
#ifndef ODECLAIM_WINDOW_H
#define ODECLAIM_WINDOW_H

#include "block.h"
#include "record.h"
#include "summary.h"

INLINE unsigned lanes_in_window(const struct block *block) {
    unsigned lanes = 0;
    EACH_GROUP {
        mask overlaps = (block->t_new[g] > block->gauge[WINDOW_FROM][g]) & (block->t[g] < block->gauge[WINDOW_TO][g]);
        lanes |= lanes_where(overlaps) << g * WIDTH;
    }
    return lanes;
}

static void gather_summaries(struct block *block, unsigned lanes) {
    row wanted, from, to;
    for (int lane = 0; lane < LANES; lane++) LANE(wanted, lane) = lanes >> lane & 1;
    EACH_GROUP {
        from[g] = greater((block->gauge[WINDOW_FROM][g] - block->t[g]) / block->h[g], splat(0));
        to[g] = lesser((block->gauge[WINDOW_TO][g] - block->t[g]) / block->h[g], splat(1));
    }
    for (int i = 0; i < block->states; i++) EACH_GROUP {
        vector c[TERMS], found[SUMMARIES];
        UNROLLED for (int power = 0; power < TERMS; power++) c[power] = block->dense[TERMS * i + power][g];
        summarise(c, from[g], to[g], found);
        row *kept = block->summaries + SUMMARIES * i;
        kept[MINIMUM][g] = blend(wanted[g] != 0, lesser(found[MINIMUM], kept[MINIMUM][g]), kept[MINIMUM][g]);
        kept[MAXIMUM][g] = blend(wanted[g] != 0, greater(found[MAXIMUM], kept[MAXIMUM][g]), kept[MAXIMUM][g]);
        kept[INTEGRAL][g] += blend(wanted[g] != 0, block->h[g] * found[INTEGRAL], splat(0));
    }
}

static void clear_summaries(struct block *block, unsigned lane) {
    for (row *kept = block->summaries; kept < block->summaries + SUMMARIES * block->states; kept += SUMMARIES) {
        LANE(kept[MINIMUM], lane) = INFINITY;
        LANE(kept[MAXIMUM], lane) = -INFINITY;
        LANE(kept[INTEGRAL], lane) = 0;
    }
}

/* Adds what a lane has gathered to its run's record. */
static void hand_in_summaries(struct block *block, unsigned lane) {
    for (int i = 0; i < block->states; i++) {
        row *kept = block->summaries + SUMMARIES * i;
        struct interval range = {LANE(kept[MINIMUM], lane), LANE(kept[MAXIMUM], lane)};
        record_summary(block->desk, block->runs[lane], i, range, LANE(kept[INTEGRAL], lane));
    }
    clear_summaries(block, lane);
}

#endif

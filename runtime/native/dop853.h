/* The explicit method: order 8, with a dense output of order 7. */
#ifndef ODECLAIM_DOP853_H
#define ODECLAIM_DOP853_H

#include "block.h"
#include "dop853_tableau.h"

INLINE void dop_stage(struct block *block, int s, row *restrict point) {
    row *stage[DOP_STAGES], h;
    UNROLLED for (int j = 0; j < s; j++) stage[j] = block->stage[j];
    EACH_GROUP h[g] = block->h[g];
    row *y = block->y;
    for (int i = 0, n = block->states; i < n; i++)
        EACH_GROUP point[i][g] = y[i][g] + h[g] * weighted(stage, DOP_WEIGHTS[s], s, i, g);
    find_rates(block, DOP_TIME[s], point, block->stage[s]);
}

static void dop_try_step(struct block *block) {
    block->stage[0] = block->rates;
    block->stage[DOP_LAST] = block->rates_new;
    UNROLLED for (int s = 1; s < DOP_LAST; s++) dop_stage(block, s, block->point);
    dop_stage(block, DOP_LAST, block->y_new);

    const struct job *job = block->desk->job;
    row fifth = {0}, third = {0}, rate_gap = {0}, point_gap = {0};
    for (int i = 0; i < block->states; i++) EACH_GROUP {
        vector weight = inverse_tolerance(job, block->y[i][g], block->y_new[i][g]);
        vector by_fifth = weight * weighted(block->stage, DOP_ERROR5, DOP_LAST, i, g);
        vector by_third = weight * weighted(block->stage, DOP_ERROR3, DOP_LAST, i, g);
        /* The last two stages are at one time, so their quotient estimates the largest eigenvalue. */
        vector rates = weight * (block->rates_new[i][g] - block->stage[DOP_LAST - 1][i][g]);
        vector points = weight * (block->y_new[i][g] - block->point[i][g]);
        fifth[g] += by_fifth * by_fifth;
        third[g] += by_third * by_third;
        rate_gap[g] += rates * rates;
        point_gap[g] += points * points;
    }
    EACH_GROUP {
        vector h_squared = block->h[g] * block->h[g];
        vector share = fifth[g] / ((fifth[g] + 0.01 * third[g]) * (double)block->states + DBL_MIN);
        block->error[g] = h_squared * fifth[g] * share + 0 * (rate_gap[g] + point_gap[g] + third[g]);
        block->stiffness[g] = h_squared * rate_gap[g] / (point_gap[g] + DBL_MIN);
    }
}

static void dop_fill_dense(struct block *block) {
    UNROLLED for (int s = DOP_LAST + 1; s < DOP_STAGES; s++) dop_stage(block, s, block->point);
    for (int i = 0; i < block->states; i++) EACH_GROUP {
        vector h = block->h[g], c[TERMS];
        c[0] = block->y[i][g];
        c[1] = block->y_new[i][g] - c[0];
        c[2] = h * block->rates[i][g] - c[1];
        c[3] = c[1] - h * block->rates_new[i][g] - c[2];
        UNROLLED for (int k = 0; k < DOP_DENSE_ROWS; k++) c[4 + k] = h * weighted(block->stage, DOP_DENSE[k], DOP_STAGES, i, g);
        store_dense(block->dense + TERMS * i, g, c);
    }
}

#endif

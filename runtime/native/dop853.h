/* The explicit method: order 8, with a dense output of order 7. */
#ifndef ODECLAIM_DOP853_H
#define ODECLAIM_DOP853_H

#include "dop853_tableau.h"
#include "radius.h"
#include "traces.h"

/* Files the rates of stage s - 1, and finds the point and the rates of stage s. */
INLINE void dop_stage(struct block *block, int s, row *before, row *point, row *rates) {
    row h;
    EACH_GROUP h[g] = block->h[g];
    struct stages *restrict stages = block->stages, *end = stages + block->states;
    for (row *y = block->y, *target = point; stages < end; stages++, y++, before++, target++) EACH_GROUP {
        if (s == 1) stages->start[g] = (*y)[g];
        stages->of[s - 1][g] = (*before)[g];
        (*target)[g] = stages->start[g] + h[g] * weighted(stages, DOP_WEIGHTS[s], s, g);
    }
    if (s == DOP_LAST) keep_signs(block);
    find_rates(block, DOP_TIME[s], point, rates);
}

static void dop_try_step(struct block *block) {
    row *point = block->point, *newest = block->newest;
    send_probe(block);
    dop_stage(block, 1, block->rates, point, newest);
    UNROLLED for (int s = 2; s < DOP_LAST; s++) dop_stage(block, s, newest, point, newest);
    dop_stage(block, DOP_LAST, newest, block->y_new, block->rates_new);

    const double rtol = block->desk->job->rtol;
    row fifth = {0}, third = {0};
    struct probe_sums sums = {0};
    for (int i = 0; i < block->states; i++) EACH_GROUP {
        vector weight = inverse_tolerance(block, rtol, i, g);
        vector by_fifth = weight * weighted(block->stages + i, DOP_ERROR5, DOP_LAST, g);
        vector by_third = weight * weighted(block->stages + i, DOP_ERROR3, DOP_LAST, g);
        fifth[g] += by_fifth * by_fifth;
        /* Times zero, a value that is not finite gives NaN. */
        third[g] += by_third * by_third + 0 * block->rates_new[i][g] + 0 * block->y_new[i][g];
        read_probe(block, i, g, weight, &sums);
    }
    EACH_GROUP {
        vector h_squared = block->h[g] * block->h[g];
        vector share = fifth[g] / ((fifth[g] + 0.01 * third[g]) * (double)block->states + DBL_MIN);
        block->error[g] = h_squared * fifth[g] * share + 0 * third[g];
        conclude_probe(block, g, &sums);
    }
}

static void dop_fill_dense(struct block *block) {
    UNROLLED for (int s = DOP_LAST + 1; s < DOP_STAGES; s++)
        dop_stage(block, s, s == DOP_LAST + 1 ? block->rates_new : block->newest, block->point, block->newest);
    for (int i = 0; i < block->states; i++) EACH_GROUP {
        block->stages[i].of[DOP_STAGES - 1][g] = block->newest[i][g];
        vector h = block->h[g], c[TERMS];
        c[0] = block->y[i][g];
        c[1] = block->y_new[i][g] - c[0];
        c[2] = h * block->rates[i][g] - c[1];
        c[3] = c[1] - h * block->rates_new[i][g] - c[2];
        UNROLLED for (int k = 0; k < DOP_DENSE_ROWS; k++)
            c[4 + k] = h * weighted(block->stages + i, DOP_DENSE[k], DOP_STAGES, g);
        store_dense(block->dense + TERMS * i, g, c);
    }
}

#endif

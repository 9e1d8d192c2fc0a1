/* The stiff method: linearly implicit and L-stable, of order 5, with a dense output of order 4. With no iteration to
   converge, every lane does the same work. */
#ifndef ODECLAIM_RODAS5P_H
#define ODECLAIM_RODAS5P_H

#include "rodas5p_tableau.h"
#include "sparse.h"

/* The dense output may be this many tolerances off in the middle of a step. Its errors do not add up as a step's do. */
#define DENSE_ALLOWANCE 10.0

static void rodas_linearise(struct block *block) {
    block->functions->jacobian((double *)block->t, (double *)block->y, (double *)block->constants, (double *)block->slopes);
    /* A root at zero has no slope. Leaving it out costs accuracy, which the error estimate sees. */
    for (int at = 0, count = block->desk->model->slopes; at < count; at++) EACH_GROUP {
        vector slope = block->slopes[at][g];
        block->slopes[at][g] = blend(magnitude(slope) <= DBL_MAX, slope, splat(0));
    }
    const int32_t *in_time = block->desk->problem->pattern.in_time;
    for (int i = 0; i < block->states; i++) EACH_GROUP block->in_time[i][g] = block->h[g] * block->slopes[in_time[i]][g];
}

INLINE void rodas_stage(struct block *block, int s, const row inverse_h) {
    row *stage[RODAS_STAGES], *restrict own = block->stage[s], *point = block->y_new, *y = block->y;
    UNROLLED for (int j = 0; j < s; j++) stage[j] = block->stage[j];
    const int n = block->states;
    if (s > 0) {
        for (int i = 0; i < n; i++) EACH_GROUP {
            if (s < RODAS_WEIGHTED) point[i][g] = y[i][g] + weighted(stage, RODAS_WEIGHTS[s], s, i, g);
            else point[i][g] += stage[s - 1][i][g];
        }
        find_rates(block, RODAS_TIME[s], point, own);
    }
    for (int i = 0; i < n; i++) EACH_GROUP {
        vector sum = s ? own[i][g] + inverse_h[g] * weighted(stage, RODAS_COUPLING[s], s, i, g) : block->rates[i][g];
        own[i][g] = RODAS_DRIFT[s] != 0 ? sum + RODAS_DRIFT[s] * block->in_time[i][g] : sum;
    }
    solve(block, own);
}

/* The sums for the dense output are kept after the stages, and the defect after them. */
enum { RODAS_SUMS = RODAS_STAGES, RODAS_DEFECT = RODAS_SUMS + RODAS_DENSE_ROWS };

/* A fast state can end a long step in the right place by way of the wrong ones, so the middle is checked too. */
static void rodas_find_defect(struct block *block, const row inverse_h) {
    row *const *sums = block->stage + RODAS_SUMS, *defect = block->stage[RODAS_DEFECT];
    for (int i = 0; i < block->states; i++) EACH_GROUP {
        UNROLLED for (int k = 0; k < RODAS_DENSE_ROWS; k++) sums[k][i][g] = weighted(block->stage, RODAS_DENSE[k], RODAS_STAGES, i, g);
        vector bulge = sums[0][i][g] + 0.5 * sums[1][i][g] + 0.25 * sums[2][i][g];
        block->point[i][g] = 0.5 * (block->y[i][g] + block->y_new[i][g]) + 0.25 * bulge;
    }
    find_rates(block, 0.5, block->point, defect);
    for (int i = 0; i < block->states; i++) EACH_GROUP {
        vector rise = block->y_new[i][g] - block->y[i][g] + 0.25 * (sums[1][i][g] + sums[2][i][g]);
        defect[i][g] -= inverse_h[g] * rise;
    }
    solve(block, defect);
}

static void rodas_try_step(struct block *block) {
    row inverse_h, shift, radius, at_end = {0}, in_middle = {0};
    EACH_GROUP {
        inverse_h[g] = 1 / block->h[g];
        shift[g] = inverse_h[g] * (1 / RODAS_GAMMA);
    }
    rodas_linearise(block);
    factorise(block, shift);
    UNROLLED for (int s = 0; s < RODAS_STAGES; s++) rodas_stage(block, s, inverse_h);
    row *last = block->stage[RODAS_STAGES - 1];
    for (int i = 0; i < block->states; i++) EACH_GROUP block->y_new[i][g] += last[i][g];
    find_rates(block, 1, block->y_new, block->rates_new);
    rodas_find_defect(block, inverse_h);
    estimate_radius(block, radius);

    const struct job *job = block->desk->job;
    for (int i = 0; i < block->states; i++) EACH_GROUP {
        vector weight = inverse_tolerance(job, block->y[i][g], block->y_new[i][g]);
        vector error = weight * last[i][g] + 0 * block->rates_new[i][g], defect = weight * block->stage[RODAS_DEFECT][i][g];
        at_end[g] += error * error;
        in_middle[g] += defect * defect;
    }
    EACH_GROUP {
        block->error[g] = (at_end[g] + in_middle[g] * (1 / (DENSE_ALLOWANCE * DENSE_ALLOWANCE))) * (1.0 / block->states);
        block->stiffness[g] = block->h[g] * block->h[g] * radius[g];
    }
}

static void rodas_fill_dense(struct block *block) {
    row *const *sums = block->stage + RODAS_SUMS;
    for (int i = 0; i < block->states; i++) EACH_GROUP {
        vector y = block->y[i][g], last = sums[2][i][g];
        const vector c[TERMS] = {y, block->y_new[i][g] - y, sums[0][i][g], sums[1][i][g] + last, -last};
        store_dense(block->dense + TERMS * i, g, c);
    }
}

#endif

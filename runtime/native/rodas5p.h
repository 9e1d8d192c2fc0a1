/* The stiff method: linearly implicit and L-stable, of order 5, with a dense output of order 4. With no iteration to
   converge, every lane does the same work. */
#ifndef ODECLAIM_RODAS5P_H
#define ODECLAIM_RODAS5P_H

#include "rodas5p_tableau.h"
#include "sparse.h"
#include "traces.h"

/* The dense output may be this many tolerances off in the middle of a step. Its errors do not add up as a step's do. */
#define DENSE_ALLOWANCE 10.0

/* After the stages are kept the sums for the dense output, and h times the derivative in time. */
enum { RODAS_SUMS = RODAS_STAGES, RODAS_IN_TIME = RODAS_SUMS + RODAS_DENSE_ROWS };

static void rodas_linearise(struct block *block) {
    block->functions->jacobian((double *)block->t, (double *)block->y, (double *)block->constants,
                               (double *)block->slopes);
    /* A root at zero has no slope. Leaving it out costs accuracy, which the error estimate sees. */
    for (int at = 0, count = block->desk->model->slopes; at < count; at++) EACH_GROUP {
        vector slope = block->slopes[at][g];
        block->slopes[at][g] = blend(magnitude(slope) <= DBL_MAX, slope, splat(0));
    }
    const int32_t *in_time = block->desk->problem->pattern.in_time;
    for (int i = 0; i < block->states; i++) EACH_GROUP {
        block->stages[i].start[g] = block->y[i][g];
        block->stages[i].of[RODAS_IN_TIME][g] = block->h[g] * block->slopes[in_time[i]][g];
        block->newest[i][g] = block->rates[i][g];
    }
}

/* From the rates at the point of stage s to the stage itself, and the next point. The last of those is the result. */
INLINE void rodas_stage(struct block *block, int s, const row inverse_h) {
    struct stages *restrict first = block->stages, *end = first + block->states;
    row *own = block->newest, *point = block->y_new;
    for (struct stages *stages = first; stages < end; stages++, own++) EACH_GROUP {
        if (s > 0) (*own)[g] += inverse_h[g] * weighted(stages, RODAS_COUPLING[s], s, g);
        if (RODAS_DRIFT[s] != 0) (*own)[g] += RODAS_DRIFT[s] * stages->of[RODAS_IN_TIME][g];
    }
    solve(block, own = block->newest);
    for (struct stages *stages = first; stages < end; stages++, own++, point++) EACH_GROUP {
        stages->of[s][g] = (*own)[g];
        if (s + 1 < RODAS_WEIGHTED) (*point)[g] = stages->start[g] + weighted(stages, RODAS_WEIGHTS[s + 1], s + 1, g);
        else (*point)[g] += (*own)[g];
    }
    if (s + 1 < RODAS_STAGES) find_rates(block, RODAS_TIME[s + 1], block->y_new, block->newest);
}

/* A fast state can end a long step in the right place by way of the wrong ones, so the middle is checked too. */
static void rodas_find_defect(struct block *block, const row inverse_h) {
    for (int i = 0; i < block->states; i++) EACH_GROUP {
        row *sums = block->stages[i].of + RODAS_SUMS;
        UNROLLED for (int k = 0; k < RODAS_DENSE_ROWS; k++)
            sums[k][g] = weighted(block->stages + i, RODAS_DENSE[k], RODAS_STAGES, g);
        vector bulge = sums[0][g] + 0.5 * sums[1][g] + 0.25 * sums[2][g];
        block->point[i][g] = 0.5 * (block->y[i][g] + block->y_new[i][g]) + 0.25 * bulge;
    }
    find_rates(block, 0.5, block->point, block->newest);
    for (int i = 0; i < block->states; i++) EACH_GROUP {
        row *sums = block->stages[i].of + RODAS_SUMS;
        block->newest[i][g] -= inverse_h[g] * (block->y_new[i][g] - block->y[i][g] + 0.25 * (sums[1][g] + sums[2][g]));
    }
    solve(block, block->newest);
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
    keep_signs(block);
    find_rates(block, 1, block->y_new, block->rates_new);
    rodas_find_defect(block, inverse_h);
    estimate_radius(block, radius);

    const double rtol = block->desk->job->rtol;
    for (int i = 0; i < block->states; i++) EACH_GROUP {
        vector weight = inverse_tolerance(block, rtol, i, g);
        vector error = weight * block->stages[i].of[RODAS_STAGES - 1][g] + 0 * block->rates_new[i][g];
        vector defect = weight * block->newest[i][g];
        at_end[g] += error * error;
        in_middle[g] += defect * defect;
    }
    EACH_GROUP {
        vector sum = at_end[g] + in_middle[g] * (1 / (DENSE_ALLOWANCE * DENSE_ALLOWANCE));
        block->error[g] = sum * (1.0 / block->states);
        block->time_scale[g] = rough_inverse_root(radius[g]);
    }
}

static void rodas_fill_dense(struct block *block) {
    for (int i = 0; i < block->states; i++) EACH_GROUP {
        row *sums = block->stages[i].of + RODAS_SUMS;
        vector y = block->y[i][g], last = sums[2][g];
        const vector c[TERMS] = {y, block->y_new[i][g] - y, sums[0][g], sums[1][g] + last, -last};
        store_dense(block->dense + TERMS * i, g, c);
    }
}

#endif

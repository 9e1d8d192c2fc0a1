/* The trajectories that one method steps together, a lane each. */
#ifndef ODECLAIM_BLOCK_H
#define ODECLAIM_BLOCK_H

#include <math.h>

#include "lanes.h"
#include "removable.h"
#include "run.h"

#define GROUPS (WIDTH == 1 ? 1 : MODEL_GROUPS)
#define LANES (WIDTH * GROUPS)
#define EACH_GROUP UNROLLED for (int g = 0; g < GROUPS; g++)
#define EACH_LANE_IN(lanes) \
    for (unsigned rest = (lanes), lane; rest && (lane = (unsigned)__builtin_ctz(rest), 1); rest &= rest - 1)

/* One quantity in all lanes. */
typedef vector row[GROUPS];
#define LANE(quantity, lane) (((double *)(quantity))[lane])

/* The most stages that a method has. */
#define MOST_STAGES 16

/* One state's stages, side by side: a sum of them then needs one address, which halves the processor's work. */
struct stages {
    row start, of[MOST_STAGES];
};

struct block {
    row t, t_old, gauge[GAUGES];
    /* The step being tried. A method fills in the rest of this paragraph. */
    row h, t_new;
    row error;     /* squared, in units of the tolerance; NaN if any value was not finite */
    row time_scale; /* one over the size of the Jacobian's largest eigenvalue */
    row *y_new, *rates_new;

    row *y, *rates, *constants, *atol;
    row *point, *newest; /* the argument and the result of a stage */
    struct stages *stages;
    row *dense; /* TERMS rows for each state */
    row *summaries; /* SUMMARIES rows for each state; NULL with no window */
    row *probe, *probe_rates;
    row *slopes, *factors;

    int states;
    const struct model_functions *functions;
    struct desk *desk;
    struct run *runs[LANES];
    unsigned busy, taking_limits; /* a bit for each lane */
};

static __attribute__((noinline)) void mend_rates(struct block *block, row t, row *y, row *rates) {
    unsigned undefined = 0;
    EACH_GROUP {
        vector sum = splat(0);
        for (int i = 0; i < block->states; i++) sum += 0 * rates[i][g];
        undefined |= lanes_where(sum != sum) << g * WIDTH;
    }
    struct desk *desk = block->desk;
    double *point = desk->saved, *values = desk->line.coefficients;
    EACH_LANE_IN(undefined & block->taking_limits) {
        for (int i = 0; i < block->states; i++) {
            point[i] = LANE(y[i], lane);
            values[i] = LANE(rates[i], lane);
        }
        take_limits(desk->model, LANE(t, lane), point, block->runs[lane]->constants, values, desk->limit_scratch);
        for (int i = 0; i < block->states; i++) LANE(rates[i], lane) = values[i];
    }
}

/* The right-hand side at `y`, when `fraction` of the step has passed. */
INLINE void find_rates(struct block *block, double fraction, row *y, row *rates) {
    row t;
    EACH_GROUP t[g] = block->t[g] + fraction * block->h[g];
    block->functions->rhs((double *)t, (double *)y, (double *)block->constants, (double *)rates);
    if (__builtin_expect(block->taking_limits != 0, 0)) mend_rates(block, t, y, rates);
}

/* The sum of the first `count` stages of one state. The weights are constants, so zeros cost nothing. */
INLINE vector weighted(const struct stages *stages, const double *weights, int count, int g) {
    vector sum = splat(0);
    int started = 0;
    UNROLLED for (int j = 0; j < count; j++) {
        if (weights[j] == 0) continue;
        sum = started ? sum + weights[j] * stages->of[j][g] : weights[j] * stages->of[j][g];
        started = 1;
    }
    return sum;
}

/* To within 0.03, read off the bits. */
INLINE vector rough_log(vector x) {
    vector scaled = from_bits(bits_of(x) >> 12 | bits_of(splat(0x1p52))) - 0x1p52;
    return scaled * (0x1p-40 * M_LN2) - (1023 - 0.043) * M_LN2;
}

/* 1/sqrt(x) to within 4%, read off the bits. */
INLINE vector rough_inverse_root(vector x) { return from_bits(0x5fe6eb50c7b537a9ULL - (bits_of(magnitude(x)) >> 1)); }

INLINE vector inverse_tolerance(const struct block *block, double rtol, int i, int g) {
    return 1 / (block->atol[i][g] + rtol * greater(magnitude(block->y[i][g]), magnitude(block->y_new[i][g])));
}

/* Stores c0 + x (c1 + (1 - x) (c2 + x (c3 + (1 - x) (c4 + ...)))) by powers of x. */
INLINE void store_dense(row *powers, int g, const vector c[TERMS]) {
    powers[0][g] = c[0];
    powers[1][g] = c[1] + c[2];
    powers[2][g] = c[3] + c[4] - c[2];
    powers[3][g] = c[5] + c[6] - c[3] - 2 * c[4];
    powers[4][g] = c[4] + c[7] - 2 * c[5] - 3 * c[6];
    powers[5][g] = c[5] + 3 * (c[6] - c[7]);
    powers[6][g] = 3 * c[7] - c[6];
    powers[7][g] = -c[7];
}

#endif

/* The largest eigenvalue of the Jacobian, by one round of power iteration in each explicit step. */
#ifndef ODECLAIM_RADIUS_H
#define ODECLAIM_RADIUS_H

#include "block.h"

/* The relative distance of the point that is probed, near the best for a difference quotient. */
#define PROBE_DISTANCE 1e-7
/* Now and then this much of a fixed direction is stirred in, so that no eigenvector is lost for good. Done in every
   round, it would pass for an eigenvalue wherever a large state drives a tiny one. */
#define PROBE_SEED 0.03
#define ROUNDS_PER_SEED 8

/* Sums over the states, in units of the tolerance. */
struct probe_sums {
    row displacement, response;
};

INLINE void send_probe(struct block *block) {
    const double inverse_rtol = 1 / block->desk->job->rtol;
    row *restrict probe = block->probe, *restrict point = block->point, *y = block->y;
    static const double direction[4] = {1, -0.8, 0.6, -0.9};
    row scale, seed;
    EACH_GROUP {
        scale[g] = block->gauge[PROBE_SCALE][g];
        mask is_due = (mask)((bits_of(block->gauge[STEPS][g] + 0x1p52) & (ROUNDS_PER_SEED - 1)) == 0) | (scale[g] == 0);
        seed[g] = blend(is_due, splat(PROBE_SEED * PROBE_DISTANCE), splat(0));
    }
    for (int i = 0, n = block->states; i < n; i++) EACH_GROUP {
        vector size = magnitude(y[i][g]), kept = blend(scale[g] > 0, scale[g] * probe[i][g], splat(0));
        vector shift = kept + direction[i & 3] * seed[g] * (size + inverse_rtol * block->atol[i][g]);
        /* A state at exactly zero is on an invariant face, or at the foot of a root, whose slope is infinite. */
        probe[i][g] = blend(size > 0, shift, splat(0));
        point[i][g] = y[i][g] + probe[i][g];
    }
    find_rates(block, 0, point, block->probe_rates);
}

INLINE void read_probe(struct block *block, int i, int g, vector weight, struct probe_sums *sums) {
    vector response = block->probe_rates[i][g] - block->rates[i][g], displacement = weight * block->probe[i][g];
    block->probe[i][g] = response;
    response *= weight;
    sums->displacement[g] += displacement * displacement;
    sums->response[g] += response * response;
}

INLINE void conclude_probe(struct block *block, int g, const struct probe_sums *sums) {
    vector radius = sums->response[g] / sums->displacement[g];
    mask is_sound = (radius > 0) & (radius <= DBL_MAX);
    radius = blend(is_sound, radius, splat(0));
    /* One round alone can be far too high: for a complex pair, or while a state passes zero. */
    block->time_scale[g] = rough_inverse_root(lesser(radius, block->gauge[LAST_RADIUS][g]));
    block->gauge[LAST_RADIUS][g] = radius;
    vector scale = PROBE_DISTANCE / block->desk->job->rtol * rough_inverse_root(sums->response[g]);
    block->gauge[PROBE_SCALE][g] = blend(is_sound, scale, splat(0));
}

#endif

/* Takes one step in every lane: chooses its length, accepts or rejects it, and finds the lanes that need attention. */
#ifndef ODECLAIM_CONTROL_H
#define ODECLAIM_CONTROL_H

#include "dop853.h"
#include "rodas5p.h"
#include "window.h"

/* The controller works with natural logarithms of the error and of the step's growth. */
#define AIMED_ERROR -2.2
#define LEAST_GROWTH -1.8
#define MOST_GROWTH 2.0
/* A rise in the error's constant may go on, and a fall may be an accident, so a part of either is held against the next
   step. This saves most of the steps that a plain controller has to reject. */
#define CAUTION 0.5
#define MOST_CAUTION 4.0
/* The fastest time scale is known only roughly, so a step is not rejected for being a little too long for it. */
#define LEEWAY 1.4
/* A step that would end this near a stop is stretched to reach it. */
#define STRETCH 1.02

struct stepper {
    void (*try_step)(struct block *), (*fill_dense)(struct block *);
    double order; /* the power of the step with which the error estimate grows */
    /* In units of the fastest time scale: the longest step, and the length beyond which the stiff method is better. */
    double longest, border;
    int is_stiff;
};

/* DOP853 is stable up to 6.4. One step beyond that can pass its error test with a dense output that is far off. */
static const struct stepper DOP853 = {dop_try_step, dop_fill_dense, 8, 6, 5, 0};
static const struct stepper RODAS5P = {rodas_try_step, rodas_fill_dense, 5, INFINITY, 6, 1};

/* Lanes, as bits. */
struct attention {
    unsigned arrived, with_path, not_a_number, stalled, weary;
};

/* Good enough between LEAST_GROWTH and MOST_GROWTH. */
INLINE vector rough_exp(vector x) {
    vector root = 1 + x * (1. / 4) + x * x * (1. / 32), square = root * root;
    return square * square;
}

INLINE void plan_step(struct block *block) {
    EACH_GROUP {
        vector t = block->t[g], step = block->gauge[STEP][g], stop = block->gauge[STOP][g];
        block->t_new[g] = blend(t + STRETCH * step >= stop, stop, t + step);
        block->h[g] = block->t_new[g] - t;
    }
}

INLINE void choose_next_step(struct block *block, const struct stepper *stepper, int g, mask accepted) {
    /* NaN counts as the largest error. */
    vector h = block->h[g], error = 0.5 * rough_log(magnitude(block->error[g])) - AIMED_ERROR;
    vector roughness = error - stepper->order * rough_log(h), before = block->gauge[ROUGHNESS][g];
    vector caution = lesser(CAUTION * magnitude(roughness - before), splat(MOST_CAUTION));
    vector growth = (error + blend(accepted & (before != 0), caution, splat(0))) * (-1 / stepper->order);
    vector next = h * rough_exp(lesser(greater(growth, splat(LEAST_GROWTH)), splat(MOST_GROWTH)));
    if (!stepper->is_stiff) next = lesser(next, greater(stepper->longest * block->time_scale[g], 0.25 * h));
    /* A step that a stop cut short says nothing against the length that was planned. */
    mask was_cut = accepted & (block->t_new[g] == block->gauge[STOP][g]);
    block->gauge[STEP][g] = blend(was_cut, greater(next, block->gauge[STEP][g]), next);
    block->gauge[ROUGHNESS][g] = blend(accepted, roughness, before);
}

INLINE void count_vote(struct block *block, const struct stepper *stepper, int g, mask accepted) {
    vector border = stepper->border * block->time_scale[g];
    vector step = block->gauge[STEP][g], votes = block->gauge[VOTES][g];
    mask in_favour = stepper->is_stiff ? step < border : step > border;
    block->gauge[VOTES][g] = blend(accepted, blend(in_favour, votes + 1, greater(votes - 0.5, splat(0))), votes);
}

INLINE unsigned roots_overshot(const struct block *block) {
    const struct problem *problem = block->desk->problem;
    unsigned lanes = 0;
    for (int k = 0; k < problem->roots; k++) {
        const int i = problem->root[k];
        EACH_GROUP lanes |= lanes_where((block->y_new[i][g] < 0) & (block->y[i][g] >= 0)) << g * WIDTH;
    }
    return lanes;
}

/* Moves the accepted lanes to the end of the step. */
INLINE void commit(struct block *block, const mask accepted[GROUPS]) {
    row *restrict y = block->y, *restrict rates = block->rates, *y_new = block->y_new, *rates_new = block->rates_new;
    for (int i = 0, n = block->states; i < n; i++) EACH_GROUP {
        y[i][g] = blend(accepted[g], y_new[i][g], y[i][g]);
        rates[i][g] = blend(accepted[g], rates_new[i][g], rates[i][g]);
    }
    EACH_GROUP {
        block->t_old[g] = block->t[g];
        block->t[g] = blend(accepted[g], block->t_new[g], block->t[g]);
    }
}

INLINE struct attention take_step(struct block *block, const struct stepper *stepper) {
    plan_step(block);
    follow_traces(block);
    stepper->try_step(block);
    struct attention found = {0};
    mask accepted[GROUPS];
    unsigned moved = 0;
    const double max_steps = block->desk->job->max_steps;
    EACH_GROUP {
        const int shift = g * WIDTH;
        vector t_new = block->t_new[g], watch = block->gauge[WATCH][g];
        accepted[g] = block->error[g] <= 1;
        if (!stepper->is_stiff) accepted[g] &= block->h[g] <= LEEWAY * stepper->longest * block->time_scale[g];
        choose_next_step(block, stepper, g, accepted[g]);
        count_vote(block, stepper, g, accepted[g]);
        block->gauge[STEPS][g] += 1;
        moved |= lanes_where(accepted[g]) << shift;
        found.arrived |= lanes_where(t_new >= lesser(watch, block->gauge[STOP][g])) << shift;
        found.with_path |= lanes_where(t_new > watch) << shift;
        found.not_a_number |= lanes_where(block->error[g] != block->error[g]) << shift;
        found.stalled |= lanes_where(block->gauge[STEP][g] <= SHORTEST_STEP * magnitude(t_new) + LEAST_STEP) << shift;
        mask weary = (block->gauge[STEPS][g] >= max_steps) | (block->gauge[VOTES][g] >= block->gauge[PATIENCE][g]);
        found.weary |= lanes_where(weary) << shift;
    }
    moved &= block->busy;
    found.with_path = (found.with_path | roots_overshot(block)) & moved;
    found.arrived = (found.arrived & moved) | found.with_path;
    unsigned in_window = block->summaries ? lanes_in_window(block) & moved & ~found.with_path : 0;
    if (found.with_path | in_window) stepper->fill_dense(block);
    if (in_window) gather_summaries(block, in_window);
    commit(block, accepted);
    return found;
}

#endif

/* A model as the solvers see it, and a batch of cases to be solved. */
#ifndef ODECLAIM_JOB_H
#define ODECLAIM_JOB_H

#include <stddef.h>
#include <stdint.h>

#include "interpreter.h"
#include "model.h"

/* As in status.py. */
enum status { OK, BLOW_UP, NOT_A_NUMBER, STEP_LIMIT, STEP_TOO_SMALL, CHATTER, EVENT_LOOP, BAD_SCHEDULE };
enum method { AUTOMATIC, EXPLICIT, STIFF };

/* The entries of L and U, row by row in the order of elimination. Rows and columns go by the number of their state. */
struct pattern {
    const int32_t *row_state, *row_start, *row_diagonal;
    const int32_t *rank;    /* the inverse of row_state */
    const int32_t *column;
    const int32_t *source;  /* the entry's place in the Jacobian's output; one past its end for a zero */
    const int32_t *mirror;  /* the same for the transposed entry */
    const int32_t *in_time; /* the same for each rate's derivative in time */
};

/* The routines are places in the problem's code. */
struct event {
    int32_t timing, priority, values;
    int32_t first_target, targets;
    int32_t scheduled, fires_at_start, cancellable, reads_late;
};

/* The modes of the switches that depend on time alone come first, and then those that depend on the states. */
struct problem {
    const struct model *model;
    int params;
    struct pattern pattern;
    const struct instruction *code;
    int registers;
    int timed_switches, state_switches, landmarks;
    int timed_routine; /* gives the timed switches, and then the landmarks */
    int state_routine;
    int events, most_targets, roots;
    const struct event *event;
    const int32_t *target, *root;
    /* The states whose rates are proportional to them; and the groups that can die out, one after the other. */
    int proportionals, trace_groups;
    const int32_t *proportional, *trace, *trace_start;
};

/* A row for each case. A stride of zero gives all cases the same row. */
struct table {
    const double *values;
    ptrdiff_t row_stride, column_stride;
};

static inline double cell(struct table table, ptrdiff_t row, ptrdiff_t column) {
    return table.values[row * table.row_stride + column * table.column_stride];
}

struct outcome {
    double reached;
    int32_t steps, stiff_steps, status, culprit;
};

struct job {
    const struct problem *problem;
    ptrdiff_t cases, samples;
    struct table starts, params, until, times, window;
    double start, rtol, atol, max_steps;
    int method, shrinks_atol;
    double *final, *sampled;
    double *summary; /* minimum, maximum and mean for each case; NULL when there is no window */
    struct outcome *outcome;
    ptrdiff_t next_case; /* taken by all threads */
};

/* One build of the solvers. A worker belongs to one thread. */
struct solver {
    void *(*hire)(struct job *job); /* NULL if memory runs out; free() it when done */
    int (*work)(void *worker);      /* works for some milliseconds, and says whether more is left */
};

#endif

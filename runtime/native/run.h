/* One trajectory, and everything that happens to it between steps. None of this knows of lanes or methods. */
#ifndef ODECLAIM_RUN_H
#define ODECLAIM_RUN_H

#include <float.h>

#include "arena.h"
#include "job.h"
#include "path.h"

/* Times this close, relative to their size, are one time reached by different roundings. */
#define SAME_TIME (4 * DBL_EPSILON)
/* A step shorter than this, relative to the time, has stalled. */
#define SHORTEST_STEP (8 * DBL_EPSILON)
/* And at time zero, one shorter than this, whose square would underflow. */
#define LEAST_STEP 1e-150

/* What the step controller keeps. While the run is in a lane, the lane has the current values. */
enum gauge {
    STEP,        /* the length of the next step */
    STOP,        /* the time that no step may pass */
    WATCH,       /* a step that gets this far needs attention */
    STEPS,       /* tried so far */
    ROUGHNESS,   /* the logarithm of the last accepted error's constant; zero when there is none */
    VOTES,       /* for the other method */
    PATIENCE,    /* the votes that it takes */
    PROBE_SCALE, /* what brings the explicit method's probe to its length; zero when there is none */
    LAST_RADIUS, /* the square of the eigenvalue that the probe found last */
    WINDOW_FROM,
    WINDOW_TO,
    GAUGES
};

struct event_state {
    int was_true;
    double first, period, last, fired;      /* of a schedule */
    double fired_at, gap, ratio, first_gap; /* of a condition, to notice that its firings pile up */
};

struct run {
    ptrdiff_t index, next_sample;
    double until, atol, gauge[GAUGES];
    double *inputs; /* the time, and then the three arrays below, as routines read them */
    double *y, *params, *modes;
    double *rates, *constants;
    int stiff, finished;
    int takes_limits; /* it has met a rate that is not a number */
    int changed;      /* its lane holds old values */
    int jumped;       /* an event has just set its states */
    int nudges, chatters;
    double stalled_at, switched_at;
    double steps_at_handover, stiff_steps, explicit_patience;
    struct event_state *events;
};

#define TIME_OF(run) ((run)->inputs[0])

/* A thread's scratch space. */
struct desk {
    struct job *job;
    const struct problem *problem;
    const struct model *model;
    struct path step, line;
    double *registers, *outputs, *reference, *saved, *limit_scratch;
    struct interval *ranges;
    char *landed; /* for each state, whether this step brought it to zero under a root */
    int *queue, queue_room;
    double *queued_values;
};

void furnish_desk(struct desk *desk, struct job *job, struct arena *arena);
void furnish_run(struct run *run, const struct problem *problem, struct arena *arena);

void begin_run(struct desk *desk, struct run *run, ptrdiff_t index);
/* After an accepted step. `step` is NULL unless the step passed the gauge WATCH. */
void continue_run(struct desk *desk, struct run *run, const struct path *step);
/* When the step has become too short. */
void rescue_run(struct desk *desk, struct run *run, int was_not_a_number);
void end_run(struct desk *desk, struct run *run, enum status status);

#endif

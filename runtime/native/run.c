#include "run.h"

#include <string.h>

#include "crossing.h"
#include "events.h"
#include "operations.h"
#include "record.h"
#include "removable.h"

/* Beyond one place for each event, for those that are set off again before they fire. */
#define SPARE_QUEUE_PLACES 256
/* Votes for the stiff method before it is first tried. */
#define FIRST_PATIENCE 3
/* A solution that slides along a switch crosses it again at once, in a part of a step no longer than this. */
#define CHATTER_FRACTION 1e-9
#define MOST_CHATTERS 100
/* A stalled run is pushed on by an Euler step this long, relative to the time. Each further one in the same place is
   eight times longer, and there are only so many. */
#define NUDGE (256 * DBL_EPSILON)
#define MOST_NUDGES 8
#define SAME_PLACE 1e-6
/* A start whose largest state is between these is taken to be in small units, such as moles in a cell. */
#define SMALL_START 1e-3
#define SMALLEST_START 1e-60
/* A state this large is about to overflow. */
#define HUGE_STATE 1e150
/* A state that would double this often over the time so far, and has grown already, has blown up. */
#define BLOW_UP_SPEED 1e9

void furnish_desk(struct desk *desk, struct job *job, struct arena *arena) {
    const struct problem *problem = job->problem;
    const int states = problem->model->states;
    const int outputs = problem->timed_switches + problem->landmarks + problem->state_switches;
    *desk = (struct desk){.job = job, .problem = problem, .model = problem->model};
    desk->queue_room = problem->events ? problem->events + SPARE_QUEUE_PLACES : 0;
    RESERVE(arena, desk->step.coefficients, TERMS * states);
    RESERVE(arena, desk->line.coefficients, TERMS * states);
    RESERVE(arena, desk->registers, problem->registers);
    RESERVE(arena, desk->ranges, problem->registers);
    RESERVE(arena, desk->outputs, outputs);
    RESERVE(arena, desk->reference, outputs);
    RESERVE(arena, desk->saved, states);
    RESERVE(arena, desk->limit_scratch, REMOVABLE_SCRATCH * states);
    RESERVE(arena, desk->landed, states);
    RESERVE(arena, desk->queue, desk->queue_room);
    RESERVE(arena, desk->queued_values, (size_t)desk->queue_room * problem->most_targets);
}

void furnish_run(struct run *run, const struct problem *problem, struct arena *arena) {
    const int states = problem->model->states;
    RESERVE(arena, run->inputs, 1 + states + problem->params + problem->timed_switches + problem->state_switches);
    RESERVE(arena, run->rates, states);
    RESERVE(arena, run->constants, problem->model->slots);
    RESERVE(arena, run->events, problem->events);
    if (!run->inputs) return;
    run->y = run->inputs + 1;
    run->params = run->y + states;
    run->modes = run->params + problem->params;
}

static int has_switches(const struct problem *problem) {
    return problem->events || problem->timed_switches || problem->state_switches;
}

/* The first of the values that is not finite, or -1. */
static int first_undefined(const double *values, int count) {
    for (int i = 0; i < count; i++)
        if (!isfinite(values[i])) return i;
    return -1;
}

/* Says whether the rates are all numbers. */
static int update_rates(struct desk *desk, struct run *run) {
    const struct model *model = desk->model;
    model->single.rhs(run->inputs, run->y, run->constants, run->rates);
    if (first_undefined(run->rates, model->states) < 0) return 1;
    run->takes_limits = 1;
    take_limits(model, TIME_OF(run), run->y, run->constants, run->rates, desk->limit_scratch);
    return first_undefined(run->rates, model->states) < 0;
}

/* The state that is undefined, or has an undefined rate, or else changes fastest for its size. */
static int find_culprit(const struct desk *desk, const struct run *run) {
    const int states = desk->model->states;
    int culprit = first_undefined(run->y, states);
    if (culprit >= 0 || (culprit = first_undefined(run->rates, states)) >= 0) return culprit;
    double fastest = 0;
    for (int i = 0; i < states; i++) {
        double speed = fabs(run->rates[i]) / (fabs(run->y[i]) + run->atol);
        if (speed > fastest) {
            fastest = speed;
            culprit = i;
        }
    }
    return culprit;
}

static void conclude(struct desk *desk, struct run *run, enum status status, int culprit) {
    double stiff_steps = run->stiff_steps + (run->stiff ? run->gauge[STEPS] - run->steps_at_handover : 0);
    desk->job->outcome[run->index] =
        (struct outcome){TIME_OF(run), (int32_t)run->gauge[STEPS], (int32_t)stiff_steps, status, culprit};
    end_record(desk, run);
    run->finished = 1;
}

void end_run(struct desk *desk, struct run *run, enum status status) {
    int has_culprit = status == NOT_A_NUMBER || status == STEP_LIMIT || status == STEP_TOO_SMALL;
    conclude(desk, run, status, has_culprit ? find_culprit(desk, run) : -1);
}

static double largest_state(const struct desk *desk, const struct run *run) {
    double largest = 0;
    for (int i = 0; i < desk->model->states; i++) largest = single_max(largest, fabs(run->y[i]));
    return largest;
}

/* A step in which no state changes by more than a small part of its size. The controller soon corrects it. */
static double first_step(const struct desk *desk, const struct run *run) {
    double largest = largest_state(desk, run), speed = 0;
    double least_size = (largest ? 1e-2 * largest : 1e-2) + run->atol;
    for (int i = 0; i < desk->model->states; i++)
        speed = single_max(speed, fabs(run->rates[i]) / (fabs(run->y[i]) + least_size));
    double step = single_min(0.2 / speed, 0.01 * (run->until - desk->job->start));
    return single_max(step, NUDGE * fabs(TIME_OF(run)));
}

/* The next time at which something set by the clock happens. */
static double next_stop(struct desk *desk, struct run *run) {
    const struct problem *problem = desk->problem;
    double t = TIME_OF(run), stop = problem->events ? single_min(next_scheduled(desk, run), run->until) : run->until;
    if (!problem->timed_switches && !problem->landmarks) return stop;
    /* The only states that these name run like clocks, so a line is their true path. */
    lay_line(&desk->line, desk->model->states, t, stop - t, run->y, run->rates);
    evaluate(problem->code + problem->timed_routine, run->inputs, desk->registers, desk->reference);
    return single_min(stop, first_crossing(desk, run, &desk->line, problem->timed_routine, desk->reference, t, stop));
}

/* Records where the run is, and ends it or makes it ready for the next step. */
static void proceed(struct desk *desk, struct run *run) {
    record_point(desk, run);
    if (TIME_OF(run) >= run->until) {
        end_run(desk, run, OK);
        return;
    }
    if (run->changed) {
        desk->model->prepare(run->params, run->constants);
        if (!update_rates(desk, run)) {
            end_run(desk, run, NOT_A_NUMBER);
            return;
        }
    }
    if (run->jumped) run->gauge[STEP] = single_min(run->gauge[STEP], first_step(desk, run));
    if (TIME_OF(run) >= run->gauge[STOP] || (run->jumped && desk->problem->landmarks))
        run->gauge[STOP] = next_stop(desk, run);
    run->gauge[WATCH] = desk->problem->state_switches ? -INFINITY : next_sample_time(desk, run);
    run->jumped = 0;
}

/* The default absolute tolerance shrinks in proportion to a small start. */
static double atol_for(const struct desk *desk, const struct run *run) {
    double largest = largest_state(desk, run);
    int is_small = desk->job->shrinks_atol && largest > 0 && largest < SMALL_START;
    return is_small ? desk->job->atol * single_max(largest, SMALLEST_START) / SMALL_START : desk->job->atol;
}

void begin_run(struct desk *desk, struct run *run, ptrdiff_t index) {
    const struct job *job = desk->job;
    const int states = desk->model->states;
    run->index = index;
    run->until = cell(job->until, index, 0);
    TIME_OF(run) = job->start;
    for (int i = 0; i < states; i++) run->y[i] = cell(job->starts, index, i);
    for (int i = 0; i < desk->problem->params; i++) run->params[i] = cell(job->params, index, i);
    run->atol = atol_for(desk, run);
    const double gauges[GAUGES] = {[STEP] = INFINITY, [STOP] = -INFINITY, [LAST_RADIUS] = INFINITY,
                                   [PATIENCE] = job->method == AUTOMATIC ? FIRST_PATIENCE : INFINITY};
    memcpy(run->gauge, gauges, sizeof gauges);
    run->stiff = job->method == STIFF;
    run->explicit_patience = FIRST_PATIENCE;
    run->finished = run->takes_limits = run->nudges = run->chatters = 0;
    run->steps_at_handover = run->stiff_steps = 0;
    run->stalled_at = run->switched_at = -INFINITY;
    run->changed = run->jumped = 1;
    begin_record(desk, run);
    enum status status = first_undefined(run->y, states) < 0 ? OK : NOT_A_NUMBER;
    if (status == OK && has_switches(desk->problem)) status = begin_events(desk, run);
    if (status == OK) proceed(desk, run);
    else end_run(desk, run, status);
}

/* A state under a root can reach zero in finite time, and a step then overshoots. It is put back only if its rate at
   zero is not negative, so that the true solution cannot have crossed. Says whether any was. */
static int land_roots(struct desk *desk, struct run *run, const struct path *step) {
    int any = 0;
    for (int k = 0; k < desk->problem->roots; k++) {
        const int i = desk->problem->root[k];
        const double overshot = run->y[i];
        if (!(overshot < 0 && step->coefficients[TERMS * i] >= 0)) continue;
        run->y[i] = 0;
        update_rates(desk, run);
        if (run->rates[i] >= 0) any = desk->landed[i] = 1;
        else run->y[i] = overshot;
        run->changed = 1;
    }
    return any;
}

/* Takes the run back to the first switch inside the step. Says whether there was one. */
static int cut_at_switch(struct desk *desk, struct run *run, const struct path *step) {
    const struct problem *problem = desk->problem;
    const double *modes = run->modes + problem->timed_switches;
    double t = first_crossing(desk, run, step, problem->state_routine, modes, step->start, TIME_OF(run));
    if (t == INFINITY) return 0;
    TIME_OF(run) = t;
    for (int i = 0; i < desk->model->states; i++)
        run->y[i] = polynomial_at(step->coefficients + TERMS * i, path_fraction(step, t));
    int at_once = t - run->switched_at <= CHATTER_FRACTION * step->length + NUDGE * fabs(t);
    run->chatters = at_once ? run->chatters + 1 : 0;
    run->switched_at = t;
    return run->changed = 1;
}

void continue_run(struct desk *desk, struct run *run, const struct path *step) {
    const struct problem *problem = desk->problem;
    int switched = step && problem->state_switches && cut_at_switch(desk, run, step);
    const double t = TIME_OF(run);
    if (step) {
        int landed = land_roots(desk, run, step);
        double slack = SAME_TIME * fabs(t);
        record_step(desk, run, step, problem->events && next_scheduled(desk, run) <= t + slack ? slack : 0);
        if (landed) memset(desk->landed, 0, (size_t)desk->model->states);
        switched |= landed;
    }
    enum status status = run->chatters > MOST_CHATTERS ? CHATTER : OK;
    if (status == OK && has_switches(problem) && (switched || t >= run->gauge[STOP])) status = settle_events(desk, run);
    /* What a timed switch turns on may be far faster than what went before. */
    run->jumped |= run->changed && t >= run->gauge[STOP];
    if (status == OK) proceed(desk, run);
    else end_run(desk, run, status);
}

/* Tries one tiny Euler step over what the method cannot pass: a kink in a state that is still zero, the arrival of a
   root at zero, or a switch whose old branch is undefined beyond it. */
static int nudge(struct desk *desk, struct run *run) {
    const int states = desk->model->states;
    const double t = TIME_OF(run);
    run->nudges = t - run->stalled_at <= SAME_PLACE * fabs(t) ? run->nudges + 1 : 0;
    run->stalled_at = t;
    const double end = single_min(t + ldexp(NUDGE * fabs(t), 3 * run->nudges), run->gauge[STOP]);
    if (run->nudges >= MOST_NUDGES || !(end > t)) return 0;
    double largest = 0, change = 0;
    lay_line(&desk->step, states, t, end - t, run->y, run->rates);
    for (int i = 0; i < states; i++) {
        desk->saved[i] = run->y[i];
        largest = single_max(largest, fabs(run->y[i]));
        change = single_max(change, fabs((end - t) * run->rates[i]));
        run->y[i] += (end - t) * run->rates[i];
    }
    TIME_OF(run) = end;
    int is_safe = change <= desk->job->rtol * largest + run->atol || has_switched(desk, run);
    for (int k = 0; k < desk->problem->roots; k++)
        is_safe |= desk->saved[desk->problem->root[k]] > 0 && run->y[desk->problem->root[k]] <= 0;
    if (!is_safe) {
        TIME_OF(run) = t;
        memcpy(run->y, desk->saved, sizeof(double) * (size_t)states);
        return 0;
    }
    run->gauge[STEP] = end - t;
    continue_run(desk, run, &desk->step);
    return 1;
}

/* The state that is on its way to infinity, or -1. */
static int find_blow_up(const struct desk *desk, const struct run *run) {
    const double elapsed = TIME_OF(run) - desk->job->start;
    int found = -1;
    for (int i = 0; i < desk->model->states; i++) {
        double size = fabs(run->y[i]), at_start = fabs(cell(desk->job->starts, run->index, i));
        int races = run->rates[i] / run->y[i] * elapsed > BLOW_UP_SPEED && size > 2 * single_max(at_start, 1);
        if ((races || size > HUGE_STATE) && (found < 0 || size > fabs(run->y[found]))) found = i;
    }
    return found;
}

void rescue_run(struct desk *desk, struct run *run, int was_not_a_number) {
    run->changed = 1;
    int has_rates = update_rates(desk, run), culprit = find_blow_up(desk, run);
    if (has_rates && (culprit < 0 || desk->problem->state_switches) && nudge(desk, run)) return;
    if (culprit >= 0) conclude(desk, run, BLOW_UP, culprit);
    else end_run(desk, run, was_not_a_number || !has_rates ? NOT_A_NUMBER : STEP_TOO_SMALL);
}

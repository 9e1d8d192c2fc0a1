#include "events.h"

#include "crossing.h"
#include "operations.h"

/* Events that set each other off this often in one instant will never stop. */
#define MOST_FIRINGS 100000
/* Firings pile up before a finite time (Zeno's paradox) if their gaps shrink as a geometric series, of which this
   fraction is left. Much later, rounding would hide a firing and let a bouncing ball through the floor. */
#define ZENO_FRACTION 1e-5

static void run_routine(struct desk *desk, const struct run *run, int routine, double *outputs) {
    evaluate(desk->problem->code + routine, run->inputs, desk->registers, outputs);
}

static double value_of(struct desk *desk, const struct run *run, int routine) {
    double value;
    run_routine(desk, run, routine, &value);
    return value;
}

/* Leaves the value of every switch in the desk's outputs. */
static void read_switches(struct desk *desk, const struct run *run) {
    run_routine(desk, run, desk->problem->timed_routine, desk->outputs);
    run_routine(desk, run, desk->problem->state_routine, desk->outputs + desk->problem->timed_switches);
}

int has_switched(struct desk *desk, const struct run *run) {
    read_switches(desk, run);
    for (int i = 0; i < desk->problem->timed_switches + desk->problem->state_switches; i++)
        if (!same_mode(desk->outputs[i], run->modes[i])) return 1;
    return 0;
}

/* With `by_way_of_zero`, a mode that would go from -1 to 1 or back stops at 0, so that `x == 1` is seen to hold. */
static void set_modes(struct desk *desk, struct run *run, int by_way_of_zero) {
    read_switches(desk, run);
    for (int i = 0; i < desk->problem->timed_switches + desk->problem->state_switches; i++) {
        double mode = desk->outputs[i];
        run->changed |= !same_mode(mode, run->modes[i]);
        run->modes[i] = by_way_of_zero && mode * run->modes[i] == -1 ? 0 : mode;
    }
}

static double due_time(const struct event_state *state) {
    double time = state->fired ? state->first + state->fired * state->period : state->first;
    return time <= state->last + SAME_TIME * fabs(time) ? time : INFINITY;
}

double next_scheduled(const struct desk *desk, const struct run *run) {
    double next = INFINITY;
    for (int i = 0; i < desk->problem->events; i++)
        if (desk->problem->event[i].scheduled) next = single_min(next, due_time(run->events + i));
    return next;
}

static int piles_up(struct event_state *state, double t) {
    double gap = t - state->fired_at;
    if (gap == 0) return 0;
    double ratio = gap / state->gap;
    int is_geometric = ratio < 1 && ratio < 2 * state->ratio && state->ratio < 2 * ratio;
    /* A gap before the series, such as a long rest, says nothing of its time scale. */
    if (!is_geometric) state->first_gap = state->gap;
    state->fired_at = t;
    state->gap = gap;
    state->ratio = ratio;
    return is_geometric && gap * ratio / (1 - ratio) < ZENO_FRACTION * state->first_gap;
}

/* The events of one instant that are due and have not fired. A place that is free again holds NONE. */
struct agenda {
    struct desk *desk;
    struct run *run;
    int length;
};
enum { NONE = -1 };

static double *values_at(const struct agenda *agenda, int place) {
    return agenda->desk->queued_values + (ptrdiff_t)place * agenda->desk->problem->most_targets;
}

static enum status enqueue(struct agenda *agenda, int index) {
    struct desk *desk = agenda->desk;
    while (agenda->length && desk->queue[agenda->length - 1] == NONE) agenda->length--;
    if (agenda->length == desk->queue_room) return EVENT_LOOP;
    run_routine(desk, agenda->run, desk->problem->event[index].values, values_at(agenda, agenda->length));
    desk->queue[agenda->length++] = index;
    return OK;
}

static enum status enqueue_due(struct agenda *agenda) {
    struct desk *desk = agenda->desk;
    const double t = TIME_OF(agenda->run);
    enum status status = OK;
    for (int index = 0; index < desk->problem->events && status == OK; index++) {
        const struct event *event = desk->problem->event + index;
        struct event_state *state = agenda->run->events + index;
        if (event->scheduled) {
            for (; status == OK && due_time(state) <= t + SAME_TIME * fabs(t); state->fired++)
                status = enqueue(agenda, index);
            continue;
        }
        int is_true = value_of(desk, agenda->run, event->timing) != 0;
        if (is_true && !state->was_true) status = piles_up(state, t) ? CHATTER : enqueue(agenda, index);
        for (int place = 0; event->cancellable && !is_true && place < agenda->length; place++)
            if (desk->queue[place] == index) desk->queue[place] = NONE;
        state->was_true = is_true;
    }
    return status;
}

/* The place of the event with the highest priority, the first written among equals. */
static int most_urgent(const struct agenda *agenda) {
    struct desk *desk = agenda->desk;
    int best = NONE;
    double highest = 0;
    for (int place = 0; place < agenda->length; place++) {
        int index = desk->queue[place];
        if (index == NONE) continue;
        double priority = value_of(desk, agenda->run, desk->problem->event[index].priority);
        if (best == NONE || priority > highest || (priority == highest && index < desk->queue[best])) {
            best = place;
            highest = priority;
        }
    }
    return best;
}

static enum status fire(struct agenda *agenda, int place) {
    struct desk *desk = agenda->desk;
    struct run *run = agenda->run;
    const struct event *event = desk->problem->event + desk->queue[place];
    double *values = values_at(agenda, place);
    desk->queue[place] = NONE;
    if (event->reads_late) run_routine(desk, run, event->values, values);
    enum status status = OK;
    for (int i = 0; i < event->targets; i++) {
        run->y[desk->problem->target[event->first_target + i]] = values[i];
        if (!isfinite(values[i])) status = NOT_A_NUMBER;
    }
    run->changed = run->jumped = 1;
    set_modes(desk, run, 0);
    return status;
}

static enum status fire_all(struct desk *desk, struct run *run) {
    struct agenda agenda = {desk, run, 0};
    for (int firings = 0; firings < MOST_FIRINGS; firings++) {
        enum status status = enqueue_due(&agenda);
        int place = most_urgent(&agenda);
        if (status != OK || place == NONE || (status = fire(&agenda, place)) != OK) return status;
    }
    return EVENT_LOOP;
}

enum status settle_events(struct desk *desk, struct run *run) {
    if (desk->problem->events) {
        set_modes(desk, run, 1);
        enum status status = fire_all(desk, run);
        if (status != OK) return status;
    }
    set_modes(desk, run, 0);
    return fire_all(desk, run);
}

enum status begin_events(struct desk *desk, struct run *run) {
    const double t = TIME_OF(run);
    set_modes(desk, run, 0);
    for (int index = 0; index < desk->problem->events; index++) {
        const struct event *event = desk->problem->event + index;
        double timing[3] = {0};
        run_routine(desk, run, event->timing, timing);
        struct event_state *state = run->events + index;
        *state = (struct event_state){.first = timing[0], .period = timing[1], .last = timing[2]};
        state->fired_at = -INFINITY;
        state->was_true = timing[0] != 0 && !event->fires_at_start;
        if (!event->scheduled) continue;
        if (!(state->period > 0) || isnan(state->first) || isnan(state->last)) return BAD_SCHEDULE;
        /* The times before the start are past. */
        double missed = t - SAME_TIME * fabs(t) - state->first;
        if (missed > 0) state->fired = single_max(1, ceil(missed / state->period));
    }
    return fire_all(desk, run);
}

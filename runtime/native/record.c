#include "record.h"

#include <math.h>

#define ONE_LANE
#include "summary.h"

static double *summary_of(const struct desk *desk, const struct run *run, int kind) {
    return desk->job->summary + (run->index * SUMMARIES + kind) * desk->model->states;
}

static double *take_sample(const struct desk *desk, struct run *run) {
    return desk->job->sampled + (run->index * desk->job->samples + run->next_sample++) * desk->model->states;
}

double next_sample_time(const struct desk *desk, const struct run *run) {
    return run->next_sample < desk->job->samples ? cell(desk->job->times, run->index, run->next_sample) : INFINITY;
}

void begin_record(const struct desk *desk, struct run *run) {
    run->next_sample = 0;
    if (!desk->job->summary) return;
    run->gauge[WINDOW_FROM] = cell(desk->job->window, run->index, 0);
    run->gauge[WINDOW_TO] = cell(desk->job->window, run->index, 1);
    for (int i = 0; i < desk->model->states; i++) {
        summary_of(desk, run, MINIMUM)[i] = INFINITY;
        summary_of(desk, run, MAXIMUM)[i] = -INFINITY;
        summary_of(desk, run, INTEGRAL)[i] = 0;
    }
}

void record_summary(const struct desk *desk, const struct run *run, int state, struct interval range, double integral) {
    double *least = summary_of(desk, run, MINIMUM) + state, *most = summary_of(desk, run, MAXIMUM) + state;
    *least = lesser(range.low, *least);
    *most = greater(range.high, *most);
    summary_of(desk, run, INTEGRAL)[state] += integral;
}

static void summarise_step(const struct desk *desk, const struct run *run, const struct path *step) {
    double from = greater(run->gauge[WINDOW_FROM], step->start), to = lesser(run->gauge[WINDOW_TO], TIME_OF(run));
    for (int i = 0; from < to && i < desk->model->states; i++) {
        double found[SUMMARIES];
        summarise(step->coefficients + TERMS * i, path_fraction(step, from), path_fraction(step, to), found);
        struct interval range = {desk->landed[i] ? greater(found[MINIMUM], 0) : found[MINIMUM], found[MAXIMUM]};
        record_summary(desk, run, i, range, step->length * found[INTEGRAL]);
    }
}

void record_step(const struct desk *desk, struct run *run, const struct path *step, double slack) {
    const int states = desk->model->states;
    const double end = TIME_OF(run) - slack, inverse_length = 1 / step->length;
    for (double time; (time = next_sample_time(desk, run)) < end;) {
        double *row = take_sample(desk, run), fraction = (time - step->start) * inverse_length;
        for (int i = 0; i < states; i++) {
            double value = polynomial_at(step->coefficients + TERMS * i, fraction);
            row[i] = desk->landed[i] && value < 0 ? 0 : value;
        }
    }
    if (desk->job->summary) summarise_step(desk, run, step);
}

void record_point(const struct desk *desk, struct run *run) {
    const int states = desk->model->states;
    const double t = TIME_OF(run);
    while (next_sample_time(desk, run) <= t) {
        double *row = take_sample(desk, run);
        for (int i = 0; i < states; i++) row[i] = run->y[i];
    }
    if (!desk->job->summary || t < run->gauge[WINDOW_FROM] || t > run->gauge[WINDOW_TO]) return;
    for (int i = 0; i < states; i++) record_summary(desk, run, i, (struct interval){run->y[i], run->y[i]}, 0);
}

void end_record(const struct desk *desk, const struct run *run) {
    const struct job *job = desk->job;
    const int states = desk->model->states;
    for (int i = 0; i < states; i++) job->final[run->index * states + i] = run->y[i];
    for (ptrdiff_t at = run->next_sample * states; at < job->samples * states; at++)
        job->sampled[run->index * job->samples * states + at] = NAN;
    const double from = run->gauge[WINDOW_FROM], to = run->gauge[WINDOW_TO];
    for (int i = 0; job->summary && i < states; i++) {
        double *least = summary_of(desk, run, MINIMUM) + i, *most = summary_of(desk, run, MAXIMUM) + i;
        if (*least > *most) *least = *most = NAN;
        /* The integral's place now holds the mean. */
        summary_of(desk, run, INTEGRAL)[i] /= TIME_OF(run) < to ? NAN : to - from;
    }
}

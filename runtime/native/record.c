#include "record.h"

#include "operations.h"

/* Extremes are found this much more closely than the solver's tolerance. */
#define EXTREME_MARGIN 1e-2

enum { MINIMUM, MAXIMUM, MEAN, SUMMARIES };

static struct interval window_of(const struct desk *desk, const struct run *run) {
    return (struct interval){cell(desk->job->window, run->index, 0), cell(desk->job->window, run->index, 1)};
}

static double *summary_of(const struct desk *desk, const struct run *run, int kind) {
    return desk->job->summary + (run->index * SUMMARIES + kind) * desk->model->states;
}

static double *take_sample(const struct desk *desk, struct run *run) {
    return desk->job->sampled + (run->index * desk->job->samples + run->next_sample++) * desk->model->states;
}

static double next_sample_time(const struct desk *desk, const struct run *run) {
    return run->next_sample < desk->job->samples ? cell(desk->job->times, run->index, run->next_sample) : INFINITY;
}

void begin_record(const struct desk *desk, struct run *run) {
    run->next_sample = 0;
    for (int i = 0; desk->job->summary && i < desk->model->states; i++) {
        summary_of(desk, run, MINIMUM)[i] = INFINITY;
        summary_of(desk, run, MAXIMUM)[i] = -INFINITY;
        summary_of(desk, run, MEAN)[i] = 0;
    }
}

static void summarise_step(const struct desk *desk, const struct run *run, const struct path *step) {
    const struct interval window = window_of(desk, run);
    double from = single_max(window.low, step->start), to = single_min(window.high, TIME_OF(run));
    if (!(from < to)) return;
    from = path_fraction(step, from);
    to = path_fraction(step, to);
    double *least = summary_of(desk, run, MINIMUM), *most = summary_of(desk, run, MAXIMUM);
    double *integral = summary_of(desk, run, MEAN);
    for (int i = 0; i < desk->model->states; i++) {
        const double *polynomial = step->coefficients + TERMS * i;
        struct interval range = {least[i], most[i]};
        polynomial_extremes(polynomial, from, to, EXTREME_MARGIN * desk->job->rtol * fabs(polynomial[0]), &range);
        least[i] = desk->landed[i] ? single_min(least[i], single_max(range.low, 0)) : range.low;
        most[i] = range.high;
        integral[i] += step->length * polynomial_integral(polynomial, from, to);
    }
}

void record_step(const struct desk *desk, struct run *run, const struct path *step, double slack) {
    const int states = desk->model->states;
    for (double time; (time = next_sample_time(desk, run)) < TIME_OF(run) - slack;) {
        double *row = take_sample(desk, run), fraction = path_fraction(step, time);
        for (int i = 0; i < states; i++) {
            double value = polynomial_at(step->coefficients + TERMS * i, fraction);
            row[i] = desk->landed[i] && value < 0 ? 0 : value;
        }
    }
    if (desk->job->summary) summarise_step(desk, run, step);
}

void record_point(const struct desk *desk, struct run *run) {
    const int states = desk->model->states;
    while (next_sample_time(desk, run) <= TIME_OF(run)) {
        double *row = take_sample(desk, run);
        for (int i = 0; i < states; i++) row[i] = run->y[i];
    }
    if (!desk->job->summary) return;
    const struct interval window = window_of(desk, run);
    if (TIME_OF(run) < window.low || TIME_OF(run) > window.high) return;
    double *least = summary_of(desk, run, MINIMUM), *most = summary_of(desk, run, MAXIMUM);
    for (int i = 0; i < states; i++) {
        least[i] = single_min(least[i], run->y[i]);
        most[i] = single_max(most[i], run->y[i]);
    }
}

void end_record(const struct desk *desk, const struct run *run, enum status status) {
    const struct job *job = desk->job;
    const int states = desk->model->states;
    for (int i = 0; i < states; i++) job->final[run->index * states + i] = run->y[i];
    for (ptrdiff_t at = run->next_sample * states; at < job->samples * states; at++)
        job->sampled[run->index * job->samples * states + at] = NAN;
    if (!job->summary) return;
    const struct interval window = window_of(desk, run);
    for (int i = 0; i < states; i++) {
        summary_of(desk, run, MEAN)[i] /= window.high - window.low;
        if (status != OK && TIME_OF(run) < window.high) summary_of(desk, run, MEAN)[i] = NAN;
        if (TIME_OF(run) < window.low) summary_of(desk, run, MINIMUM)[i] = summary_of(desk, run, MAXIMUM)[i] = NAN;
    }
}

double next_record(const struct desk *desk, const struct run *run) {
    double next = next_sample_time(desk, run);
    if (!desk->job->summary) return next;
    const struct interval window = window_of(desk, run);
    return TIME_OF(run) < window.high ? single_min(next, window.low) : next;
}

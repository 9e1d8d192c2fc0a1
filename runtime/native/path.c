#include "path.h"

#include <string.h>

#include "operations.h"

/* Near an extremum the value changes with the square of the distance, so this is as good as a double can show. */
#define NARROWEST_PART 1e-8

void lay_line(struct path *path, int states, double start, double length, const double *y, const double *rates) {
    path->start = start;
    path->length = length;
    memset(path->coefficients, 0, sizeof(double) * TERMS * (size_t)states);
    for (int i = 0; i < states; i++) {
        path->coefficients[TERMS * i] = y[i];
        path->coefficients[TERMS * i + 1] = length * rates[i];
    }
}

/* How far the polynomial can pass the values at the ends: zero where it is monotone. */
static double overshoot(const double *c, double from, double to) {
    double middle = 0.5 * (from + to), radius = 0.5 * (to - from), slope = 0, curvature = 0;
    for (int power = TERMS - 1; power >= 1; power--) slope = slope * middle + power * c[power];
    for (int power = TERMS - 1; power >= 2; power--) curvature = curvature * to + power * (power - 1) * fabs(c[power]);
    return fabs(slope) >= curvature * radius ? 0 : 0.5 * curvature * radius * radius;
}

static struct interval between(double a, double b) { return a < b ? (struct interval){a, b} : (struct interval){b, a}; }

struct interval polynomial_enclosure(const double *c, double from, double to) {
    struct interval ends = between(polynomial_at(c, from), polynomial_at(c, to));
    double margin = overshoot(c, from, to);
    return (struct interval){ends.low - margin, ends.high + margin};
}

double polynomial_integral(const double *c, double from, double to) {
    double means[TERMS];
    for (int power = 0; power < TERMS; power++) means[power] = c[power] * (1.0 / (power + 1));
    return to * polynomial_at(means, to) - from * polynomial_at(means, from);
}

static void include(struct interval *range, double value) {
    range->low = single_min(range->low, value);
    range->high = single_max(range->high, value);
}

static void search_between(const double *c, double from, double to, double first, double last, double slack,
                           struct interval *range) {
    struct interval ends = between(first, last);
    double margin = overshoot(c, from, to) - slack;
    if (!(ends.low - margin < range->low || ends.high + margin > range->high) || to - from < NARROWEST_PART) return;
    double middle = 0.5 * (from + to), value = polynomial_at(c, middle);
    include(range, value);
    search_between(c, from, middle, first, value, slack, range);
    search_between(c, middle, to, value, last, slack, range);
}

void polynomial_extremes(const double *c, double from, double to, double slack, struct interval *range) {
    double first = polynomial_at(c, from), last = polynomial_at(c, to);
    include(range, first);
    include(range, last);
    search_between(c, from, to, first, last, slack, range);
}

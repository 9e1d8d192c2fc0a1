#include "path.h"

#include <math.h>
#include <string.h>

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

struct interval polynomial_enclosure(const double *c, double from, double to) {
    double first = polynomial_at(c, from), last = polynomial_at(c, to), margin = overshoot(c, from, to);
    return (struct interval){(first < last ? first : last) - margin, (first < last ? last : first) + margin};
}

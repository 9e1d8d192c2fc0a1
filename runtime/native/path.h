/* The solution over one step, as a polynomial for each state. */
#ifndef ODECLAIM_PATH_H
#define ODECLAIM_PATH_H

#include "interpreter.h"

/* Enough for degree 7. */
#define TERMS 8

/* For each state, TERMS coefficients of the powers of (t - start)/length. */
struct path {
    double start, length;
    double *coefficients;
};

static inline double path_fraction(const struct path *path, double t) { return (t - path->start) / path->length; }

static inline double polynomial_at(const double *c, double x) {
    double square = x * x;
    double low = (c[1] + x * c[2]) + square * (c[3] + x * c[4]), high = (c[5] + x * c[6]) + square * c[7];
    return c[0] + x * (low + square * square * high);
}

/* Makes `path` the straight line from `y` with slope `rates`. */
void lay_line(struct path *path, int states, double start, double length, const double *y, const double *rates);

/* Holds the values over the part [from, to] of [0, 1]. */
struct interval polynomial_enclosure(const double *c, double from, double to);

#endif

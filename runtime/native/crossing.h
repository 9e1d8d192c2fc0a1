/* Finds where a switch first changes along a path, however briefly. */
#ifndef ODECLAIM_CROSSING_H
#define ODECLAIM_CROSSING_H

#include "run.h"

/* An undefined switch is in a mode of its own. */
static inline int same_mode(double a, double b) { return a == b || (a != a && b != b); }

/* The first time in (from, to] at which an output of `routine` differs from `modes`, or infinity. */
double first_crossing(struct desk *desk, const struct run *run, const struct path *path, int routine,
                      const double *modes, double from, double to);

#endif

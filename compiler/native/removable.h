/* The value of a right-hand side where its formula gives 0/0 but has a limit. */
#ifndef ODECLAIM_REMOVABLE_H
#define ODECLAIM_REMOVABLE_H

#include "model.h"

/* Doubles of scratch space for each state. */
#define REMOVABLE_SCRATCH 8

/* Replaces each entry of `rates` that is not finite by its limit at (t, y), if all directions tried agree on one. */
void take_limits(const struct model *model, double t, const double *y, double *constants, double *rates,
                 double *scratch);

#endif

/* The least and greatest values and the integral of a step's polynomial, for one lane or for many. */
#ifndef ODECLAIM_SUMMARY_H
#define ODECLAIM_SUMMARY_H

#include "lanes.h"
#include "path.h"

/* A step holds at most about one swing, so the best of this many parts starts Newton's method close to the extremum. */
#define SUMMARY_PARTS 8
#define NEWTON_ROUNDS 2

enum { MINIMUM, MAXIMUM, INTEGRAL, SUMMARIES };

INLINE vector horner(const vector *c, int terms, vector x) {
    vector sum = c[terms - 1];
    UNROLLED for (int power = terms - 2; power >= 0; power--) sum = sum * x + c[power];
    return sum;
}

/* Over the part [from, to] of the step. The integral is in fractions of the step. */
INLINE void summarise(const vector c[TERMS], vector from, vector to, vector summary[SUMMARIES]) {
    vector slope[TERMS - 1], curvature[TERMS - 2], means[TERMS];
    UNROLLED for (int power = 0; power < TERMS; power++) {
        means[power] = c[power] * (1.0 / (power + 1));
        if (power >= 1) slope[power - 1] = c[power] * (double)power;
        if (power >= 2) curvature[power - 2] = c[power] * (double)(power * (power - 1));
    }
    vector least = horner(c, TERMS, from), most = least, at_least = from, at_most = from;
    UNROLLED for (int part = 1; part <= SUMMARY_PARTS; part++) {
        vector x = from + (to - from) * ((double)part / SUMMARY_PARTS), value = horner(c, TERMS, x);
        at_least = blend(value < least, x, at_least);
        at_most = blend(value > most, x, at_most);
        least = lesser(value, least);
        most = greater(value, most);
    }
    UNROLLED for (int round = 0; round < NEWTON_ROUNDS; round++) {
        at_least -= horner(slope, TERMS - 1, at_least) / horner(curvature, TERMS - 2, at_least);
        at_most -= horner(slope, TERMS - 1, at_most) / horner(curvature, TERMS - 2, at_most);
        at_least = lesser(greater(at_least, from), to);
        at_most = lesser(greater(at_most, from), to);
    }
    summary[MINIMUM] = lesser(horner(c, TERMS, at_least), least);
    summary[MAXIMUM] = greater(horner(c, TERMS, at_most), most);
    summary[INTEGRAL] = to * horner(means, TERMS, to) - from * horner(means, TERMS, from);
}

#endif

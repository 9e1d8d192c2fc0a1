/* Runs the short programs for switches, events and scenario values, on numbers or on intervals. */
#ifndef ODECLAIM_INTERPRETER_H
#define ODECLAIM_INTERPRETER_H

#include <stdint.h>

/* Instruction k writes register k. OP_INPUT reads input `a`; OP_OUTPUT copies register `a` to output `b`. */
struct instruction {
    int32_t operation, a, b, c;
    double value;
};

/* Both ends are NaN for a quantity that is undefined throughout. */
struct interval {
    double low, high;
};

double apply(int operation, double a, double b, double c);
void evaluate(const struct instruction *routine, const double *inputs, double *registers, double *outputs);

/* An interval that holds the result wherever it is defined, up to rounding. */
struct interval enclose(int operation, struct interval a, struct interval b, struct interval c);

#endif

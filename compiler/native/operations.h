/* The operations of a program on single numbers, where libm lacks them. They mean what operations.py says. */
#ifndef ODECLAIM_OPERATIONS_H
#define ODECLAIM_OPERATIONS_H

#include <math.h>

#define PI 3.141592653589793

/* In the order of OPERATIONS in operations.py, after the four that only move values. */
enum operation {
    OP_END, OP_INPUT, OP_CONSTANT, OP_OUTPUT,
    OP_ADD, OP_SUB, OP_MUL, OP_DIV, OP_NEG, OP_SQUARE, OP_MIN, OP_MAX, OP_ABS, OP_SIGN, OP_FLOOR,
    OP_LESS, OP_AT_MOST, OP_EQUAL, OP_SELECT, OP_GUARD, OP_SQRT, OP_POW, OP_EXP, OP_LOG,
    OP_SIN, OP_COS, OP_TAN, OP_ASIN, OP_ACOS, OP_ATAN, OP_ATAN2, OP_SINH, OP_COSH, OP_TANH,
    OP_ASINH, OP_ACOSH, OP_ATANH, OP_ERF, OP_GAMMA, OP_DIGAMMA
};

static inline double single_square(double x) { return x * x; }
static inline double single_min(double a, double b) { return b < a || b != b ? b : a; }
static inline double single_max(double a, double b) { return b > a || b != b ? b : a; }
static inline double single_sign(double x) { return x > 0 ? 1 : x < 0 ? -1 : x; }
static inline double single_less(double a, double b) { return a < b; }
static inline double single_at_most(double a, double b) { return a <= b; }
static inline double single_equal(double a, double b) { return a == b; }
static inline double single_select(double test, double a, double b) { return test != 0 ? a : b; }
static inline double single_guard(double x, double slack) { return x < 0 && x >= -slack ? 0 : x; }

/* By reflection, recurrence and the asymptotic series, whose next term is under 1e-15 from 16 on. */
static inline double single_digamma(double x) {
    double sum = 0;
    if (x <= 0) {
        sum = -PI / tan(PI * x);
        x = 1 - x;
    }
    for (; x < 16; x++) sum -= 1 / x;
    double u = 1 / (x * x);
    return sum + log(x) - 0.5 / x - u * (1. / 12 - u * (1. / 120 - u * (1. / 252 - u * (1. / 240 - u / 132))));
}

#endif

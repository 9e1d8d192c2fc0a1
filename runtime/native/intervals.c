/* The operations of a program on intervals. They only steer a search, so ends are not rounded outwards. */
#include "interpreter.h"
#include "operations.h"

/* Where the gamma function is least on the positive axis. */
#define GAMMA_LEAST_AT 1.4616321449683623

static const struct interval ANYTHING = {-INFINITY, INFINITY}, UNDEFINED = {NAN, NAN};

static int holds(struct interval x, double value) { return x.low <= value && value <= x.high; }
static int is_point(struct interval x) { return !(x.low < x.high); }

static struct interval including(struct interval x, double value) {
    if (isnan(value)) return x;
    return (struct interval){x.low <= value ? x.low : value, x.high >= value ? x.high : value};
}

/* For an operation that is monotone in each argument. */
static struct interval at_corners(int operation, struct interval a, struct interval b) {
    struct interval range = UNDEFINED;
    for (int i = 0; i <= !is_point(a); i++)
        for (int j = 0; j <= !is_point(b); j++)
            range = including(range, apply(operation, i ? a.high : a.low, j ? b.high : b.low, 0));
    return range;
}

/* For one that is monotone on its domain. */
static struct interval within(int operation, struct interval a, struct interval b, double low, double high) {
    if (a.high < low || a.low > high) return UNDEFINED;
    return at_corners(operation, (struct interval){single_max(a.low, low), single_min(a.high, high)}, b);
}

/* For one that is monotone on either side of `turn`. */
static struct interval turning_at(int operation, struct interval a, struct interval b, double turn) {
    struct interval range = at_corners(operation, a, b);
    return holds(a, turn) ? including(range, apply(operation, turn, b.low, 0)) : range;
}

static int holds_one_of(struct interval x, double first, double period) {
    return floor((x.high - first) / period) >= (x.low - first) / period;
}

static struct interval wave(int operation, struct interval a, double crest) {
    struct interval range = at_corners(operation, a, UNDEFINED);
    if (holds_one_of(a, crest, 2 * PI)) range = including(range, 1);
    return holds_one_of(a, crest + PI, 2 * PI) ? including(range, -1) : range;
}

static struct interval power(struct interval base, struct interval exponent) {
    if (!is_point(exponent) || exponent.low != floor(exponent.low)) return within(OP_POW, base, exponent, 0, INFINITY);
    return exponent.low < 0 && holds(base, 0) ? ANYTHING : turning_at(OP_POW, base, exponent, 0);
}

struct interval enclose(int operation, struct interval a, struct interval b, struct interval c) {
    if (operation == OP_SELECT) return is_point(a) ? a.low != 0 ? b : c : including(including(b, c.low), c.high);
    if (is_point(a) && is_point(b)) {
        double value = apply(operation, a.low, b.low, 0);
        return (struct interval){value, value};
    }
    switch (operation) {
    case OP_ADD: return (struct interval){a.low + b.low, a.high + b.high};
    case OP_SUB: return (struct interval){a.low - b.high, a.high - b.low};
    case OP_DIV: return holds(b, 0) ? ANYTHING : at_corners(operation, a, b);
    case OP_EQUAL: return (struct interval){0, a.low <= b.high && b.low <= a.high};
    case OP_POW: return power(a, b);
    case OP_ATAN2: return holds(a, 0) && b.low <= 0 ? (struct interval){-PI, PI} : at_corners(operation, a, b);
    case OP_MUL: case OP_MIN: case OP_MAX: case OP_LESS: case OP_AT_MOST: case OP_GUARD:
        return at_corners(operation, a, b);
    case OP_SQUARE: case OP_ABS: case OP_COSH: return turning_at(operation, a, UNDEFINED, 0);
    case OP_SQRT: case OP_LOG: return within(operation, a, UNDEFINED, 0, INFINITY);
    case OP_ASIN: case OP_ACOS: case OP_ATANH: return within(operation, a, UNDEFINED, -1, 1);
    case OP_ACOSH: return within(operation, a, UNDEFINED, 1, INFINITY);
    case OP_SIN: return wave(operation, a, PI / 2);
    case OP_COS: return wave(operation, a, 0);
    case OP_TAN: return holds_one_of(a, PI / 2, PI) ? ANYTHING : at_corners(operation, a, UNDEFINED);
    case OP_GAMMA: return a.low > 0 ? turning_at(operation, a, UNDEFINED, GAMMA_LEAST_AT) : ANYTHING;
    case OP_DIGAMMA: return a.low > 0 ? at_corners(operation, a, UNDEFINED) : ANYTHING;
    default: return at_corners(operation, a, UNDEFINED);
    }
}

/* The operations of a program on whole vectors. The common functions are series, good to a few units in the last
   place; the rare ones call libm lane by lane. No lane's result depends on another's. */
#ifndef ODECLAIM_ELEMENTARY_H
#define ODECLAIM_ELEMENTARY_H

#include "exponential.h"
#include "operations.h"

#define LANE_BY_LANE(name, function)                                   \
    static inline vector wide_##name(vector x) {                       \
        for (int lane = 0; lane < WIDTH; lane++) x[lane] = function(x[lane]); \
        return x;                                                      \
    }
LANE_BY_LANE(tan, tan)
LANE_BY_LANE(asin, asin)
LANE_BY_LANE(acos, acos)
LANE_BY_LANE(atan, atan)
LANE_BY_LANE(asinh, asinh)
LANE_BY_LANE(acosh, acosh)
LANE_BY_LANE(atanh, atanh)
LANE_BY_LANE(erf, erf)
LANE_BY_LANE(gamma, tgamma)
LANE_BY_LANE(digamma, single_digamma)
LANE_BY_LANE(floor, floor)
LANE_BY_LANE(far_sin, sin)
LANE_BY_LANE(far_cos, cos)
#ifdef __AVX2__
INLINE vector wide_sqrt(vector x) { __asm__("vsqrtpd %1, %0" : "=v"(x) : "v"(x)); return x; }
#else
LANE_BY_LANE(sqrt, sqrt)
#endif

static inline vector wide_atan2(vector y, vector x) {
    for (int lane = 0; lane < WIDTH; lane++) y[lane] = atan2(y[lane], x[lane]);
    return y;
}

INLINE vector truth(mask test) { return blend(test, splat(1), splat(0)); }
INLINE vector wide_square(vector x) { return x * x; }
INLINE vector wide_abs(vector x) { return magnitude(x); }
INLINE vector wide_min(vector a, vector b) { return blend(a != a, a, lesser(a, b)); }
INLINE vector wide_max(vector a, vector b) { return blend(a != a, a, greater(a, b)); }
INLINE vector wide_sign(vector x) { return blend(x > 0, splat(1), blend(x < 0, splat(-1), x)); }
INLINE vector wide_less(vector a, vector b) { return truth(a < b); }
INLINE vector wide_at_most(vector a, vector b) { return truth(a <= b); }
INLINE vector wide_equal(vector a, vector b) { return truth(a == b); }
INLINE vector wide_select(vector test, vector a, vector b) { return blend(test != 0, a, b); }
INLINE vector wide_guard(vector x, vector slack) { return blend(x >= -slack, greater(splat(0), x), x); }

static inline vector wide_exp(vector x) { return exponential(x); }
static inline vector wide_log(vector x) { return blend(x < 0, splat(NAN), log_of_magnitude(x)); }

static inline vector wide_pow(vector base, vector exponent) {
    vector size = exponential(exponent * log_of_magnitude(base)), rounded = magnitude(exponent) + 0x1p52;
    vector parity = from_bits(bits_of(splat(1)) | bits_of(rounded) << 63);
    vector of_negative = blend(rounded - 0x1p52 == magnitude(exponent), parity, splat(NAN));
    return blend(exponent == 0, splat(1), blend(base < 0, size * of_negative, size));
}

/* exp(x) - 1 for x >= 0. Near zero, where the difference would lose its digits, by its series. */
INLINE vector exp_less_one(vector x) {
    vector x2 = x * x, low = (1. / 2 + x * (1. / 6)) + x2 * (1. / 24 + x * (1. / 120));
    vector high = (1. / 720 + x * (1. / 5040)) + x2 * (1. / 40320 + x * (1. / 362880));
    return blend(x < 0.1, x + x2 * (low + x2 * x2 * high), exponential(x) - 1);
}

static inline vector wide_tanh(vector x) {
    vector grown = exp_less_one(lesser(splat(40), 2 * magnitude(x)));
    return with_sign_of(x, grown / (grown + 2));
}

static inline vector wide_sinh(vector x) {
    vector grown = exp_less_one(magnitude(x));
    return with_sign_of(x, 0.5 * grown + 0.5 * lesser(grown / (grown + 1), splat(1)));
}

static inline vector wide_cosh(vector x) {
    vector grown = exponential(magnitude(x));
    return 0.5 * grown + 0.5 / grown;
}

/* Beyond this, multiples of the three parts of pi below are no longer exact. */
#define FARTHEST_ANGLE 1e6

/* sin(x + shift*pi), by the series about the nearest zero. */
INLINE vector shifted_sine(vector x, double shift) {
    vector rounded = x * (1 / PI) + shift + ROUNDER, k = (rounded - ROUNDER) - shift;
    vector r = x - k * 0x1.921fb544p1 - k * 0x1.0b4611a6p-33 - k * 0x1.3198a2e037073p-68;
    vector z = r * r, z2 = z * z, z4 = z2 * z2;
    vector low = (-1. / 6 + z * (1. / 120)) + z2 * (-1. / 5040 + z * (1. / 362880));
    vector middle = (-1. / 39916800 + z * (1. / 6227020800)) + z2 * (-1. / 1307674368000 + z * (1. / 355687428096000));
    vector high = -1. / 121645100408832000. + z * (1. / 51090942171709440000.);
    vector sine = r + r * z * (low + z4 * (middle + z4 * high));
    return from_bits(bits_of(sine) ^ bits_of(rounded) << 63);
}

static inline vector wide_sin(vector x) {
    mask far = magnitude(x) > FARTHEST_ANGLE;
    vector near = shifted_sine(x, 0);
    return lanes_where(far) ? blend(far, wide_far_sin(x), near) : near;
}

static inline vector wide_cos(vector x) {
    mask far = magnitude(x) > FARTHEST_ANGLE;
    vector near = shifted_sine(x, 0.5);
    return lanes_where(far) ? blend(far, wide_far_cos(x), near) : near;
}

#endif

/* The operations of a program on whole vectors. The common functions are series, good to a few units in the last
   place; the rare ones call libm lane by lane. No lane's result depends on another's. */
#ifndef ODECLAIM_ELEMENTARY_H
#define ODECLAIM_ELEMENTARY_H

#include "lanes.h"
#include "operations.h"

/* Adding this rounds to a whole number, and leaves that number in the lowest bits. */
#define ROUNDER 0x1.8p52
/* log 2 in two parts; the first is short enough for its multiples to be exact. */
#define LOG2_HEAD 0x1.62e42feep-1
#define LOG2_TAIL 0x1.a39ef35793c76p-33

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

/* 2^k, from k + ROUNDER. */
INLINE vector two_to(vector rounded) { return from_bits((bits_of(rounded) + 1023) << 52); }

/* exp(x - k log 2) - 1, for the nearest whole k. */
INLINE vector exp_remainder(vector x, vector k) {
    vector r = x - k * LOG2_HEAD - k * LOG2_TAIL, r2 = r * r, r4 = r2 * r2;
    vector low = (1. / 2 + r * (1. / 6)) + r2 * (1. / 24 + r * (1. / 120));
    vector middle = (1. / 720 + r * (1. / 5040)) + r2 * (1. / 40320 + r * (1. / 362880));
    vector high = (1. / 3628800 + r * (1. / 39916800)) + r2 * (1. / 479001600);
    return r + r2 * (low + r4 * (middle + r4 * high));
}

static inline vector wide_exp(vector x) {
    x = lesser(splat(710), greater(splat(-746), x));
    vector k = (x * 1.4426950408889634 + ROUNDER) - ROUNDER;
    /* In two halves, since 2^k alone may be out of range. */
    vector half = k * 0.5 + ROUNDER, first = two_to(half), second = two_to(k - (half - ROUNDER) + ROUNDER);
    return (first + first * exp_remainder(x, k)) * second;
}

/* exp(x) - 1 for x in [0, 700]. */
INLINE vector exp_less_one(vector x) {
    vector rounded = x * 1.4426950408889634 + ROUNDER, power = two_to(rounded);
    return power * exp_remainder(x, rounded - ROUNDER) + (power - 1);
}

INLINE vector with_sign_of(vector x, vector size) { return from_bits(bits_of(size) | (bits_of(x) & 1ULL << 63)); }

static inline vector wide_tanh(vector x) {
    vector grown = exp_less_one(lesser(splat(40), 2 * magnitude(x)));
    return with_sign_of(x, grown / (grown + 2));
}

static inline vector wide_sinh(vector x) {
    vector grown = exp_less_one(lesser(splat(360), 0.5 * magnitude(x))), root = grown + 1;
    return with_sign_of(x, 0.5 * (grown + grown / root) * (root + 1 / root));
}

static inline vector wide_cosh(vector x) {
    vector root = wide_exp(0.5 * magnitude(x));
    return 0.5 * root * root + 0.5 / (root * root);
}

/* With x = 2^k m and m within a factor sqrt 2 of 1, log m = 2 atanh((m - 1)/(m + 1)). */
static inline vector wide_log(vector x) {
    mask subnormal = x < 0x1p-1022;
    word bits = bits_of(blend(subnormal, x * 0x1p54, x));
    word exponent = (bits + (0x3ff0000000000000ULL - 0x3fe6a09e667f3bcdULL)) >> 52;
    vector m = from_bits(bits - ((exponent - 1023) << 52));
    vector k = from_bits(exponent | bits_of(splat(0x1p52))) - blend(subnormal, splat(0x1p52 + 1077), splat(0x1p52 + 1023));
    vector s = (m - 1) / (m + 1), z = s * s, z2 = z * z, z4 = z2 * z2;
    vector low = (2. / 3 + z * (2. / 5)) + z2 * (2. / 7 + z * (2. / 9));
    vector high = (2. / 11 + z * (2. / 13)) + z2 * (2. / 15 + z * (2. / 17));
    vector series = low + z4 * (high + z4 * (2. / 19));
    vector result = k * LOG2_HEAD + (2 * s + (s * z * series + k * LOG2_TAIL));
    vector special = blend(x == 0, splat(-INFINITY), blend(x > 0, x, splat(NAN)));
    return blend((x > 0) & (x < (double)INFINITY), result, special);
}

static inline vector wide_pow(vector base, vector exponent) {
    vector size = wide_exp(exponent * wide_log(magnitude(base)));
    if (!lanes_where((base <= 0) | (base == 1) | (exponent == 0))) return size;
    vector rounded = magnitude(exponent) + 0x1p52;
    vector signed_size = from_bits(bits_of(size) | bits_of(rounded) << 63);
    vector of_negative = blend(rounded - 0x1p52 == magnitude(exponent), signed_size, splat(NAN));
    return blend((base == 1) | (exponent == 0), splat(1), blend(base < 0, of_negative, size));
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

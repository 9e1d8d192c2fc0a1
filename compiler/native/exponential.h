/* exp and log on whole vectors, good to a few units in the last place. AVX-512 can look a table up in one
   instruction, which halves the series. */
#ifndef ODECLAIM_EXPONENTIAL_H
#define ODECLAIM_EXPONENTIAL_H

#include <math.h>

#include "lanes.h"

/* Adding this rounds to a whole number, and leaves that number in the lowest bits. */
#define ROUNDER 0x1.8p52
/* log 2 in two parts; the first is short enough for its multiples to be exact. */
#define LOG2_HEAD 0x1.62e42feep-1
#define LOG2_TAIL 0x1.a39ef35793c76p-33
#define LOG2 0.6931471805599453

/* Beyond these ends exp is zero or infinite. NaN passes through. */
INLINE vector clamp_exponent(vector x) { return lesser(splat(710), greater(splat(-746), x)); }

#if WIDTH == 8
/* 2^(j/16) */
static const vector ROOTS_OF_TWO[2] = {
    {1.0, 1.0442737824274138, 1.0905077326652577, 1.1387886347566916, 1.189207115002721,
     1.241857812073484, 1.2968395546510096, 1.3542555469368927},
    {1.4142135623730951, 1.4768261459394993, 1.5422108254079407, 1.6104903319492543, 1.681792830507429,
     1.7562521603732995, 1.8340080864093424, 1.9152065613971474},
};
/* At j modulo 16, for j from 12 to 27: 16/j, and minus the logarithm of that as it is rounded. */
static const vector INVERSES[2] = {
    {1.0, 0.9411764705882353, 0.8888888888888888, 0.8421052631578947, 0.8, 0.7619047619047619,
     0.7272727272727273, 0.6956521739130435},
    {0.6666666666666666, 0.64, 0.6153846153846154, 0.5925925925925926, 1.3333333333333333,
     1.2307692307692308, 1.1428571428571428, 1.0666666666666667},
};
static const vector LOGARITHMS[2] = {
    {0.0, 0.060624621816434854, 0.11778303565638351, 0.17185025692665928, 0.2231435513142097,
     0.2719337154836418, 0.3184537311185346, 0.3629054936893685},
    {0.40546510810816444, 0.4462871026284195, 0.48550781578170077, 0.5232481437645479,
     -0.28768207245178085, -0.20763936477824455, -0.13353139262452257, -0.06453852113757116},
};

/* The entry that the lowest four bits of `index` name. */
INLINE vector look_up(const vector table[2], vector index) {
    __asm__("vpermi2pd %2, %1, %0" : "+v"(index) : "v"(table[0]), "v"(table[1]));
    return index;
}

/* x 2^floor(k) */
INLINE vector scaled(vector x, vector k) { __asm__("vscalefpd %2, %1, %0" : "=v"(x) : "v"(x), "v"(k)); return x; }

INLINE vector exponential(vector x) {
    x = clamp_exponent(x);
    vector rounded = x * (1 / LOG2) + ROUNDER / 16, k = rounded - ROUNDER / 16, root = look_up(ROOTS_OF_TWO, rounded);
    vector r = x - k * LOG2_HEAD - k * LOG2_TAIL, r2 = r * r;
    vector series = (1. / 2 + r * (1. / 6)) + r2 * ((1. / 24 + r * (1. / 120)) + r2 * (1. / 720));
    return scaled(root + root * (r + r2 * series), k);
}

INLINE vector binary_exponent(vector x) { __asm__("vgetexppd %1, %0" : "=v"(x) : "v"(x)); return x; }

/* With |x| = 2^k m, where m is between 3/4 and 3/2, and near j/16. For zero and infinity, k is infinite. */
INLINE vector log_of_magnitude(vector x) {
    vector m;
    __asm__("vgetmantpd $7, %1, %0" : "=v"(m) : "v"(x));
    vector k = binary_exponent(x) - binary_exponent(m), rounded = m + ROUNDER / 16;
    vector r = m * look_up(INVERSES, rounded) - 1, r2 = r * r, r4 = r2 * r2;
    vector low = (-1. / 2 + r * (1. / 3)) + r2 * (-1. / 4 + r * (1. / 5));
    vector high = (-1. / 6 + r * (1. / 7)) + r2 * ((-1. / 8 + r * (1. / 9)) + r2 * (-1. / 10));
    return (k * LOG2 + look_up(LOGARITHMS, rounded)) + (r + r2 * (low + r4 * high));
}
#else
INLINE vector exponential(vector x) {
    x = clamp_exponent(x);
    vector k = (x * (1 / LOG2) + ROUNDER) - ROUNDER, r = x - k * LOG2_HEAD - k * LOG2_TAIL, r2 = r * r, r4 = r2 * r2;
    vector low = (1. / 2 + r * (1. / 6)) + r2 * (1. / 24 + r * (1. / 120));
    vector middle = (1. / 720 + r * (1. / 5040)) + r2 * (1. / 40320 + r * (1. / 362880));
    vector high = (1. / 3628800 + r * (1. / 39916800)) + r2 * (1. / 479001600);
    /* In two halves, since 2^k alone may be out of range. */
    vector half = k * 0.5 + ROUNDER, rest = k - (half - ROUNDER) + ROUNDER;
    vector first = from_bits((bits_of(half) + 1023) << 52), second = from_bits((bits_of(rest) + 1023) << 52);
    return (first + first * (r + r2 * (low + r4 * (middle + r4 * high)))) * second;
}

/* With |x| = 2^k m, where m is between 3/4 and 3/2, log m = 2 atanh((m - 1)/(m + 1)). */
INLINE vector log_of_magnitude(vector x) {
    x = magnitude(x);
    mask subnormal = x < 0x1p-1022;
    word bits = bits_of(blend(subnormal, x * 0x1p54, x)), exponent = (bits + (1ULL << 51)) >> 52;
    vector bias = blend(subnormal, splat(0x1p52 + 1077), splat(0x1p52 + 1023));
    vector k = from_bits(exponent | bits_of(splat(0x1p52))) - bias, m = from_bits(bits - ((exponent - 1023) << 52));
    vector s = (m - 1) / (m + 1), z = s * s, z2 = z * z, z4 = z2 * z2;
    vector low = (2. / 3 + z * (2. / 5)) + z2 * (2. / 7 + z * (2. / 9));
    vector middle = (2. / 11 + z * (2. / 13)) + z2 * (2. / 15 + z * (2. / 17));
    vector series = low + z4 * (middle + z4 * (2. / 19 + z * (2. / 21)));
    return blend(x == 0, splat(-INFINITY), blend(x < (double)INFINITY, k, x)) * LOG2 + s * (2 + z * series);
}
#endif

#endif

/* The SIMD vector of the instruction set being compiled for, in the notation that gcc and clang share.
   Intrinsics headers are avoided: reading them takes longer than compiling a small model. */
#ifndef ODECLAIM_LANES_H
#define ODECLAIM_LANES_H

#if defined(ONE_LANE)
#define WIDTH 1
#elif defined(__AVX512DQ__)
#define WIDTH 8
#elif defined(__AVX2__)
#define WIDTH 4
#else
#define WIDTH 2
#endif

#define INLINE static inline __attribute__((always_inline))
#define UNROLLED _Pragma("GCC unroll 16")

#if WIDTH == 1
typedef double vector;
typedef long long mask;
typedef unsigned long long word;

INLINE vector splat(double x) { return x; }
INLINE vector blend(mask test, vector a, vector b) { return test ? a : b; }
INLINE vector magnitude(vector x) { return __builtin_fabs(x); }
#else
typedef double vector __attribute__((vector_size(8 * WIDTH)));
/* The result of a comparison. Combine masks with & and | only: one lane alone has 1 for true, not all ones. */
typedef __typeof__((vector){0} < (vector){0}) mask;
typedef unsigned long long word __attribute__((vector_size(8 * WIDTH)));

INLINE vector splat(double x) { return x - (vector){0}; }
/* Written as a sum, this is one instruction under gcc; written with |, it is three. */
INLINE vector blend(mask test, vector a, vector b) { return (vector)((test & (mask)a) + (~test & (mask)b)); }
INLINE vector magnitude(vector x) { return (vector)((word)x & (~0ULL >> 1)); }
#endif

INLINE word bits_of(vector x) { return (union { vector x; word bits; }){.x = x}.bits; }
INLINE vector from_bits(word bits) { return (union { vector x; word bits; }){.bits = bits}.x; }
INLINE vector with_sign_of(vector x, vector size) { return from_bits(bits_of(size) | (bits_of(x) & 1ULL << 63)); }

/* Both give `b` when either is NaN. */
#if WIDTH > 1 && defined(__AVX2__)
INLINE vector lesser(vector a, vector b) { __asm__("vminpd %2, %1, %0" : "=v"(a) : "v"(a), "vm"(b)); return a; }
INLINE vector greater(vector a, vector b) { __asm__("vmaxpd %2, %1, %0" : "=v"(a) : "v"(a), "vm"(b)); return a; }
#else
INLINE vector lesser(vector a, vector b) { return blend(a < b, a, b); }
INLINE vector greater(vector a, vector b) { return blend(a > b, a, b); }
#endif

/* One bit for each lane in which `test` holds. */
INLINE unsigned lanes_where(mask test) {
#if WIDTH == 8
    typedef long long integers __attribute__((vector_size(64)));
    return (unsigned char)__builtin_ia32_cvtq2mask512((integers)test);
#elif WIDTH == 4
    return (unsigned)__builtin_ia32_movmskpd256((vector)test);
#elif WIDTH == 2
    return (unsigned)((test[0] & 1) | (test[1] & 2));
#else
    return test != 0;
#endif
}

#endif

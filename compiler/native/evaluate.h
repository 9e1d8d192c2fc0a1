/* The C half of calls.pyx. */
#ifndef ODECLAIM_EVALUATE_H
#define ODECLAIM_EVALUATE_H

#include <stdint.h>
#include <stdlib.h>

#include "removable.h"

#ifdef __x86_64__
static int has_avx2(void) { return __builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma"); }
static int has_avx512(void) {
    return has_avx2() && __builtin_cpu_supports("avx512dq") && __builtin_cpu_supports("avx512vl");
}
#else
static int has_avx2(void) { return 0; }
static int has_avx512(void) { return 0; }
#endif

/* Each of `count` cases is a row (t, states, settings) of `columns` values. Returns 0 if memory runs out. */
static int evaluate_cases(const struct model *model, int jacobian, int wide, ptrdiff_t count, int columns,
                          const double *cases, double *out) {
    const int lanes = wide && model->lanes ? model->lanes : 1, n = model->states;
    const int results = jacobian ? model->slopes : n;
    const struct model_functions *functions = lanes > 1 ? &model->wide : &model->single;
    size_t rows = (size_t)1 + n + model->slots + results;
    size_t doubles = (rows + model->slots) * lanes + (size_t)REMOVABLE_SCRATCH * n;
    char *memory = calloc(doubles * sizeof(double) + LANE_ALIGNMENT, 1);
    if (!memory) return 0;
    double *point = (double *)(memory + -(uintptr_t)memory % LANE_ALIGNMENT);
    double *constants = point + (1 + n) * lanes, *result = constants + model->slots * lanes;
    double *prepared = point + rows * lanes, *scratch = prepared + model->slots * lanes;
    for (ptrdiff_t first = 0; first < count; first += lanes) {
        int used = count - first < lanes ? (int)(count - first) : lanes;
        for (int lane = 0; lane < used; lane++) {
            const double *row = cases + (first + lane) * columns;
            double *own = prepared + lane * model->slots;
            model->prepare(row + 1 + n, own);
            for (int i = 0; i <= n; i++) point[i * lanes + lane] = row[i];
            for (int i = 0; i < model->constants; i++) constants[i * lanes + lane] = own[i];
        }
        (jacobian ? functions->jacobian : functions->rhs)(point, point + lanes, constants, result);
        for (int lane = 0; lane < used; lane++) {
            const double *row = cases + (first + lane) * columns;
            double *target = out + (first + lane) * results;
            for (int i = 0; i < results; i++) target[i] = result[i * lanes + lane];
            if (!jacobian) take_limits(model, row[0], row + 1, prepared + lane * model->slots, target, scratch);
        }
    }
    free(memory);
    return 1;
}

#endif

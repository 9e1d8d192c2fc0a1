/* The builds of driver.c, as setup.py names them. */
#ifndef ODECLAIM_SOLVERS_H
#define ODECLAIM_SOLVERS_H

#include <string.h>

#include "job.h"

extern const struct solver baseline_single, baseline_wide, avx2_single, avx2_wide, avx512_wide;

static const struct solver *choose_solver(const char *instruction_set, int wide) {
#ifdef __x86_64__
    if (!strcmp(instruction_set, "avx512")) return wide ? &avx512_wide : &avx2_single;
    if (!strcmp(instruction_set, "avx2")) return wide ? &avx2_wide : &avx2_single;
#endif
    (void)instruction_set;
    return wide ? &baseline_wide : &baseline_single;
}

#endif

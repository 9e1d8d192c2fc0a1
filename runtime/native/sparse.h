/* LU factors of (shift - J) on a pattern that is fixed for the model, so that all lanes do the same operations.
   There is no pivoting: a poor pivot gives a large error estimate, and the shorter step makes the diagonal dominant. */
#ifndef ODECLAIM_SPARSE_H
#define ODECLAIM_SPARSE_H

#include "block.h"

/* The diagonal is stored inverted. */
static void factorise(struct block *block, const row shift) {
    const struct pattern pattern = block->desk->problem->pattern;
    row *restrict factors = block->factors, *restrict work = block->point, *restrict slopes = block->slopes;
    for (int rank = 0, n = block->states; rank < n; rank++) {
        const int first = pattern.row_start[rank], end = pattern.row_start[rank + 1];
        const int diagonal = pattern.row_diagonal[rank];
        for (int at = first; at < end; at++) EACH_GROUP work[pattern.column[at]][g] = -slopes[pattern.source[at]][g];
        for (int at = first; at < diagonal; at++) {
            const int above = pattern.rank[pattern.column[at]], pivot = pattern.row_diagonal[above];
            row multiple;
            EACH_GROUP factors[at][g] = multiple[g] = work[pattern.column[at]][g] * factors[pivot][g];
            for (int k = pivot + 1, last = pattern.row_start[above + 1]; k < last; k++) {
                vector *target = work[pattern.column[k]];
                EACH_GROUP target[g] -= multiple[g] * factors[k][g];
            }
        }
        EACH_GROUP factors[diagonal][g] = 1 / (work[pattern.row_state[rank]][g] + shift[g]);
        for (int at = diagonal + 1; at < end; at++) EACH_GROUP factors[at][g] = work[pattern.column[at]][g];
    }
}

/* In place. */
static void solve(const struct block *block, row *restrict x) {
    const struct pattern pattern = block->desk->problem->pattern;
    row *restrict factors = block->factors;
    row sum;
    for (int rank = 1; rank < block->states; rank++) {
        vector *own = x[pattern.row_state[rank]];
        EACH_GROUP sum[g] = own[g];
        for (int at = pattern.row_start[rank], end = pattern.row_diagonal[rank]; at < end; at++)
            EACH_GROUP sum[g] -= factors[at][g] * x[pattern.column[at]][g];
        EACH_GROUP own[g] = sum[g];
    }
    for (int rank = block->states - 1; rank >= 0; rank--) {
        const int diagonal = pattern.row_diagonal[rank];
        vector *own = x[pattern.row_state[rank]];
        EACH_GROUP sum[g] = own[g];
        for (int at = pattern.row_start[rank + 1] - 1; at > diagonal; at--)
            EACH_GROUP sum[g] -= factors[at][g] * x[pattern.column[at]][g];
        EACH_GROUP own[g] = sum[g] * factors[diagonal][g];
    }
}

/* An estimate of the square of the largest eigenvalue's size that does not depend on the units of the states. */
static void estimate_radius(const struct block *block, row radius) {
    const struct pattern pattern = block->desk->problem->pattern;
    EACH_GROUP radius[g] = splat(0);
    for (int rank = 0; rank < block->states; rank++) {
        row sum = {0};
        for (int at = pattern.row_start[rank]; at < pattern.row_start[rank + 1]; at++)
            EACH_GROUP sum[g] += magnitude(block->slopes[pattern.source[at]][g] * block->slopes[pattern.mirror[at]][g]);
        EACH_GROUP radius[g] = greater(sum[g], radius[g]);
    }
}

#endif

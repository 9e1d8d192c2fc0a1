/* Lays arrays out in one allocation. A first pass with no memory finds the size. */
#ifndef ODECLAIM_ARENA_H
#define ODECLAIM_ARENA_H

#include <stddef.h>

#include "model.h"

#if defined(__SANITIZE_ADDRESS__)
#include <sanitizer/asan_interface.h>
#else
#define ASAN_POISON_MEMORY_REGION(address, size) ((void)0)
#endif

struct arena {
    char *base;
    size_t used;
};

static inline void *reserve(struct arena *arena, size_t count, size_t size) {
    size_t start = arena->used, bytes = count * size;
    /* The gap after each array staggers their places in the cache, and lets a sanitizer see an overrun. */
    size_t gap = LANE_ALIGNMENT + -bytes % LANE_ALIGNMENT;
    arena->used += bytes + gap;
    if (!arena->base) return NULL;
    ASAN_POISON_MEMORY_REGION(arena->base + start + bytes, gap);
    return arena->base + start;
}

#define RESERVE(arena, pointer, count) ((pointer) = reserve(arena, (size_t)(count), sizeof *(pointer)))

#endif

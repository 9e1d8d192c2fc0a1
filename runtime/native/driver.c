/* Keeps the lanes of both methods full. Compiled once for each instruction set and width, under the name SOLVER. */
#include <stdlib.h>
#include <string.h>
#include <time.h>

#include "control.h"

/* How long a worker goes before its thread looks for Ctrl-C. */
#define SHIFT_SECONDS 0.02
/* The clock is read after ever more rounds, while they take less than this and up to so many. */
#define BRIEF_SECONDS 1e-4
#define MOST_ROUNDS 1024
/* Threads take cases in lots, so that they seldom write to one cache line. */
#define CASES_PER_LOT LANES
/* A new case begins only when both blocks have a free lane. */
#define RUNS (2 * LANES)
/* Votes before a stiff run goes back. It needs a few steps to lengthen its stride. */
#define STIFF_PATIENCE 6

struct worker {
    struct block blocks[2]; /* indexed by whether the method is stiff */
    struct desk desk;
    struct run runs[RUNS], *idle[RUNS], *waiting[2][RUNS];
    int idle_count, waiting_count[2];
    ptrdiff_t next_case, end_of_lot;
};

static const unsigned ALL_LANES = (unsigned)((1ULL << LANES) - 1);

static void furnish_block(struct block *block, struct desk *desk, int is_stiff, struct arena *arena) {
    const struct model *model = desk->model;
    const int n = block->states = model->states;
    block->desk = desk;
    block->functions = LANES > 1 ? &model->wide : &model->single;
    RESERVE(arena, block->constants, model->slots);
    RESERVE(arena, block->atol, n);
    for (int i = 0; block->atol && i < n; i++) EACH_GROUP block->atol[i][g] = splat(desk->job->atol);
    RESERVE(arena, block->y, n);
    RESERVE(arena, block->y_new, n);
    RESERVE(arena, block->rates, n);
    RESERVE(arena, block->rates_new, n);
    RESERVE(arena, block->point, n);
    RESERVE(arena, block->newest, n);
    RESERVE(arena, block->stages, n);
    RESERVE(arena, block->dense, TERMS * n);
    block->summaries = NULL;
    if (desk->job->summary) RESERVE(arena, block->summaries, SUMMARIES * n);
    if (!is_stiff) {
        RESERVE(arena, block->probe, n);
        RESERVE(arena, block->probe_rates, n);
        return;
    }
    RESERVE(arena, block->slopes, model->slopes + 1);
    RESERVE(arena, block->factors, desk->problem->pattern.row_start[n]);
}

static void furnish(struct worker *worker, struct job *job, struct arena *arena) {
    furnish_desk(&worker->desk, job, arena);
    for (int is_stiff = 0; is_stiff < 2; is_stiff++)
        furnish_block(worker->blocks + is_stiff, &worker->desk, is_stiff, arena);
    worker->idle_count = job->cases < RUNS ? (int)job->cases : RUNS;
    for (int at = 0; at < worker->idle_count; at++)
        furnish_run(worker->idle[at] = worker->runs + at, job->problem, arena);
}

static void *hire(struct job *job) {
    const size_t head = sizeof(struct worker) + -sizeof(struct worker) % LANE_ALIGNMENT;
    struct worker sketch;
    struct arena arena = {NULL, head};
    furnish(&sketch, job, &arena);
    struct worker *worker = aligned_alloc(LANE_ALIGNMENT, arena.used);
    if (!worker) return NULL;
    memset(worker, 0, arena.used);
    furnish(worker, job, &(struct arena){(char *)worker, head});
    return worker;
}

static void load_gauges(struct block *block, unsigned lane) {
    const struct run *run = block->runs[lane];
    for (int k = 0; k < GAUGES; k++) LANE(block->gauge[k], lane) = run->gauge[k];
    block->taking_limits |= (unsigned)run->takes_limits << lane;
}

static void load_state(struct block *block, unsigned lane) {
    struct run *run = block->runs[lane];
    LANE(block->t, lane) = TIME_OF(run);
    for (int i = 0; i < block->states; i++) {
        LANE(block->y[i], lane) = run->y[i];
        LANE(block->rates[i], lane) = run->rates[i];
        LANE(block->atol[i], lane) = run->atol;
    }
    for (int k = 0, count = block->desk->model->constants; k < count; k++)
        LANE(block->constants[k], lane) = run->constants[k];
    run->changed = 0;
}

static void unload(const struct block *block, unsigned lane) {
    struct run *run = block->runs[lane];
    TIME_OF(run) = LANE(block->t, lane);
    for (int k = 0; k < GAUGES; k++) run->gauge[k] = LANE(block->gauge[k], lane);
    for (int i = 0; i < block->states; i++) {
        run->y[i] = LANE(block->y[i], lane);
        run->rates[i] = LANE(block->rates[i], lane);
    }
}

static const struct path *unload_path(const struct block *block, unsigned lane) {
    struct path *path = &block->desk->step;
    path->start = LANE(block->t_old, lane);
    path->length = LANE(block->h, lane);
    for (int k = 0; k < TERMS * block->states; k++) path->coefficients[k] = LANE(block->dense[k], lane);
    return path;
}

/* Each stay with the stiff method that was too short to pay makes the run slower to try it again. */
static void change_method(struct run *run) {
    if (run->stiff) {
        double stay = run->gauge[STEPS] - run->steps_at_handover;
        run->stiff_steps += stay;
        if (stay <= 2 * STIFF_PATIENCE) run->explicit_patience *= 3;
    }
    run->stiff = !run->stiff;
    run->steps_at_handover = run->gauge[STEPS];
    run->gauge[PATIENCE] = run->stiff ? STIFF_PATIENCE : run->explicit_patience;
    run->gauge[VOTES] = run->gauge[ROUGHNESS] = run->gauge[PROBE_SCALE] = 0;
    run->gauge[LAST_RADIUS] = INFINITY;
}

static void attend(struct worker *worker, struct block *block, unsigned lane, const struct attention *found) {
    struct desk *desk = &worker->desk;
    struct run *run = block->runs[lane];
    const unsigned bit = 1u << lane;
    const int was_stiff = run->stiff;
    unload(block, lane);
    if (block->summaries) hand_in_summaries(block, lane);
    if (found->not_a_number & bit) run->takes_limits = 1;
    if (found->arrived & bit) continue_run(desk, run, found->with_path & bit ? unload_path(block, lane) : NULL);
    if (!run->finished && found->stalled & bit) rescue_run(desk, run, (found->not_a_number & bit) != 0);
    if (!run->finished && run->gauge[STEPS] >= desk->job->max_steps) end_run(desk, run, STEP_LIMIT);
    if (!run->finished && run->gauge[VOTES] >= run->gauge[PATIENCE]) change_method(run);
    if (run->finished || run->stiff != was_stiff) {
        block->busy &= ~bit;
        block->taking_limits &= ~bit;
        if (run->finished) worker->idle[worker->idle_count++] = run;
        else worker->waiting[run->stiff][worker->waiting_count[run->stiff]++] = run;
        return;
    }
    load_gauges(block, lane);
    if (run->changed) load_state(block, lane);
}

/* Begins the next case. Says whether there was one. */
static int begin_next_case(struct worker *worker) {
    struct job *job = worker->desk.job;
    if (worker->next_case == worker->end_of_lot) {
        worker->next_case = __atomic_fetch_add(&job->next_case, CASES_PER_LOT, __ATOMIC_RELAXED);
        worker->end_of_lot = worker->next_case + CASES_PER_LOT;
    }
    if (worker->next_case >= job->cases) return 0;
    struct run *run = worker->idle[worker->idle_count - 1];
    begin_run(&worker->desk, run, worker->next_case++);
    if (!run->finished)
        worker->waiting[run->stiff][worker->waiting_count[run->stiff]++] = worker->idle[--worker->idle_count];
    return 1;
}

/* Says whether the block is full. */
static int seat_waiting(struct worker *worker, int is_stiff) {
    struct block *block = worker->blocks + is_stiff;
    while (block->busy != ALL_LANES && worker->waiting_count[is_stiff]) {
        unsigned lane = (unsigned)__builtin_ctz(~block->busy);
        block->runs[lane] = worker->waiting[is_stiff][--worker->waiting_count[is_stiff]];
        block->busy |= 1u << lane;
        load_gauges(block, lane);
        load_state(block, lane);
        if (block->summaries) clear_summaries(block, lane);
    }
    return block->busy == ALL_LANES;
}

/* Begins a case or steps a block, and says whether there was either to do. A block is stepped only when it is full,
   until the cases run out. */
INLINE int work_one_round(struct worker *worker) {
    int is_stiff = seat_waiting(worker, 1);
    if (!is_stiff && !seat_waiting(worker, 0)) {
        if (begin_next_case(worker)) return 1;
        is_stiff = !worker->blocks[0].busy;
        if (!worker->blocks[is_stiff].busy) return 0;
    }
    struct block *block = worker->blocks + is_stiff;
    struct attention found = is_stiff ? take_step(block, &RODAS5P) : take_step(block, &DOP853);
    EACH_LANE_IN((found.arrived | found.not_a_number | found.stalled | found.weary) & block->busy)
        attend(worker, block, lane, &found);
    return 1;
}

static double seconds(void) {
    struct timespec now;
    clock_gettime(CLOCK_MONOTONIC, &now);
    return (double)now.tv_sec + 1e-9 * (double)now.tv_nsec;
}

/* Not inlined, so that no arithmetic is moved across the change of rounding settings around it. */
static __attribute__((noinline)) int work_one_shift(struct worker *worker) {
    const double began = seconds();
    int rounds = 2;
    for (double before = began, now = began; now - began < SHIFT_SECONDS; before = now) {
        for (int round = 0; round < rounds; round++)
            if (!work_one_round(worker)) return 0;
        now = seconds();
        if (now - before < BRIEF_SECONDS && rounds < MOST_ROUNDS) rounds *= 2;
    }
    return 1;
}

static int work(void *worker) {
#ifdef __x86_64__
    /* A state that decays through the subnormal numbers would slow all lanes a hundredfold, so they count as zero. */
    const unsigned flush_to_zero = 0x8040, settings = __builtin_ia32_stmxcsr();
    __builtin_ia32_ldmxcsr(settings | flush_to_zero);
    int more = work_one_shift(worker);
    __builtin_ia32_ldmxcsr(settings);
    return more;
#else
    return work_one_shift(worker);
#endif
}

const struct solver SOLVER = {hire, work};

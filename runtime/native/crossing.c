/* Marches along the path in parts that interval arithmetic shows to be free of any change, halving where it cannot. */
#include "crossing.h"

#include "operations.h"

/* Near time zero a double can be halved a thousand times, to no purpose. */
#define FINEST_FRACTION 0x1p-70
/* Intervals never settle a switch such as x - y while x equals y. After this many doubtful parts, the narrowest that is
   looked into grows, until the search comes down to FEWEST_SAMPLES evenly spread points. */
#define FREE_DOUBTS 128
#define DOUBT_GROWTH 1.25
#define FEWEST_SAMPLES 64

struct search {
    struct desk *desk;
    const struct run *run;
    const struct path *path;
    const struct instruction *routine;
    const double *modes;
};

static struct interval input_over(const struct search *search, int input, double from, double to) {
    if (input == 0) return (struct interval){from, to};
    const double fixed = search->run->inputs[input];
    if (input > search->desk->model->states) return (struct interval){fixed, fixed};
    const struct path *path = search->path;
    const double *polynomial = path->coefficients + TERMS * (input - 1);
    if (from < to) return polynomial_enclosure(polynomial, path_fraction(path, from), path_fraction(path, to));
    double value = polynomial_at(polynomial, path_fraction(path, to));
    return (struct interval){value, value};
}

/* Whether every switch certainly keeps its mode from one time to the other. For one instant, the answer is exact. */
static int is_steady(const struct search *search, double from, double to) {
    struct interval *ranges = search->desk->ranges;
    for (int at = 0; search->routine[at].operation != OP_END; at++) {
        const struct instruction *step = search->routine + at;
        if (step->operation == OP_INPUT) {
            ranges[at] = input_over(search, step->a, from, to);
        } else if (step->operation == OP_CONSTANT) {
            ranges[at] = (struct interval){step->value, step->value};
        } else if (step->operation != OP_OUTPUT) {
            ranges[at] = enclose(step->operation, ranges[step->a], ranges[step->b], ranges[step->c]);
        } else {
            double mode = search->modes[step->b];
            if (!same_mode(ranges[step->a].low, mode) || !same_mode(ranges[step->a].high, mode)) return 0;
        }
    }
    return 1;
}

double first_crossing(struct desk *desk, const struct run *run, const struct path *path, int routine,
                      const double *modes, double from, double to) {
    const struct search search = {desk, run, path, desk->problem->code + routine, modes};
    const double finest = FINEST_FRACTION * (to - from), coarsest = (to - from) / FEWEST_SAMPLES;
    double crossing = INFINITY, width = to - from, narrowest = finest;
    int doubts = 0;
    while (from < to) {
        if (crossing < INFINITY) {
            double middle = from + 0.5 * (crossing - from);
            if (middle <= from || middle >= crossing || crossing - from <= finest) break;
            width = single_min(width, middle - from);
        }
        double end = single_min(from + width, to);
        if (end <= from) end = nextafter(from, to);
        if (!is_steady(&search, from, end)) {
            if (!is_steady(&search, end, end)) {
                crossing = to = end;
                continue;
            }
            if (++doubts > FREE_DOUBTS) narrowest = single_min(narrowest * DOUBT_GROWTH, coarsest);
            if (width > narrowest && from + 0.5 * width > from) {
                width *= 0.5;
                continue;
            }
        }
        from = end;
        width *= 2;
    }
    return crossing;
}

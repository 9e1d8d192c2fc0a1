#include "removable.h"

#include <math.h>

/* Near enough for extrapolation to be good to 1e-10, and far enough for 1 - exp(-x) to keep ten digits. */
#define NEAR 1e-5
/* So near that only zeros move. Its cube does not underflow. */
#define TOUCHING 1e-90
/* What a rate that tends to zero like a root of the distance has fallen below by then. */
#define VANISHED 1e-20
/* Rounding noise at the distance NEAR, relative to the value, when the denominator has a double zero. */
#define NOISE 1e-4

/* Two directions into the positive orthant, and one out of it, where the formula need not be defined. */
enum { DIRECTIONS = 3, OUTWARD = 2, DISTANCES = 4 };

struct limit {
    double value, doubt;
};

static double displaced(double value, int coordinate, int direction, double distance) {
    /* Multiples of the golden ratio give each coordinate a weight of its own. */
    double turns = (coordinate + 1) * (direction + 1) * 0.6180339887498949;
    double weight = (direction == OUTWARD ? -1 : 1) * (0.5 + turns - floor(turns));
    return value + distance * weight * (value == 0 ? 1 : fabs(value));
}

/* From the values at NEAR, a half and a quarter of it, and TOUCHING. */
static struct limit extrapolate(double far, double middle, double near, double touching) {
    double first_change = fabs(middle - far), second_change = fabs(near - middle), noise = NOISE * fabs(near);
    if (!isfinite(far + middle + near) || second_change > 0.95 * first_change + noise) return (struct limit){NAN, 0};
    struct limit limit = {2 * middle - far, 8 * first_change + noise};
    /* The nearest value is exact unless it suffers cancellation, and a state at rest needs a rate of exactly zero. */
    if (fabs(touching - limit.value) <= limit.doubt) limit.value = fabs(touching) < VANISHED * fabs(far) ? 0 : touching;
    return limit;
}

void take_limits(const struct model *model, double t, const double *y, double *constants, double *rates,
                 double *scratch) {
    static const double distances[DISTANCES] = {NEAR, NEAR / 2, NEAR / 4, TOUCHING};
    const int n = model->states;
    double *point = scratch, *values = point + n, *limits = values + n, *doubts = limits + n, *probes = doubts + n;
    int wanted = 0;
    for (int i = 0; i < n; i++) {
        if (!isfinite(y[i])) return;
        wanted |= !isfinite(rates[i]);
    }
    if (!wanted) return;
    for (int direction = 0; direction < DIRECTIONS; direction++) {
        for (int step = 0; step < DISTANCES; step++) {
            double time = displaced(t, n, direction, distances[step]);
            for (int i = 0; i < n; i++) point[i] = displaced(y[i], i, direction, distances[step]);
            model->single.rhs(&time, point, constants, values);
            for (int i = 0; i < n; i++) probes[DISTANCES * i + step] = values[i];
        }
        for (int i = 0; i < n; i++) {
            const double *probe = probes + DISTANCES * i;
            struct limit limit = extrapolate(probe[0], probe[1], probe[2], probe[3]);
            if (direction == 0) {
                limits[i] = limit.value;
                doubts[i] = limit.doubt;
            } else if (!(direction == OUTWARD && isnan(probe[0]))) {
                if (!(fabs(limit.value - limits[i]) <= limit.doubt + doubts[i])) limits[i] = NAN;
            }
        }
    }
    for (int i = 0; i < n; i++)
        if (!isfinite(rates[i]) && isfinite(limits[i])) rates[i] = limits[i];
}

/* Sets the modes of switches, and fires the events that are due. */
#ifndef ODECLAIM_EVENTS_H
#define ODECLAIM_EVENTS_H

#include "run.h"

/* Both set the run's flag `changed` if its state or a mode changes. */
enum status begin_events(struct desk *desk, struct run *run);
enum status settle_events(struct desk *desk, struct run *run);

/* Whether a switch that depends on the states has left its mode. */
int has_switched(struct desk *desk, const struct run *run);
/* The next time of a schedule, or infinity. */
double next_scheduled(const struct desk *desk, const struct run *run);

#endif

/* Writes a run's samples and its summary. Neither has any effect on the steps. */
#ifndef ODECLAIM_RECORD_H
#define ODECLAIM_RECORD_H

#include "run.h"

void begin_record(const struct desk *desk, struct run *run);
/* What `step` shows before the run's time. Samples within `slack` of that time are left for `record_point`. */
void record_step(const struct desk *desk, struct run *run, const struct path *step, double slack);
/* The run's state at its time, once the events of that instant are over. */
void record_point(const struct desk *desk, struct run *run);
void end_record(const struct desk *desk, const struct run *run);
/* Adds a part of the window to the summary of one state. */
void record_summary(const struct desk *desk, const struct run *run, int state, struct interval range, double integral);
double next_sample_time(const struct desk *desk, const struct run *run);

#endif

/* A run of the sensor: the capture thread, and the main thread's loop around it. */
#ifndef DAEMON_SENSOR_H
#define DAEMON_SENSOR_H

#include "daemon/request.h"

/* Keeps a request for a reload waiting until the sensor can act on it. Call it before loading
 * rules. */
void sensor_hold_signals(void);

/* Inspects the plan's captures or interfaces, and logs what goes wrong. A reload frees `*detector`
 * and puts another there. */
bool sensor_run(const struct request *request, const struct plan *plan, struct detector **detector);

#endif

/* A run of the sensor: the capture thread, and the main thread's loop around it. */
#ifndef DAEMON_SENSOR_H
#define DAEMON_SENSOR_H

#include "daemon/request.h"

/* Replays the plan's captures, and logs what goes wrong. */
bool sensor_run(const struct plan *plan, const struct detector *detector);

#endif

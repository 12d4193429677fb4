/* Each section prints Markdown tables. */
#ifndef BENCH_SECTIONS_H
#define BENCH_SECTIONS_H

#include "contest.h"

void bench_matcher(struct corpus *corpus);

#endif

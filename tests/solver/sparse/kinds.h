/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Small random problems over every kind of dictionary, for the property tests. */
#ifndef DQ_TESTS_KINDS_H
#define DQ_TESTS_KINDS_H

#include "experiment.h"

/* Spikes, and beside them pairs of neighbouring spikes: overcomplete and not tight. The operator's
 * context is `samples`, which must outlive it. L is 1 + 4 cos^2(pi / (2 * samples + 1)). */
DqOperator spikes_operator(size_t *samples);

/* Checks a damaged trial, whose coefficients are complex if `paired`. */
typedef void (*Property)(GRand *random, Trial *trial, bool paired);

/* Adds a test of `property` for each kind of dictionary, over seeded sizes and kinds of damage. */
void add_property(const char *path, Property property);

double dot(const float *first, const float *second, size_t count);

#endif

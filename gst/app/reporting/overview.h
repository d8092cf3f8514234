/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The plot's first rows: each channel's whole length, with its events marked. */
#ifndef APP_REPORTING_OVERVIEW_H
#define APP_REPORTING_OVERVIEW_H

#include "reporting/excerpt.h"
#include "reporting/outcome.h"
#include "reporting/panel.h"

/* In pixels. */
int overview_height(int channels);

/* Fills `area`, which has that height. */
void overview_draw(const Panel *area, const Outcome *outcome, const Excerpt *excerpt);

#endif

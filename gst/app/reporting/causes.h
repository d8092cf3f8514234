/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The plot's second row: what came with the clipping, or in its place. */
#ifndef APP_REPORTING_CAUSES_H
#define APP_REPORTING_CAUSES_H

#include "reporting/excerpt.h"
#include "reporting/outcome.h"
#include "reporting/panel.h"

/* Whether there is a filter, a moving rail, a wrap or a curve to draw. */
gboolean causes_exist(const Outcome *outcome, const Excerpt *excerpt);

/* Divides `row` among them. */
void causes_draw(const Panel *row, const Outcome *outcome, const Excerpt *excerpt);

#endif

/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The plot's second row: a panel each for a filter, moving rails, and a wrap or curve. */
#ifndef APP_REPORTING_DETAIL_PANELS_H
#define APP_REPORTING_DETAIL_PANELS_H

#include "reporting/excerpt.h"
#include "reporting/outcome.h"
#include "reporting/panel.h"

/* Whether there is a filter, a moving rail, a wrap or a curve to draw. */
gboolean detail_panels_needed(const Outcome *outcome, const Excerpt *excerpt);

/* Divides `row` among them. */
void detail_panels_draw(const Panel *row, const Outcome *outcome, const Excerpt *excerpt);

#endif

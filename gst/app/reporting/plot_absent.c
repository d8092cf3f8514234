/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Takes the place of plot.c in a build without cairo. */
#include "reporting/plot.h"

#include "base/failure.h"

gboolean plot_check_name(const char *name, GError **error)
{
    return fail(error, FAILURE_USAGE, "cannot draw %s: this declipquant was built without cairo",
                name);
}

gboolean plot_write(G_GNUC_UNUSED const Outcome *outcome, G_GNUC_UNUSED Spool *const *stages,
                    const Destination *destination, GError **error)
{
    return plot_check_name(destination->name, error);
}

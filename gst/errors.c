/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "errors.h"

#include "debug.h"

void gst_dq_post_error(GstElement *element, const DqError *error)
{
    if (error->status == DQ_ERROR_NO_MEMORY)
        GST_ELEMENT_ERROR(element, RESOURCE, NO_SPACE_LEFT, ("%s", error->message), (NULL));
    else
        GST_ELEMENT_ERROR(element, LIBRARY, SETTINGS, ("%s", error->message), (NULL));
}

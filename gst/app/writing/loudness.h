/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Removes what a file states about its loudness and its peaks, which a repair makes untrue. */
#ifndef APP_WRITING_LOUDNESS_H
#define APP_WRITING_LOUDNESS_H

#include "base/metadata.h"

/* From the tags, ID3, bext and iXML. Every chunk keeps its place and its size, so a header that
 * is written already can be written again. */
void loudness_remove(Metadata *metadata);

/* Finds the first match of a regular expression, in bytes that need not be valid text. */
gboolean find_in_xml(const char *xml, gsize size, const char *pattern, gssize *start, gssize *end);

#endif

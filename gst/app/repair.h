/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The element, driven by hand: audio goes in, and comes out restored. */
#ifndef APP_REPAIR_H
#define APP_REPAIR_H

#include "base/audio.h"
#include "reporting/analysis.h"

#include <declipquant/preview.h>

typedef gboolean (*RepairSink)(void *data, const double *frames, size_t count, GError **error);

typedef struct RepairSetup {
    AudioInfo audio;
    const GstStructure *properties; /* Of the element. */
    const DqPreview *preview;       /* May be NULL. */
    Analysis *analysis;
    RepairSink sink;
    void *sink_data;
} RepairSetup;

typedef struct Repair Repair;

/* What the element makes of these properties. */
DqSettings repair_settings(const AudioInfo *audio, const GstStructure *properties);

Repair *repair_new(const RepairSetup *setup);
void repair_free(Repair *repair);
G_DEFINE_AUTOPTR_CLEANUP_FUNC(Repair, repair_free)

gboolean repair_push(Repair *repair, const double *frames, size_t count, GError **error);

/* Returns when the sink has had the last frame. */
gboolean repair_finish(Repair *repair, GError **error);

#endif

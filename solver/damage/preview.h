/* SPDX-License-Identifier: GPL-2.0-or-later */
/* What a DqPreview holds. stream/preview.c fills it, and a detector reads it. */
#ifndef DQ_DAMAGE_PREVIEW_H
#define DQ_DAMAGE_PREVIEW_H

#include "damage/passages.h"

struct DqPreview {
    DqArena memory;
    unsigned rate, channels;
    DqPassages *passages;
    bool saw_clipping;        /* Found or suspected. If not, the network need not look again. */
    struct DqFirstPass *pass; /* NULL once the preview is finished. */
};

#endif

/* SPDX-License-Identifier: GPL-2.0-or-later */
/* What binding.py holds the Python package against: the same settings, from C. */
#include <declipquant/preview.h>
#include <declipquant/restorer.h>

DqStatus restore_in_c(const float *input, float *output, unsigned count, unsigned rate,
                      unsigned channels, int reads_twice)
{
    DqSettings settings;
    dq_settings_default(&settings, rate, channels);
    settings.limiter = false;
    settings.threads = 1;
    DqPreview *preview = NULL;
    if (reads_twice && dq_preview_create(&preview, &settings, NULL) == DQ_OK) {
        dq_preview_push(preview, input, count);
        dq_preview_finish(preview);
        settings.preview = preview;
    }
    const DqStatus status = dq_restore(&settings, input, output, count, NULL);
    dq_preview_destroy(preview);
    return status;
}

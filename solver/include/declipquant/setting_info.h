/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The settings that a user may choose, each with its name, range and help. The element's properties
 * and the command's flags are made from this table, and so can a dialog or a binding be. */
#ifndef DECLIPQUANT_SETTING_INFO_H
#define DECLIPQUANT_SETTING_INFO_H

#include <declipquant/settings.h>

#ifdef __cplusplus
extern "C" {
#endif

/* Later releases may add types: skip a setting whose type you do not know. */
typedef enum DqSettingType {
    DQ_SETTING_DOUBLE = 0,
    DQ_SETTING_UNSIGNED = 1,
    DQ_SETTING_BOOL = 2,
    DQ_SETTING_ENUM = 3,
    DQ_SETTING_MASK = 4, /* A uint64_t with a bit for each channel. */
} DqSettingType;

typedef struct DqChoice {
    const char *name; /* Such as "mu-law". */
    const char *help;
} DqChoice;

/* Static, and owned by the library, which may add fields at the end. The texts are English, and
 * have no final full stop. */
typedef struct DqSettingInfo {
    const char *name;    /* Such as "window-length". */
    const char *title;   /* Such as "Window length". */
    const char *help;    /* Fits on one line. */
    const char *details; /* Goes on from the help; may be NULL. */
    const char *change;  /* When a change in mid-stream takes effect. */
    const char *field;   /* Its member of DqSettings, such as "window_ms". */
    size_t offset;       /* Of that member. */
    DqSettingType type;
    bool controllable; /* It is meant to follow an automation curve. */
    double minimum, maximum;
    const char *unit;        /* "dB", "ms", "bits", "level" (full scale is 1), or NULL. */
    const DqChoice *choices; /* Of an enum, indexed by its values from 0 to `maximum`. */
} DqSettingInfo;

/* Counts from 0, and returns NULL past the last. The order may change between releases. */
DQ_API const DqSettingInfo *dq_setting_info_at(size_t index);

/* NULL if no setting has that name. */
DQ_API const DqSettingInfo *dq_setting_info_find(const char *name);

/* A bool is 0 or 1, and an enum is its value. A double holds a mask only up to its `maximum`. */
DQ_API double dq_settings_get(const DqSettings *settings, const DqSettingInfo *info);

/* Fails with DQ_ERROR_ARGUMENT, and changes nothing, if `value` is out of range or is a fraction
 * where the type is not double. */
DQ_API DqStatus dq_settings_set(DqSettings *settings, const DqSettingInfo *info, double value,
                                DqError *error);

/* The same for all 64 bits of a setting of type DQ_SETTING_MASK. */
DQ_API uint64_t dq_settings_get_mask(const DqSettings *settings, const DqSettingInfo *info);
DQ_API void dq_settings_set_mask(DqSettings *settings, const DqSettingInfo *info, uint64_t mask);

#ifdef __cplusplus
}
#endif

#endif

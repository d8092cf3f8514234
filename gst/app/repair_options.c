/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "repair_options.h"

#include "base/failure.h"

#include <declipquant/setting_info.h>

#include <math.h>
#include <string.h>

static gboolean has_unit(const DqSettingInfo *info, const char *unit)
{
    return g_strcmp0(info->unit, unit) == 0;
}

/* Marks the choice `initial` as the default; -1 marks none. */
static char *list_choices(const DqSettingInfo *info, int initial)
{
    GString *names = g_string_new(NULL);
    for (int i = 0; i <= info->maximum; i++)
        g_string_append_printf(names, "%s%s%s", i ? ", " : "", info->choices[i].name,
                               i == initial ? " (default)" : "");
    return g_string_free(names, FALSE);
}

static gboolean parse_choice(const DqSettingInfo *info, const char *text, double *value,
                             GError **error)
{
    for (int i = 0; i <= info->maximum; i++) {
        *value = i;
        if (g_ascii_strcasecmp(text, info->choices[i].name) == 0)
            return TRUE;
    }
    g_autofree char *names = list_choices(info, -1);
    return fail(error, FAILURE_USAGE, "--%s takes one of %s, not '%s'", info->name, names, text);
}

static gboolean parse_number(const DqSettingInfo *info, const char *text, double *value,
                             GError **error)
{
    char *unit;
    *value = g_ascii_strtod(text, &unit);
    gboolean valid = unit != text && isfinite(*value);
    unit += strspn(unit, " ");

    gboolean level = has_unit(info, "level");
    gboolean in_decibels =
        (level || has_unit(info, "dB")) &&
        (g_ascii_strcasecmp(unit, "dB") == 0 || g_ascii_strcasecmp(unit, "dBFS") == 0);
    gboolean in_milliseconds = has_unit(info, "ms") && g_str_equal(unit, "ms");
    if (!valid || !(*unit == '\0' || in_decibels || in_milliseconds))
        return fail(error, FAILURE_USAGE, "--%s takes a number%s, not '%s'", info->name,
                    strchr(text, ',') ? " with a decimal point" : "", text);
    if (level && in_decibels)
        *value = pow(10, *value / 20);
    else if (level && *value < 0)
        return fail(error, FAILURE_USAGE, "--%s takes a magnitude such as 0.5 or -6dB, not '%s'",
                    info->name, text);
    return TRUE;
}

static gboolean parse_flag(const char *flag, const char *text, gpointer data, GError **error)
{
    RepairOptions *options = data;
    gboolean negated = g_str_has_prefix(flag, "--no-");
    const DqSettingInfo *info = dq_setting_info_find(flag + strlen(negated ? "--no-" : "--"));
    double value = !negated;
    if (info->type != DQ_SETTING_BOOL &&
        !(info->choices ? parse_choice : parse_number)(info, text, &value, error))
        return FALSE;
    options->has_any = TRUE;
    options->has_limiter |= g_str_equal(info->name, "limiter");
    options->has_threads |= g_str_equal(info->name, "threads");
    return dq_settings_set(&options->settings, info, value, NULL) == DQ_OK ||
           fail(error, FAILURE_USAGE, "--%s takes a %snumber from %.0f to %.0f, not '%s'",
                info->name, info->type == DQ_SETTING_UNSIGNED ? "whole " : "", info->minimum,
                info->maximum, text);
}

static gboolean parse_selection(const char *flag, const char *text, gpointer data, GError **error)
{
    RepairOptions *options = data;
    TimeRange range;
    options->has_any = TRUE;
    if (g_str_equal(flag, "--channels"))
        return selection_parse_channels(text, &options->settings.repair_channels, error);
    if (!selection_parse_range(text, &range, error))
        return FALSE;
    g_array_append_val(options->ranges, range);
    return TRUE;
}

/* GOption does not copy a flag's name or help. Takes `text`. */
static const char *keep(char *text)
{
    g_autofree char *owned = text;
    return g_intern_string(owned);
}

/* `value` names the flag's argument; NULL if it takes none. */
static void add_flag(GOptionGroup *group, const char *name, const char *help, const char *value)
{
    const GOptionEntry entries[] = {
        {name, 0, value ? 0 : G_OPTION_FLAG_NO_ARG, G_OPTION_ARG_CALLBACK, parse_flag, help, value},
        {0}};
    g_option_group_add_entries(group, entries);
}

static void add_flags(RepairOptions *options, GOptionGroup *group, const DqSettingInfo *info)
{
    double initial = dq_settings_get(&options->settings, info);
    if (info->type == DQ_SETTING_BOOL) {
        /* The limiter's default depends on the output's format, so it has both flags. */
        if (initial == 0 || g_str_equal(info->name, "limiter"))
            add_flag(group, info->name, info->help, NULL);
        if (initial != 0)
            add_flag(
                group, keep(g_strconcat("no-", info->name, NULL)),
                keep(g_strdup_printf("Do not %c%s", g_ascii_tolower(*info->help), info->help + 1)),
                NULL);
    } else if (info->type == DQ_SETTING_ENUM) {
        g_autofree char *names = list_choices(info, (int)initial);
        add_flag(group, info->name, keep(g_strconcat(info->help, ": ", names, NULL)), "NAME");
    } else if (info->type == DQ_SETTING_DOUBLE || info->type == DQ_SETTING_UNSIGNED) {
        add_flag(group, info->name, info->help,
                 keep(g_ascii_strup(info->unit ? info->unit : "N", -1)));
    }
}

void repair_options_init(RepairOptions *options, GOptionGroup *group)
{
    const GOptionEntry selection[] = {{"range", 0, 0, G_OPTION_ARG_CALLBACK, parse_selection,
                                       "Repair only there, as in 1:30-1:42.5; may be repeated",
                                       "FROM-TO"},
                                      {"channels", 0, 0, G_OPTION_ARG_CALLBACK, parse_selection,
                                       "Repair only these, as in 1,3-4", "LIST"},
                                      {0}};
    dq_settings_default(&options->settings, 0, 0);
    options->ranges = g_array_new(FALSE, FALSE, sizeof(TimeRange));
    g_option_group_add_entries(group, selection);
    for (size_t i = 0; dq_setting_info_at(i); i++)
        add_flags(options, group, dq_setting_info_at(i));
}

void repair_options_clear(RepairOptions *options)
{
    g_clear_pointer(&options->ranges, g_array_unref);
}

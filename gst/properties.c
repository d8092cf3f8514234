/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "properties.h"

#include "debug.h"

#include <declipquant/setting_info.h>

/* The library's settings follow, in the order of its table. */
enum {
    PROP_POST_MESSAGES = 1,
    PROP_INTERVAL,
    PROP_POST_EVENTS,
    PROP_FIRST_SETTING,
};

#define FLAGS (G_PARAM_READWRITE | GST_PARAM_MUTABLE_PLAYING)
#define AT_OUTPUT ". A change applies to what goes out once more audio has come in"

static GstDqValues default_values(void)
{
    GstDqValues values = {.posting = {.enabled = false, .interval = GST_SECOND}};

    dq_settings_default(&values.settings, DQ_MIN_RATE, 1);
    values.settings.rate = 0;
    return values;
}

/* The type is named after the title, as in GstDeclipquantQuality. */
static GType register_enum(const DqSettingInfo *info)
{
    char name[64];
    g_snprintf(name, sizeof name, "GstDeclipquant%s", info->title);
    GEnumValue *values = g_new0(GEnumValue, (gsize)info->maximum + 2);

    for (int i = 0; i <= info->maximum; i++)
        values[i] = (GEnumValue){i, info->choices[i].help, info->choices[i].name};
    // NOLINTNEXTLINE(clang-analyzer-unix.Malloc): the type keeps the values
    return g_enum_register_static(name, values);
}

static GParamSpec *make_spec(const DqSettingInfo *info, double initial)
{
    /* Every property can change while playing, so only the blurb can say when that takes effect. */
    g_autofree char *blurb = info->details
                                 ? g_strjoin(". ", info->help, info->details, info->change, NULL)
                                 : g_strjoin(". ", info->help, info->change, NULL);
    GParamFlags flags = FLAGS | (info->controllable ? GST_PARAM_CONTROLLABLE : 0);

    switch (info->type) {
    case DQ_SETTING_DOUBLE:
        return g_param_spec_double(info->name, info->title, blurb, info->minimum, info->maximum,
                                   initial, flags);
    case DQ_SETTING_UNSIGNED:
        return g_param_spec_uint(info->name, info->title, blurb, (guint)info->minimum,
                                 (guint)info->maximum, (guint)initial, flags);
    case DQ_SETTING_BOOL:
        return g_param_spec_boolean(info->name, info->title, blurb, initial != 0, flags);
    case DQ_SETTING_ENUM:
        return g_param_spec_enum(info->name, info->title, blurb, register_enum(info), (int)initial,
                                 flags);
    case DQ_SETTING_MASK:
        return g_param_spec_uint64(info->name, info->title, blurb, 0, G_MAXUINT64, (guint64)initial,
                                   flags);
    }
    return NULL; /* A type from a later release of the library. */
}

guint gst_dq_properties_install(GObjectClass *klass)
{
    GstDqValues defaults = default_values();
    const DqSettingInfo *info;
    guint id = PROP_FIRST_SETTING;

    for (; (info = dq_setting_info_at(id - PROP_FIRST_SETTING)); id++) {
        GParamSpec *spec = make_spec(info, dq_settings_get(&defaults.settings, info));
        if (spec)
            g_object_class_install_property(klass, id, spec);
    }
    g_object_class_install_property(
        klass, PROP_POST_MESSAGES,
        g_param_spec_boolean("post-messages", "Post messages",
                             "Post a 'declipquant' element message for each interval, with what "
                             "was found and done" AT_OUTPUT,
                             defaults.posting.enabled, FLAGS));
    g_object_class_install_property(
        klass, PROP_INTERVAL,
        g_param_spec_uint64("interval", "Interval",
                            "Nanoseconds of audio that each message covers" AT_OUTPUT, 1,
                            G_MAXUINT64, defaults.posting.interval, FLAGS));
    g_object_class_install_property(
        klass, PROP_POST_EVENTS,
        g_param_spec_boolean("post-events", "Post events",
                             "Post a 'declipquant-event' element message for each stretch of "
                             "damage, with its place and how bad it was" AT_OUTPUT,
                             defaults.posting.events, FLAGS));
    return id;
}

static double number_of(const GValue *value)
{
    if (G_VALUE_HOLDS_DOUBLE(value))
        return g_value_get_double(value);
    if (G_VALUE_HOLDS_UINT(value))
        return g_value_get_uint(value);
    return G_VALUE_HOLDS_ENUM(value) ? g_value_get_enum(value) : g_value_get_boolean(value) != 0;
}

static DqStatus set_setting(DqSettings *settings, const DqSettingInfo *info, const GValue *value,
                            DqError *error)
{
    if (info->type != DQ_SETTING_MASK)
        return dq_settings_set(settings, info, number_of(value), error);
    dq_settings_set_mask(settings, info, g_value_get_uint64(value));
    return DQ_OK;
}

static void get_setting(const DqSettings *settings, const DqSettingInfo *info, GValue *value)
{
    double number = dq_settings_get(settings, info);

    if (info->type == DQ_SETTING_MASK)
        g_value_set_uint64(value, dq_settings_get_mask(settings, info));
    else if (G_VALUE_HOLDS_DOUBLE(value))
        g_value_set_double(value, number);
    else if (G_VALUE_HOLDS_UINT(value))
        g_value_set_uint(value, (guint)number);
    else if (G_VALUE_HOLDS_ENUM(value))
        g_value_set_enum(value, (int)number);
    else
        g_value_set_boolean(value, number != 0);
}

void gst_dq_properties_init(GstDqProperties *self, GstElement *element)
{
    *self = (GstDqProperties){.element = element, .values = default_values()};
}

void gst_dq_properties_set(GstDqProperties *self, guint id, const GValue *value)
{
    const DqSettingInfo *info =
        id >= PROP_FIRST_SETTING ? dq_setting_info_at(id - PROP_FIRST_SETTING) : NULL;
    gboolean accepted = TRUE;
    DqError error;

    GST_OBJECT_LOCK(self->element);
    GstDqValues proposed = self->values;
    /* Only with the caps is the memory need known. A running stream outlives a refused value. */
    if (info)
        accepted =
            set_setting(&proposed.settings, info, value, &error) == DQ_OK &&
            (proposed.settings.rate == 0 || dq_settings_check(&proposed.settings, &error) == DQ_OK);
    else if (id == PROP_POST_MESSAGES)
        proposed.posting.enabled = g_value_get_boolean(value);
    else if (id == PROP_POST_EVENTS)
        proposed.posting.events = g_value_get_boolean(value);
    else
        proposed.posting.interval = g_value_get_uint64(value);
    if (accepted) {
        self->values = proposed;
        self->changed = TRUE;
    }
    GST_OBJECT_UNLOCK(self->element);

    if (!accepted)
        GST_ELEMENT_WARNING(self->element, LIBRARY, SETTINGS,
                            ("%s keeps its value: %s", info->name, error.message), (NULL));
}

void gst_dq_properties_get(GstDqProperties *self, guint id, GValue *value)
{
    GstDqValues values = gst_dq_properties_values(self);

    if (id == PROP_POST_MESSAGES)
        g_value_set_boolean(value, values.posting.enabled);
    else if (id == PROP_POST_EVENTS)
        g_value_set_boolean(value, values.posting.events);
    else if (id == PROP_INTERVAL)
        g_value_set_uint64(value, values.posting.interval);
    else
        get_setting(&values.settings, dq_setting_info_at(id - PROP_FIRST_SETTING), value);
}

void gst_dq_properties_set_format(GstDqProperties *self, const GstAudioInfo *input)
{
    DqSettings *settings = &self->values.settings;

    GST_OBJECT_LOCK(self->element);
    settings->rate = input ? (unsigned)GST_AUDIO_INFO_RATE(input) : 0;
    if (input) {
        settings->channels = (unsigned)GST_AUDIO_INFO_CHANNELS(input);
        settings->container_bits =
            GST_AUDIO_INFO_IS_INTEGER(input) ? (unsigned)GST_AUDIO_INFO_DEPTH(input) : 0;
    }
    self->changed = TRUE;
    GST_OBJECT_UNLOCK(self->element);
}

GstDqValues gst_dq_properties_values(GstDqProperties *self)
{
    GST_OBJECT_LOCK(self->element);
    GstDqValues values = self->values;
    GST_OBJECT_UNLOCK(self->element);
    return values;
}

gboolean gst_dq_properties_take_change(GstDqProperties *self, GstDqValues *values)
{
    GST_OBJECT_LOCK(self->element);
    gboolean changed = self->changed;
    if (changed)
        *values = self->values;
    self->changed = FALSE;
    GST_OBJECT_UNLOCK(self->element);
    return changed;
}

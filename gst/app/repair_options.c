/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "repair_options.h"

#include "base/failure.h"

#include <math.h>
#include <string.h>

static gboolean set_property(const char *option, const char *text, gpointer properties,
                             GError **error);

#define PROPERTY(name, value, help)                                                                \
    {                                                                                              \
        name, 0, 0, G_OPTION_ARG_CALLBACK, set_property, help, value                               \
    }
#define SWITCH(name, help)                                                                         \
    {                                                                                              \
        name, 0, G_OPTION_FLAG_NO_ARG, G_OPTION_ARG_CALLBACK, set_property, help, NULL             \
    }

const GOptionEntry repair_options[] = {
    PROPERTY("quality", "NAME", "live, balanced (the default) or best"),
    PROPERTY("clip-level", "LEVEL", "Where it was clipped, as 0.5 or -6dB; 0 detects it"),
    PROPERTY("clip-level-negative", "LEVEL", "Magnitude of the lower rail, if it differs"),
    PROPERTY("bit-depth", "BITS", "Word length it was quantized to; 0 detects it"),
    PROPERTY("quantizer", "NAME", "auto, mid-tread, mid-riser, mu-law or a-law"),
    SWITCH("no-declip", "Leave clipping as it is"),
    SWITCH("no-dequantize", "Leave quantization as it is"),
    SWITCH("desaturate", "Also look for a soft saturation curve, and undo it"),
    PROPERTY("max-boost", "DB", "Restore at most this far beyond a rail; 0 is no bound"),
    PROPERTY("gain", "DB", "Gain after the repair"),
    SWITCH("limiter", "Limit restored peaks, rather than turn everything down"),
    SWITCH("no-limiter", "Turn everything down, even for MP3, M4A and films"),
    PROPERTY("monitor", "NAME", "Write the output (the default), difference or input"),
    PROPERTY("method", "NAME", "adaptive (the default), fista or ista"),
    PROPERTY("lambda", "NUMBER", "Weight of sparsity against fidelity; 0 chooses it"),
    PROPERTY("iterations", "COUNT", "The most that a frame gets; 0 takes the quality's"),
    PROPERTY("window-length", "MS", "STFT window in milliseconds; 0 chooses it"),
    PROPERTY("threads", "COUNT", "0 takes every processor"),
    {0},
};

static gboolean parse_choice(const GParamSpec *spec, const char *text, GValue *value,
                             GError **error)
{
    const GEnumClass *choices = G_PARAM_SPEC_ENUM(spec)->enum_class;
    g_autoptr(GString) names = g_string_new(NULL);
    for (guint i = 0; i < choices->n_values; i++) {
        if (g_ascii_strcasecmp(text, choices->values[i].value_nick) == 0) {
            g_value_set_enum(value, choices->values[i].value);
            return TRUE;
        }
        g_string_append_printf(names, "%s%s", i ? ", " : "", choices->values[i].value_nick);
    }
    return fail(error, FAILURE_USAGE, "--%s takes one of %s, not '%s'", spec->name, names->str,
                text);
}

static gboolean parse_number(const GParamSpec *spec, const char *text, double *number,
                             GError **error)
{
    gboolean level = g_str_has_prefix(spec->name, "clip-level");
    gboolean gain = g_str_equal(spec->name, "gain") || g_str_equal(spec->name, "max-boost");
    char *unit;
    *number = g_ascii_strtod(text, &unit);
    gboolean valid = unit != text && isfinite(*number);
    unit += strspn(unit, " ");

    gboolean in_decibels =
        g_ascii_strcasecmp(unit, "dB") == 0 || g_ascii_strcasecmp(unit, "dBFS") == 0;
    gboolean milliseconds = g_str_equal(unit, "ms") && g_str_equal(spec->name, "window-length");
    if (!valid || !(*unit == '\0' || milliseconds || (in_decibels && (level || gain))))
        return fail(error, FAILURE_USAGE, "--%s takes a number%s, not '%s'", spec->name,
                    strchr(text, ',') ? " with a decimal point" : "", text);
    if (level && in_decibels)
        *number = pow(10, *number / 20);
    else if (level && *number < 0)
        return fail(error, FAILURE_USAGE, "--%s takes a magnitude such as 0.5 or -6dB, not '%s'",
                    spec->name, text);
    return TRUE;
}

static gboolean parse_in_range(const GParamSpec *spec, const char *text, GValue *value,
                               GError **error)
{
    gboolean whole = G_IS_PARAM_SPEC_UINT(spec);
    double least = whole ? G_PARAM_SPEC_UINT(spec)->minimum : G_PARAM_SPEC_DOUBLE(spec)->minimum;
    double most = whole ? G_PARAM_SPEC_UINT(spec)->maximum : G_PARAM_SPEC_DOUBLE(spec)->maximum;
    double number;
    if (!parse_number(spec, text, &number, error))
        return FALSE;
    if (number < least || number > most || (whole && number != floor(number)))
        return fail(error, FAILURE_USAGE, "--%s takes a %snumber from %.0f to %.0f, not '%s'",
                    spec->name, whole ? "whole " : "", least, most, text);
    if (whole)
        g_value_set_uint(value, (guint)number);
    else
        g_value_set_double(value, number);
    return TRUE;
}

static gboolean set_property(const char *option, const char *text, gpointer properties,
                             GError **error)
{
    gboolean negated = g_str_has_prefix(option, "--no-");
    const char *name = option + strlen(negated ? "--no-" : "--");
    g_autoptr(GstElement) element =
        gst_object_ref_sink(gst_element_factory_make("declipquant", NULL));
    const GParamSpec *spec = g_object_class_find_property(G_OBJECT_GET_CLASS(element), name);

    g_auto(GValue) value = G_VALUE_INIT;
    g_value_init(&value, spec->value_type);
    if (G_IS_PARAM_SPEC_BOOLEAN(spec))
        g_value_set_boolean(&value, !negated);
    else if (!(G_IS_PARAM_SPEC_ENUM(spec) ? parse_choice : parse_in_range)(spec, text, &value,
                                                                           error))
        return FALSE;
    gst_structure_set_value(properties, name, &value);
    return TRUE;
}

/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "properties.h"

#include "debug.h"
#include "enums.h"

#define FIELD(member) offsetof(GstDqValues, member)

/* Every property can change while playing, so the flags cannot tell when a change takes effect. */
#define AT_INPUT ". A change applies to the audio that comes in after it"
#define NEAR_INPUT AT_INPUT ", and to at most 25 ms before"
#define AFTER_HELD ". A change first finishes the audio that is held"
#define BY_SIZE AFTER_HELD ", unless it is within a factor of 2: then it applies to that audio too"
#define AT_OUTPUT ". A change applies to what goes out once more audio has come in"

typedef enum {
    KIND_DOUBLE,
    KIND_UNSIGNED,
    KIND_BOOL,
    KIND_ENUM,
    KIND_TIME,
} Kind;

/* A writable property. Its default is what default_values() puts in its field. */
typedef struct {
    const char *name;
    const char *nick;
    const char *blurb;
    size_t field;
    Kind kind;
    bool controllable;
    double least, most;
    GType (*register_enum)(void);
} Property;

static const Property table[] = {
    {"clip-level", "Clip level",
     "Linear magnitude at which the input was clipped (full scale is 1; may exceed it). 0 detects "
     "it" NEAR_INPUT,
     FIELD(settings.clip_level), KIND_DOUBLE, .controllable = true, .most = DQ_MAX_LEVEL},
    {"clip-level-negative", "Negative clip level",
     "Linear magnitude of the lower rail (full scale is 1). 0 follows clip-level" NEAR_INPUT,
     FIELD(settings.clip_level_negative), KIND_DOUBLE, .controllable = true, .most = DQ_MAX_LEVEL},
    {"bit-depth", "Bit depth",
     "Word length in bits to which the input was quantized, so that a step is 2^(1-bits) of full "
     "scale. 0 detects it" NEAR_INPUT,
     FIELD(settings.bit_depth), KIND_UNSIGNED, .most = DQ_MAX_BIT_DEPTH},
    {"lambda", "Lambda",
     "Weight of sparsity against fidelity: the shrinkage threshold, as the linear magnitude of a "
     "coefficient in a Parseval STFT (full scale is 1). 0 chooses it" BY_SIZE,
     FIELD(settings.lambda), KIND_DOUBLE, .controllable = true, .most = DQ_MAX_LEVEL},
    {"iterations", "Iterations",
     "The most iterations that an STFT frame gets. 0 takes the number that goes with "
     "quality" BY_SIZE,
     FIELD(settings.iterations), KIND_UNSIGNED, .controllable = true, .most = DQ_MAX_ITERATIONS},
    {"method", "Method", "The algorithm that restores the audio" AFTER_HELD, FIELD(settings.method),
     KIND_ENUM, .register_enum = gst_dq_register_method},
    {"quality", "Quality",
     "How much latency and work to spend on the repair. Where the machine cannot keep time, or "
     "upstream cannot supply the look-ahead, it spends less" AFTER_HELD,
     FIELD(settings.quality), KIND_ENUM, .register_enum = gst_dq_register_quality},
    {"quantizer", "Quantizer", "The kind of quantizer that the input went through" NEAR_INPUT,
     FIELD(settings.quantizer), KIND_ENUM, .register_enum = gst_dq_register_quantizer},
    {"declip", "Declip",
     "Restore clipped samples, also where the rail ripples, moves or was filtered, and wrapped "
     "ones" NEAR_INPUT,
     FIELD(settings.declip), .kind = KIND_BOOL},
    {"dequantize", "Dequantize",
     "Restore quantized samples. Detection takes only G.711 and grids of 12 bits or coarser; "
     "bit-depth can state a finer one" NEAR_INPUT,
     FIELD(settings.dequantize), .kind = KIND_BOOL},
    {"desaturate", "Desaturate",
     "Look for a soft saturation curve and undo it. Much music is saturated on purpose" NEAR_INPUT,
     FIELD(settings.desaturate), .kind = KIND_BOOL},
    {"window-length", "Window length",
     "STFT window in milliseconds, rounded to a length that transforms quickly; it does not "
     "alter the latency. 0 chooses it" AFTER_HELD,
     FIELD(settings.window_ms), KIND_DOUBLE, .most = DQ_MAX_WINDOW_MS},
    {"threads", "Threads",
     "The most threads that solve; the output does not depend on it. 0 takes the processors that "
     "the process may use" AFTER_HELD,
     FIELD(settings.threads), KIND_UNSIGNED, .most = DQ_MAX_THREADS},
    {"gain", "Gain", "Gain in dB, before the limiter. 0 keeps the level" AT_INPUT ", with a fade",
     FIELD(settings.gain_db), KIND_DOUBLE, .controllable = true, .least = -DQ_MAX_DB,
     .most = DQ_MAX_DB},
    {"limiter", "Limiter",
     "Keep restored peaks within full scale with a look-ahead limiter. Audio in which nothing was "
     "restored never triggers it" AT_INPUT,
     FIELD(settings.limiter), .kind = KIND_BOOL},
    {"max-boost", "Maximum boost",
     "The most dB by which a sample may be restored beyond its rail. 0 is no bound" NEAR_INPUT,
     FIELD(settings.max_boost_db), KIND_DOUBLE, .most = DQ_MAX_DB},
    {"monitor", "Monitor", "Which signal comes out" AT_INPUT ", with a fade",
     FIELD(settings.monitor), KIND_ENUM, .register_enum = gst_dq_register_monitor},
    {"post-messages", "Post messages",
     "Post a 'declipquant' element message for each interval, with what was found and "
     "done" AT_OUTPUT,
     FIELD(posting.enabled), .kind = KIND_BOOL},
    {"interval", "Interval", "Nanoseconds of audio that each message covers" AT_OUTPUT,
     FIELD(posting.interval), .kind = KIND_TIME},
};

static GstDqValues default_values(void)
{
    GstDqValues values = {.posting = {.enabled = false, .interval = GST_SECOND}};

    dq_settings_default(&values.settings, DQ_MIN_RATE, 1);
    values.settings.rate = 0;
    return values;
}

static void store(GstDqValues *values, const Property *property, const GValue *value)
{
    void *field = G_STRUCT_MEMBER_P(values, property->field);

    switch (property->kind) {
    case KIND_DOUBLE:
        *(double *)field = g_value_get_double(value);
        break;
    case KIND_UNSIGNED:
        *(unsigned *)field = g_value_get_uint(value);
        break;
    case KIND_BOOL:
        *(bool *)field = g_value_get_boolean(value);
        break;
    case KIND_ENUM:
        *(int *)field = g_value_get_enum(value);
        break;
    case KIND_TIME:
        *(guint64 *)field = g_value_get_uint64(value);
        break;
    }
}

static void load(const GstDqValues *values, const Property *property, GValue *value)
{
    const void *field = G_STRUCT_MEMBER_P(values, property->field);

    switch (property->kind) {
    case KIND_DOUBLE:
        g_value_set_double(value, *(const double *)field);
        break;
    case KIND_UNSIGNED:
        g_value_set_uint(value, *(const unsigned *)field);
        break;
    case KIND_BOOL:
        g_value_set_boolean(value, *(const bool *)field);
        break;
    case KIND_ENUM:
        g_value_set_enum(value, *(const int *)field);
        break;
    case KIND_TIME:
        g_value_set_uint64(value, *(const guint64 *)field);
        break;
    }
}

static GParamSpec *describe(const Property *property, const GstDqValues *defaults)
{
    const char *name = property->name, *nick = property->nick, *blurb = property->blurb;
    const void *field = G_STRUCT_MEMBER_P(defaults, property->field);
    GParamFlags flags = G_PARAM_READWRITE | G_PARAM_STATIC_STRINGS | GST_PARAM_MUTABLE_PLAYING |
                        (property->controllable ? GST_PARAM_CONTROLLABLE : 0);

    switch (property->kind) {
    case KIND_DOUBLE:
        return g_param_spec_double(name, nick, blurb, property->least, property->most,
                                   *(const double *)field, flags);
    case KIND_UNSIGNED:
        return g_param_spec_uint(name, nick, blurb, 0, (guint)property->most,
                                 *(const unsigned *)field, flags);
    case KIND_BOOL:
        return g_param_spec_boolean(name, nick, blurb, *(const bool *)field, flags);
    case KIND_ENUM:
        return g_param_spec_enum(name, nick, blurb, property->register_enum(), *(const int *)field,
                                 flags);
    case KIND_TIME:
        return g_param_spec_uint64(name, nick, blurb, 1, G_MAXUINT64, *(const guint64 *)field,
                                   flags);
    }
    g_return_val_if_reached(NULL);
}

guint gst_dq_properties_install(GObjectClass *klass)
{
    GstDqValues defaults = default_values();

    /* A row of the table has its index plus one as its id. */
    for (guint row = 0; row < G_N_ELEMENTS(table); row++)
        g_object_class_install_property(klass, row + 1, describe(&table[row], &defaults));
    return G_N_ELEMENTS(table) + 1;
}

void gst_dq_properties_init(GstDqProperties *self, GstElement *element)
{
    *self = (GstDqProperties){.element = element, .values = default_values()};
}

void gst_dq_properties_set(GstDqProperties *self, guint id, const GValue *value)
{
    const Property *property = &table[id - 1];
    DqError error;

    GST_OBJECT_LOCK(self->element);
    GstDqValues proposed = self->values;
    store(&proposed, property, value);
    /* Only with the caps is the memory need known. A running stream outlives a refused value. */
    gboolean accepted =
        proposed.settings.rate == 0 || dq_settings_check(&proposed.settings, &error) == DQ_OK;
    if (accepted) {
        self->values = proposed;
        self->changed = TRUE;
    }
    GST_OBJECT_UNLOCK(self->element);

    if (!accepted)
        GST_ELEMENT_WARNING(self->element, LIBRARY, SETTINGS,
                            ("%s keeps its value: %s", property->name, error.message), (NULL));
}

void gst_dq_properties_get(GstDqProperties *self, guint id, GValue *value)
{
    GstDqValues values = gst_dq_properties_values(self);

    load(&values, &table[id - 1], value);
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

void gst_dq_properties_set_preview(GstDqProperties *self, const DqPreview *preview)
{
    GST_OBJECT_LOCK(self->element);
    self->values.settings.preview = preview;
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

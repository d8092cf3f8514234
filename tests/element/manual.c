/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Holds docs/element.md against the element as it is. */
#include "rig.h"

/* The rows of the tables under a heading whose first cell is code, each as its cells. */
static GPtrArray *rows_under(const char *heading)
{
    g_autofree char *page = NULL;
    GPtrArray *rows = g_ptr_array_new_with_free_func((GDestroyNotify)g_strfreev);
    gboolean inside = FALSE;

    g_assert_true(g_file_get_contents(g_getenv("ELEMENT_PAGE"), &page, NULL, NULL));
    g_auto(GStrv) lines = g_strsplit(page, "\n", -1);
    for (char **line = lines; *line; line++) {
        if (**line == '#')
            inside = g_str_equal(*line, heading);
        if (!inside || !g_str_has_prefix(*line, "| `"))
            continue;
        char **cells = g_strsplit(*line + 1, "|", -1);
        for (char **cell = cells; *cell; cell++)
            g_strstrip(g_strdelimit(*cell, "`", ' '));
        g_ptr_array_add(rows, cells);
    }
    return rows;
}

static char **row_named(const GPtrArray *rows, const char *name)
{
    for (guint i = 0; i < rows->len; i++)
        if (g_str_equal(*(char **)rows->pdata[i], name))
            return rows->pdata[i];
    g_error("the page has no row for %s", name);
}

static char *values_of(GParamSpec *spec)
{
    if (G_IS_PARAM_SPEC_DOUBLE(spec))
        return g_strdup_printf("%.10g to %.10g", G_PARAM_SPEC_DOUBLE(spec)->minimum,
                               G_PARAM_SPEC_DOUBLE(spec)->maximum);
    if (G_IS_PARAM_SPEC_UINT(spec))
        return g_strdup_printf("%u to %u", G_PARAM_SPEC_UINT(spec)->minimum,
                               G_PARAM_SPEC_UINT(spec)->maximum);
    if (G_IS_PARAM_SPEC_UINT64(spec))
        return g_strdup_printf("%" G_GUINT64_FORMAT " or more", G_PARAM_SPEC_UINT64(spec)->minimum);
    if (G_IS_PARAM_SPEC_BOOLEAN(spec))
        return g_strdup("true, false");

    GString *nicks = g_string_new(NULL);
    for (GEnumValue *value = G_PARAM_SPEC_ENUM(spec)->enum_class->values; value->value_nick;
         value++)
        g_string_append_printf(nicks, "%s%s", nicks->len ? ", " : "", value->value_nick);
    return g_string_free(nicks, FALSE);
}

/* The page's name for what gst-inspect says of a change. changes.c holds the words to be true. */
static const char *change_in(const char *blurb)
{
    static const char *const phrases[][2] = {
        {"within a factor of 2", "by size"},
        {"first finishes", "drains"},
        {"at most 25 ms before", "near input"},
        {"comes in after it", "input"},
        {"what goes out", "output"},
    };

    for (size_t i = 0; i < G_N_ELEMENTS(phrases); i++)
        if (strstr(blurb, phrases[i][0]))
            return phrases[i][1];
    g_error("when does a change apply? %s", blurb);
}

static void assert_row_describes(char **row, GParamSpec *spec)
{
    g_autofree char *values = values_of(spec);
    g_autofree char *initial = gst_value_serialize(g_param_spec_get_default_value(spec));
    const char *blurb = g_param_spec_get_blurb(spec);
    g_autofree char *change =
        g_strconcat(change_in(blurb), spec->flags & GST_PARAM_CONTROLLABLE ? ", C" : "", NULL);

    g_assert_cmpstr(row[1], ==, values);
    g_assert_cmpstr(row[2], ==, initial);
    g_assert_cmpstr(row[3], ==, change);
    g_assert_true(spec->flags & GST_PARAM_MUTABLE_PLAYING);
    if (g_str_equal(initial, "0"))
        fail_unless(strstr(blurb, ". 0 ") && strstr(row[4], ". 0 "), "what is a %s of 0?", row[0]);
}

GST_START_TEST(page_lists_each_property_as_it_is)
{
    g_autoptr(Rig) rig = rig_new("");
    g_autoptr(GPtrArray) rows = rows_under("## Properties");
    g_autofree GParamSpec **specs =
        g_object_class_list_properties(G_OBJECT_GET_CLASS(rig->element), NULL);
    guint count = 0;

    for (GParamSpec **spec = specs; *spec; spec++) {
        if ((*spec)->owner_type != G_OBJECT_TYPE(rig->element))
            continue;
        char **row = row_named(rows, (*spec)->name);
        if ((*spec)->flags & G_PARAM_WRITABLE)
            assert_row_describes(row, *spec);
        else
            g_assert_cmpstr(row[1], ==, "read-only");
        count++;
    }
    g_assert_cmpuint(rows->len, ==, count);
}
GST_END_TEST

GST_START_TEST(page_lists_each_message_field_with_its_type)
{
    g_autoptr(Audio) audio = audio_silence(RATE, 1, 10);
    g_autoptr(Rig) rig = rig_start("post-messages=true", audio, F32);
    g_autoptr(GPtrArray) rows = rows_under("## Messages and statistics");

    rig_finish(rig, audio, 0);
    g_autoptr(GstMessage) message = gst_bus_pop_filtered(rig->bus, GST_MESSAGE_ELEMENT);
    const GstStructure *report = gst_message_get_structure(message);

    g_assert_cmpint(rows->len, ==, gst_structure_n_fields(report));
    for (guint i = 0; i < rows->len; i++) {
        const char *field = gst_structure_nth_field_name(report, i);
        const GValue *value = gst_structure_get_value(report, field);
        gboolean per_channel = G_VALUE_HOLDS_BOXED(value);

        if (per_channel)
            value = ((GValueArray *)g_value_get_boxed(value))->values;
        g_autofree char *type =
            g_strconcat(G_VALUE_TYPE_NAME(value), per_channel ? "[]" : "", NULL);
        g_assert_cmpstr(row_named(rows, field)[1], ==, type);
    }
}
GST_END_TEST

GST_START_TEST(page_gives_the_latency_of_each_quality)
{
    g_autoptr(GPtrArray) rows = rows_under("## Latency");

    g_assert_cmpuint(rows->len, ==, 3);
    for (guint i = 0; i < rows->len; i++) {
        char **row = rows->pdata[i];
        g_autofree char *properties = g_strconcat("quality=", row[0], NULL);
        g_autoptr(Rig) rig = rig_new(properties);
        g_autofree char *latency = g_strdup_printf("%g ms", (double)rig_latency(rig) / GST_MSECOND);

        g_assert_cmpstr(row[1], ==, latency);
    }
}
GST_END_TEST

void add_tests(TCase *tests)
{
    tcase_add_test(tests, page_lists_each_property_as_it_is);
    tcase_add_test(tests, page_lists_each_message_field_with_its_type);
    tcase_add_test(tests, page_gives_the_latency_of_each_quality);
}

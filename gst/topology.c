/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "topology.h"

/* The pads that a walk has reached, each once, in the order in which it will visit them. */
typedef GPtrArray Walk;

static void add_once(GPtrArray *pads, GstPad *pad)
{
    if (!g_ptr_array_find(pads, pad, NULL))
        g_ptr_array_add(pads, gst_object_ref(pad));
}

static void add_peer(Walk *walk, GstPad *pad)
{
    g_autoptr(GstPad) peer = gst_pad_get_peer(pad);

    if (peer)
        add_once(walk, peer);
}

static Walk *walk_from(GstPad *pad)
{
    Walk *walk = g_ptr_array_new_with_free_func(gst_object_unref);

    add_peer(walk, pad);
    return walk;
}

static void collect(const GValue *item, gpointer pads)
{
    add_once(pads, g_value_get_object(item));
}

/* The pads on the other side of an element, or of a ghost pad, that carry this pad's stream. */
static GPtrArray *across(GstPad *pad)
{
    GPtrArray *pads = g_ptr_array_new_with_free_func(gst_object_unref);
    g_autoptr(GstIterator) links = gst_pad_iterate_internal_links(pad);

    while (links && gst_iterator_foreach(links, collect, pads) == GST_ITERATOR_RESYNC)
        gst_iterator_resync(links);
    return pads;
}

static gboolean add_pad(G_GNUC_UNUSED GstElement *element, GstPad *pad, gpointer pads)
{
    add_once(pads, pad);
    return TRUE;
}

/* A selector links only its active input to its output, and yet holds up the others. */
static void add_inputs_of_lone_output(GPtrArray *pads, GstElement *element)
{
    GST_OBJECT_LOCK(element);
    gboolean lone = element->numsrcpads == 1;
    GST_OBJECT_UNLOCK(element);

    if (lone)
        gst_element_foreach_sink_pad(element, add_pad, pads);
}

static gboolean is_being_pushed_into(GstPad *sink_pad)
{
    if (!GST_PAD_STREAM_TRYLOCK(sink_pad))
        return TRUE;
    GST_PAD_STREAM_UNLOCK(sink_pad);
    return FALSE;
}

static gboolean waits_for_clock(GstElement *element)
{
    GParamSpec *spec = g_object_class_find_property(G_OBJECT_GET_CLASS(element), "sync");
    gboolean sync = FALSE;

    if (spec && spec->value_type == G_TYPE_BOOLEAN && (spec->flags & G_PARAM_READABLE))
        g_object_get(element, "sync", &sync, NULL);
    return sync;
}

/* Returns whether it is a sink that has prerolled and is paused. */
static gboolean note_element(GstDqTopology *self, GstElement *element)
{
    GST_OBJECT_LOCK(element);
    gboolean is_sink = GST_OBJECT_FLAG_IS_SET(element, GST_ELEMENT_FLAG_SINK);
    gboolean prerolling = GST_STATE_RETURN(element) == GST_STATE_CHANGE_ASYNC;
    gboolean paused = GST_STATE(element) == GST_STATE_PAUSED;
    GST_OBJECT_UNLOCK(element);

    self->has_sink |= is_sink;
    self->prerolling |= is_sink && prerolling;
    if (!self->timekeeper && waits_for_clock(element))
        self->timekeeper = gst_object_ref(element);
    return is_sink && paused && !prerolling;
}

/* Returns whether a sink there has prerolled and is paused. */
static gboolean look_downstream(GstDqTopology *self, GstPad *source_pad)
{
    g_autoptr(GPtrArray) walk = walk_from(source_pad);
    g_autoptr(GPtrArray) inputs = g_ptr_array_new_with_free_func(gst_object_unref);
    gboolean prerolled = FALSE;

    for (guint i = 0; i < walk->len; i++) {
        g_autoptr(GstElement) element = gst_pad_get_parent_element(walk->pdata[i]);
        g_autoptr(GPtrArray) outputs = across(walk->pdata[i]);

        if (element && !GST_IS_BIN(element)) {
            prerolled |= note_element(self, element);
            add_inputs_of_lone_output(inputs, element);
        }
        for (guint o = 0; o < outputs->len; o++) {
            add_peer(walk, outputs->pdata[o]);
            g_ptr_array_extend_and_steal(inputs, across(outputs->pdata[o]));
        }
    }
    for (guint i = 0; i < inputs->len; i++)
        if (!g_ptr_array_find(walk, inputs->pdata[i], NULL)) {
            self->merges = TRUE;
            self->merge_waits |= is_being_pushed_into(inputs->pdata[i]);
        }
    return prerolled;
}

static void note_branch(GstDqTopology *self, GstPad *source_pad)
{
    g_autoptr(GstPad) peer = gst_pad_get_peer(source_pad);
    GstDqTopology branch = {0};

    self->forks |= peer != NULL;
    if (peer && (self->ended || is_being_pushed_into(peer))) {
        self->fork_waits = TRUE;
        self->other_prerolled |= look_downstream(&branch, source_pad);
        gst_dq_topology_clear(&branch);
    }
}

/* Whether every way upstream leads to a pad that has sent EOS. */
static gboolean has_ended(GstPad *sink_pad)
{
    g_autoptr(GPtrArray) walk = walk_from(sink_pad);
    gboolean ended = FALSE;

    for (guint i = 0; i < walk->len; i++) {
        GST_OBJECT_LOCK(walk->pdata[i]);
        gboolean at_end = GST_PAD_IS_EOS(walk->pdata[i]);
        GST_OBJECT_UNLOCK(walk->pdata[i]);
        ended |= at_end;
        if (at_end)
            continue;

        g_autoptr(GPtrArray) inputs = across(walk->pdata[i]);
        if (inputs->len == 0)
            return FALSE;
        for (guint n = 0; n < inputs->len; n++)
            add_peer(walk, inputs->pdata[n]);
    }
    return ended;
}

static void look_upstream(GstDqTopology *self, GstPad *sink_pad)
{
    g_autoptr(GPtrArray) walk = walk_from(sink_pad);
    g_autoptr(GPtrArray) outputs = g_ptr_array_new_with_free_func(gst_object_unref);

    for (guint i = 0; i < walk->len; i++) {
        g_autoptr(GPtrArray) inputs = across(walk->pdata[i]);

        for (guint n = 0; n < inputs->len; n++) {
            add_peer(walk, inputs->pdata[n]);
            g_ptr_array_extend_and_steal(outputs, across(inputs->pdata[n]));
        }
    }
    for (guint o = 0; o < outputs->len; o++)
        if (!g_ptr_array_find(walk, outputs->pdata[o], NULL))
            note_branch(self, outputs->pdata[o]);
}

void gst_dq_topology_find(GstDqTopology *self, GstPad *sink_pad, GstPad *source_pad)
{
    gst_dq_topology_clear(self);
    look_downstream(self, source_pad);
    self->ended = has_ended(sink_pad);
    look_upstream(self, sink_pad);
}

void gst_dq_topology_clear(GstDqTopology *self)
{
    gst_clear_object(&self->timekeeper);
    *self = (GstDqTopology){0};
}

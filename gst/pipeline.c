/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "pipeline.h"

typedef struct {
    GPtrArray *pads; /* Through which the links enter an element or a bin; each once. */
    gboolean branches;
} Links;

static gboolean count_linked(GstPad *pad, gpointer count)
{
    *(guint *)count += gst_pad_is_linked(pad) ? 1 : 0;
    return FALSE;
}

static gboolean add_link(GstPad *pad, gpointer data)
{
    Links *links = data;
    g_autoptr(GstPad) peer = gst_pad_get_peer(pad);
    guint streams = 0;

    gst_pad_forward(pad, count_linked, &streams);
    links->branches |= streams > 1;
    if (peer && !g_ptr_array_find(links->pads, peer, NULL))
        g_ptr_array_add(links->pads, g_steal_pointer(&peer));
    return FALSE;
}

static Links follow_links(GstPad *pad)
{
    Links links = {g_ptr_array_new_with_free_func(gst_object_unref), FALSE};

    add_link(pad, &links);
    for (guint i = 0; i < links.pads->len; i++)
        gst_pad_forward(links.pads->pdata[i], add_link, &links);
    return links;
}

static gboolean syncs(GstElement *element)
{
    GParamSpec *spec = g_object_class_find_property(G_OBJECT_GET_CLASS(element), "sync");
    gboolean sync = FALSE;

    if (spec && spec->value_type == G_TYPE_BOOLEAN && (spec->flags & G_PARAM_READABLE))
        g_object_get(element, "sync", &sync, NULL);
    return sync;
}

GstDqTopology gst_dq_pipeline_topology(GstPad *sink_pad, GstPad *source_pad)
{
    Links upstream = follow_links(sink_pad), downstream = follow_links(source_pad);
    GstDqTopology topology = {.forks = upstream.branches, .merges = downstream.branches};

    for (guint i = 0; i < downstream.pads->len; i++) {
        g_autoptr(GstElement) element = gst_pad_get_parent_element(downstream.pads->pdata[i]);

        if (!element || GST_IS_BIN(element))
            continue;
        GST_OBJECT_LOCK(element);
        topology.has_sink |= GST_OBJECT_FLAG_IS_SET(element, GST_ELEMENT_FLAG_SINK);
        GST_OBJECT_UNLOCK(element);
        topology.syncs |= syncs(element);
    }
    g_ptr_array_unref(upstream.pads);
    g_ptr_array_unref(downstream.pads);
    return topology;
}

GstDqPipelineState gst_dq_pipeline_state(GstElement *element)
{
    gboolean prerolling = FALSE, playing = TRUE;

    for (GstObject *object = gst_object_ref(element), *parent; object; object = parent) {
        GST_OBJECT_LOCK(object);
        prerolling |= GST_STATE_RETURN(object) == GST_STATE_CHANGE_ASYNC;
        playing &= GST_STATE(object) == GST_STATE_PLAYING;
        GST_OBJECT_UNLOCK(object);
        parent = gst_object_get_parent(object);
        gst_object_unref(object);
    }
    return prerolling ? GST_DQ_PIPELINE_PREROLLING
           : playing  ? GST_DQ_PIPELINE_PLAYING
                      : GST_DQ_PIPELINE_PAUSED;
}

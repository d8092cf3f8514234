/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The library's findings as dicts, under the names that the command's JSON gives them. */
#include "binding.h"

#include <declipquant/setting_info.h>

#include <math.h>

/* A name and a value, for Py_BuildValue(). */
#define FLAG(from, name) #name, PyBool_FromLong((from).name)
#define LEVEL(from, name) #name, (from).name> 0 ? (from).name : NAN
#define COUNT(from, name) #name, (unsigned long long)(from).name

PyObject *describe_event(const DqEvent *event, double rate)
{
    /* clang-format off */
    return Py_BuildValue("{sI ss sd sd sd sK sd sd sd}",
        "channel", event->channel + 1,
        "kind", dq_event_kind_name(event->kind),
        "start", (double)event->start / rate,
        "end", (double)event->end / rate,
        "worst", (double)event->worst / rate,
        COUNT(*event, samples),
        "peak", event->peak,
        "rise_db", event->rise_db,
        "input_sdr_db", event->input_sdr_db);
    /* clang-format on */
}

static PyObject *describe_channel(const DqRestorer *restorer, unsigned channel)
{
    DqChannelSummary summary;
    dq_restorer_summary(restorer, channel, &summary);
    const DqDiagnosis found = summary.diagnosis;
    const DqChoice *quantizers = dq_setting_info_find("quantizer")->choices;
    /* clang-format off */
    return Py_BuildValue("{sd sd sN sN sN sK sz sd sN sN sK sd sd sd sd sd sd}",
        "upper_rail", found.upper_clipped ? found.upper_rail : NAN,
        "lower_rail", found.lower_clipped ? found.lower_rail : NAN,
        FLAG(found, blurred),
        FLAG(found, rail_moves),
        FLAG(found, mid_side),
        COUNT(found, reference_channel),
        "quantizer", found.quantizer ? quantizers[found.quantizer].name : NULL,
        LEVEL(found, step),
        FLAG(found, dithered),
        FLAG(found, noise_shaped),
        COUNT(found, filter_order),
        LEVEL(found, filter_hz),
        LEVEL(found, wrap_level),
        LEVEL(found, saturation_db),
        LEVEL(found, suspected_level),
        LEVEL(found, suspected_gap_ms),
        "input_sdr_db", summary.input_sdr_db);
    /* clang-format on */
}

PyObject *describe_analysis(const DqRestorer *restorer, unsigned channels)
{
    PyObject *diagnoses = PyList_New(0);
    for (unsigned channel = 0; diagnoses && channel < channels; channel++)
        if (!append_new(diagnoses, describe_channel(restorer, channel)))
            Py_CLEAR(diagnoses);
    DqStatistics totals;
    dq_restorer_statistics(restorer, &totals);
    /* clang-format off */
    return Py_BuildValue("{sN sd sK sK sK sK sK sK sK}",
        "channels", diagnoses,
        "input_sdr_db", dq_restorer_input_sdr_db(restorer),
        COUNT(totals, frames),
        COUNT(totals, clipped_samples),
        COUNT(totals, wrapped_samples),
        COUNT(totals, desaturated_samples),
        COUNT(totals, quantized_samples),
        COUNT(totals, missing_samples),
        COUNT(totals, left_out_samples));
    /* clang-format on */
}

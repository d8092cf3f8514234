/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "reporting/plot.h"

#include "base/failure.h"
#include "reporting/detail_panels.h"
#include "reporting/overview.h"

#include <cairo-pdf.h>
#include <cairo-svg.h>
#include <cairo.h>

#include <math.h>

/* In pixels, or in points for SVG and PDF. Heights count from below the overview. */
enum {
    WIDTH = 900,
    HEIGHT = 420,
    TOP = 40,
    WAVE_BOTTOM = 296,
    CHANGE_TOP = 316,
    BOTTOM = 376,
    WAVE_LEFT = 60,
    WAVE_RIGHT = 640,
    HISTOGRAM_LEFT = 700,
    HISTOGRAM_RIGHT = 884,
    CAUSES_TOP = 460,
    CAUSES_BOTTOM = 656,
    HEIGHT_WITH_CAUSES = 700,
};

static const guint32 stage_colours[STAGES] = {BEFORE_COLOUR, AFTER_COLOUR};
static const char *const stage_names[STAGES] = {"before", "after"};

static void draw_time_axis(const Panel *wave, const Panel *change, const Excerpt *excerpt, int rate)
{
    double milliseconds = 1000.0 * (double)excerpt->count / rate;
    double step = round_step(milliseconds * 0.8);
    for (int i = 0; i * step <= milliseconds; i++) {
        double x = WAVE_LEFT + (WAVE_RIGHT - WAVE_LEFT) * i * step / milliseconds;
        draw_vertical_line(wave, x);
        draw_vertical_line(change, x);
        draw_text(wave->cairo, x, BOTTOM + 12, 0.5, "%g", i * step);
    }
    g_autofree char *start = format_time((double)excerpt->first / rate);
    draw_text(wave->cairo, (WAVE_LEFT + WAVE_RIGHT) / 2.0, BOTTOM + 30, 0.5,
              "milliseconds from %s, channel %u", start, excerpt->channel + 1);
}

/* 1 for silence, which any scale shows. */
static double peak_of(const double *samples, size_t count, double at_least)
{
    double peak = at_least;
    for (size_t i = 0; i < count; i++)
        peak = fmax(peak, fabs(samples[i]));
    return peak > 0 ? peak : 1;
}

static void draw_samples(const Panel *panel, const double *samples, size_t count, guint32 colour,
                         double width)
{
    for (size_t i = 0; i < count; i++)
        cairo_line_to(panel->cairo,
                      panel->left + (panel->right - panel->left) * (double)i / (double)count,
                      y_of(panel, samples[i]));
    stroke(panel->cairo, colour, width);
}

static void draw_histogram(cairo_t *cairo, const Excerpt *excerpt)
{
    const Panel panel = {cairo, HISTOGRAM_LEFT, HISTOGRAM_RIGHT, TOP, BOTTOM, excerpt->range};
    draw_amplitude_axis(&panel, round_step(panel.peak));
    draw_text(cairo, HISTOGRAM_LEFT, TOP - 16, 0, "Amplitude histogram");

    guint64 tallest = 1;
    for (int bin = 0; bin < EXCERPT_BINS; bin++)
        tallest =
            MAX(tallest, MAX(excerpt->histogram[BEFORE][bin], excerpt->histogram[AFTER][bin]));
    /* The scale is logarithmic, and starts half a decade below one sample. */
    const double lead = 0.5;
    double decades = log10((double)tallest);
    double per_decade = (HISTOGRAM_RIGHT - HISTOGRAM_LEFT) / (lead + decades + 0.2);
    for (int decade = 0; decade <= decades; decade += 1 + (int)decades / 3) {
        double x = HISTOGRAM_LEFT + (lead + decade) * per_decade;
        draw_vertical_line(&panel, x);
        draw_text(cairo, x, BOTTOM + 12, 0.5, "%g", pow(10, decade));
    }
    draw_text(cairo, (HISTOGRAM_LEFT + HISTOGRAM_RIGHT) / 2.0, BOTTOM + 30, 0.5,
              "samples in the whole file");

    for (int stage = AFTER; stage >= BEFORE; stage--) {
        for (int bin = 0; bin < EXCERPT_BINS; bin++) {
            guint64 count = excerpt->histogram[stage][bin];
            double top = y_of(&panel, excerpt->range * (2.0 * (bin + 1) / EXCERPT_BINS - 1));
            double bottom = y_of(&panel, excerpt->range * (2.0 * bin / EXCERPT_BINS - 1));
            if (count)
                cairo_rectangle(cairo, HISTOGRAM_LEFT, round(top),
                                round((lead + log10((double)count)) * per_decade),
                                round(bottom) - round(top));
        }
        set_colour(cairo, stage_colours[stage]);
        cairo_fill(cairo);
    }
}

static void draw_legend_entry(cairo_t *cairo, int place, guint32 colour, double width,
                              const char *name)
{
    double x = WAVE_RIGHT - 84 * (4 - place);
    add_line(cairo, x, TOP - 16, x + 20, TOP - 16);
    stroke(cairo, colour, width);
    draw_text(cairo, x + 26, TOP - 16, 0, "%s", name);
}

/* Levels that are 0, or beyond the panel, are not drawn. */
static void draw_levels(const Panel *panel, double upper, double lower, const char *name)
{
    gboolean shows_upper = upper != 0 && y_of(panel, upper) >= panel->top;
    gboolean shows_lower = lower != 0 && y_of(panel, lower) <= panel->bottom;
    dash(panel->cairo, TRUE);
    if (shows_upper)
        draw_horizontal_line(panel, upper, INK);
    if (shows_lower)
        draw_horizontal_line(panel, lower, INK);
    if (shows_upper || shows_lower)
        draw_legend_entry(panel->cairo, STAGES + 1, INK, 1, name);
    dash(panel->cairo, FALSE);
}

/* As it was in the clipped passage that the excerpt shows; zeros if there is none. */
static DqDiagnosis clipping_in(const Analysis *analysis, const Excerpt *excerpt)
{
    for (guint i = 0; i < analysis->events->len; i++) {
        const DqEvent *event = &g_array_index(analysis->events, DqEvent, i);
        if (event->kind == DQ_EVENT_CLIPPED && event->channel == excerpt->channel &&
            event->start < excerpt->first + excerpt->count && event->end > excerpt->first)
            return event->diagnosis;
    }
    return (DqDiagnosis){0};
}

/* Rails that move have a panel of their own. */
static void draw_rails(const Panel *panel, const Analysis *analysis, const Excerpt *excerpt)
{
    DqDiagnosis overall = analysis->channels[excerpt->channel].diagnosis;
    DqDiagnosis found = clipping_in(analysis, excerpt);
    if (!found.upper_clipped && !found.lower_clipped)
        draw_levels(panel, overall.suspected_level, -overall.suspected_level, "suspected");
    else if (!overall.rail_moves)
        draw_levels(panel, found.upper_clipped * found.upper_rail,
                    found.lower_clipped * found.lower_rail, "rails");
}

/* Each panel has its own scale: quantization shows only in quiet stretches, and its repair is
 * too small to see beside a loud one. */
static void draw_stretch(cairo_t *cairo, const Outcome *outcome, const Excerpt *excerpt)
{
    size_t count = excerpt->count;
    double peak =
        peak_of(excerpt->stretch[AFTER], count, peak_of(excerpt->stretch[BEFORE], count, 0));
    const Panel wave = {cairo, WAVE_LEFT, WAVE_RIGHT, TOP, WAVE_BOTTOM, peak};
    const Panel change = {cairo,      WAVE_LEFT, WAVE_RIGHT,
                          CHANGE_TOP, BOTTOM,    peak_of(excerpt->change, count, 0)};
    draw_amplitude_axis(&wave, round_step(wave.peak));
    draw_amplitude_axis(&change, round_step(2 * change.peak));
    draw_time_axis(&wave, &change, excerpt, outcome->audio.rate);

    /* The input lies on top, so that the repair shows only where it differs. */
    for (int stage = AFTER; stage >= BEFORE; stage--) {
        draw_samples(&wave, excerpt->stretch[stage], count, stage_colours[stage], 1.8);
        draw_legend_entry(cairo, stage, stage_colours[stage], 3, stage_names[stage]);
    }
    draw_samples(&change, excerpt->change, count, CHANGE_COLOUR, 1.2);
    draw_legend_entry(cairo, STAGES, CHANGE_COLOUR, 3, "change");
    draw_rails(&wave, &outcome->analysis, excerpt);
    draw_text(cairo, WAVE_LEFT, TOP - 16, 0, "%s",
              analysis_damaged(&outcome->analysis) ? "The worst stretch"
                                                   : "The loudest stretch; no repair");
}

static void draw(cairo_t *cairo, const Outcome *outcome, const Excerpt *excerpt)
{
    set_colour(cairo, PAPER);
    cairo_paint(cairo);
    cairo_set_line_join(cairo, CAIRO_LINE_JOIN_ROUND);
    cairo_select_font_face(cairo, "sans-serif", CAIRO_FONT_SLANT_NORMAL, CAIRO_FONT_WEIGHT_NORMAL);
    cairo_set_font_size(cairo, FONT_SIZE);
    int above = overview_height(outcome->audio.channels);
    overview_draw(&(Panel){cairo, WAVE_LEFT, HISTOGRAM_RIGHT, 0, above, excerpt->range}, outcome,
                  excerpt);
    cairo_translate(cairo, 0, above);
    draw_stretch(cairo, outcome, excerpt);
    draw_histogram(cairo, excerpt);
    detail_panels_draw(&(Panel){cairo, WAVE_LEFT, HISTOGRAM_RIGHT, CAUSES_TOP, CAUSES_BOTTOM, 1},
                       outcome, excerpt);
}

static cairo_status_t append_bytes(void *array, const unsigned char *bytes, unsigned count)
{
    g_byte_array_append(array, bytes, count);
    return CAIRO_STATUS_SUCCESS;
}

static gboolean ends_in(const char *name, const char *extension)
{
    return g_ascii_strcasecmp(path_extension(name), extension) == 0;
}

static cairo_status_t render(const Outcome *outcome, const Excerpt *excerpt, const char *name,
                             GByteArray *file)
{
    int height = overview_height(outcome->audio.channels) +
                 (detail_panels_needed(outcome, excerpt) ? HEIGHT_WITH_CAUSES : HEIGHT);
    cairo_surface_t *surface;
    if (ends_in(name, "svg"))
        surface = cairo_svg_surface_create_for_stream(append_bytes, file, WIDTH, height);
    else if (ends_in(name, "pdf"))
        surface = cairo_pdf_surface_create_for_stream(append_bytes, file, WIDTH, height);
    else
        surface = cairo_image_surface_create(CAIRO_FORMAT_RGB24, WIDTH, height);

    cairo_t *cairo = cairo_create(surface);
    draw(cairo, outcome, excerpt);
    cairo_status_t status = cairo_status(cairo);
    cairo_destroy(cairo);
    if (!status && ends_in(name, "png"))
        status = cairo_surface_write_to_png_stream(surface, append_bytes, file);
    cairo_surface_finish(surface);
    status = status ? status : cairo_surface_status(surface);
    cairo_surface_destroy(surface);
    return status;
}

gboolean plot_check_name(const char *name, GError **error)
{
    return ends_in(name, "png") || ends_in(name, "svg") || ends_in(name, "pdf") ||
           fail(error, FAILURE_USAGE,
                "--plot takes a name that ends in .png, .svg or .pdf, not '%s'", name);
}

gboolean plot_write(const Outcome *outcome, Spool *const *stages, const Destination *destination,
                    GError **error)
{
    g_auto(Excerpt) excerpt = {0};
    if (!excerpt_take(&excerpt, stages, outcome->audio.rate, outcome->settings.gain_db, error))
        return FALSE;
    g_autoptr(GByteArray) file = g_byte_array_new();
    cairo_status_t status = render(outcome, &excerpt, destination->name, file);
    if (status)
        return fail(error, FAILURE_OUTPUT, "cannot draw %s: %s", destination->name,
                    cairo_status_to_string(status));
    return destination_write(destination, file->data, file->len, error);
}

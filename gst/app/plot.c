/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "plot.h"

#include "failure.h"
#include "survey.h"

#include <cairo-pdf.h>
#include <cairo-svg.h>
#include <cairo.h>

#include <math.h>

/* In pixels, or in points for SVG and PDF. */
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
    FONT_SIZE = 12,
};

/* The two stages take colours from Okabe and Ito's palette for colour-blind readers. */
static const guint32 stage_colours[STAGES] = {0xd55e00, 0x0072b2};
static const char *const stage_names[STAGES] = {"before", "after"};
#define CHANGE 0x7a4b8f
#define PAPER 0xffffff
#define INK 0x222222
#define GRID 0xe2e2e2

typedef struct Panel {
    cairo_t *cairo;
    double left, right, top, bottom;
    double peak; /* The largest magnitude that it must show. */
} Panel;

static void set_colour(cairo_t *cairo, guint32 rgb)
{
    cairo_set_source_rgb(cairo, (rgb >> 16) / 255.0, (rgb >> 8 & 0xff) / 255.0,
                         (rgb & 0xff) / 255.0);
}

/* `anchor` is 0 for text that starts at x, 0.5 for centred text, and 1 for text that ends there. */
G_GNUC_PRINTF(5, 6)
static void label(cairo_t *cairo, double x, double y, double anchor, const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    g_autofree char *text = g_strdup_vprintf(format, arguments);
    va_end(arguments);
    cairo_text_extents_t extents;
    cairo_text_extents(cairo, text, &extents);
    set_colour(cairo, INK);
    cairo_move_to(cairo, round(x - anchor * extents.x_advance), round(y + FONT_SIZE / 3.0));
    cairo_show_text(cairo, text);
    cairo_new_path(cairo);
}

static void stroke(cairo_t *cairo, guint32 colour, double width)
{
    set_colour(cairo, colour);
    cairo_set_line_width(cairo, width);
    cairo_stroke(cairo);
}

/* On the centres of pixels, so that thin lines stay sharp. */
static void rule(cairo_t *cairo, double x0, double y0, double x1, double y1)
{
    cairo_move_to(cairo, floor(x0) + 0.5, floor(y0) + 0.5);
    cairo_line_to(cairo, floor(x1) + 0.5, floor(y1) + 0.5);
}

static double y_of(const Panel *panel, double amplitude)
{
    double range = 1.05 * panel->peak;
    return (panel->top + panel->bottom - (panel->bottom - panel->top) * amplitude / range) / 2;
}

static void rule_level(const Panel *panel, double amplitude, guint32 colour)
{
    double y = y_of(panel, amplitude);
    rule(panel->cairo, panel->left, y, panel->right, y);
    stroke(panel->cairo, colour, 1);
}

static void rule_across(const Panel *panel, double x)
{
    rule(panel->cairo, x, panel->top, x, panel->bottom);
    stroke(panel->cairo, GRID, 1);
}

/* 1, 2 or 5 times a power of ten, of which `span` holds two to five. */
static double round_step(double span)
{
    double power = pow(10, floor(log10(span / 2)));
    double ratio = span / 2 / power;
    return power * (ratio >= 5 ? 5 : ratio >= 2 ? 2 : 1);
}

static void draw_amplitude_axis(const Panel *panel, double step)
{
    int most = (int)(panel->peak / step);
    for (int i = -most; i <= most; i++) {
        rule_level(panel, i * step, GRID);
        label(panel->cairo, panel->left - 6, y_of(panel, i * step), 1, "%g", i * step);
    }
}

static void draw_time_axis(const Panel *wave, const Panel *change, const Survey *survey, int rate)
{
    double milliseconds = 1000.0 * (double)survey->count / rate;
    double step = round_step(milliseconds * 0.8);
    for (int i = 0; i * step <= milliseconds; i++) {
        double x = WAVE_LEFT + (WAVE_RIGHT - WAVE_LEFT) * i * step / milliseconds;
        rule_across(wave, x);
        rule_across(change, x);
        label(wave->cairo, x, BOTTOM + 12, 0.5, "%g", i * step);
    }
    label(wave->cairo, (WAVE_LEFT + WAVE_RIGHT) / 2.0, BOTTOM + 30, 0.5,
          "milliseconds from %.3f s, channel %u", (double)survey->first / rate,
          survey->channel + 1);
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

static void draw_histogram(cairo_t *cairo, const Survey *survey)
{
    const Panel panel = {cairo, HISTOGRAM_LEFT, HISTOGRAM_RIGHT, TOP, BOTTOM, survey->range};
    draw_amplitude_axis(&panel, round_step(panel.peak));
    label(cairo, HISTOGRAM_LEFT, TOP - 16, 0, "Amplitude histogram");

    guint64 tallest = 1;
    for (int bin = 0; bin < SURVEY_BINS; bin++)
        tallest = MAX(tallest, MAX(survey->histogram[BEFORE][bin], survey->histogram[AFTER][bin]));
    /* The scale is logarithmic, and starts half a decade below one sample. */
    const double lead = 0.5;
    double decades = log10((double)tallest);
    double per_decade = (HISTOGRAM_RIGHT - HISTOGRAM_LEFT) / (lead + decades + 0.2);
    for (int decade = 0; decade <= decades; decade += 1 + (int)decades / 3) {
        double x = HISTOGRAM_LEFT + (lead + decade) * per_decade;
        rule_across(&panel, x);
        label(cairo, x, BOTTOM + 12, 0.5, "%g", pow(10, decade));
    }
    label(cairo, (HISTOGRAM_LEFT + HISTOGRAM_RIGHT) / 2.0, BOTTOM + 30, 0.5,
          "samples in the whole file");

    for (int stage = AFTER; stage >= BEFORE; stage--) {
        for (int bin = 0; bin < SURVEY_BINS; bin++) {
            guint64 count = survey->histogram[stage][bin];
            double top = y_of(&panel, survey->range * (2.0 * (bin + 1) / SURVEY_BINS - 1));
            double bottom = y_of(&panel, survey->range * (2.0 * bin / SURVEY_BINS - 1));
            if (count)
                cairo_rectangle(cairo, HISTOGRAM_LEFT, round(top),
                                round((lead + log10((double)count)) * per_decade),
                                round(bottom) - round(top));
        }
        set_colour(cairo, stage_colours[stage]);
        cairo_fill(cairo);
    }
}

static void dash(cairo_t *cairo, gboolean dashed)
{
    static const double pattern[] = {4, 4};
    cairo_set_dash(cairo, pattern, dashed ? 2 : 0, 0);
}

static void draw_legend_entry(cairo_t *cairo, int place, guint32 colour, double width,
                              const char *name)
{
    double x = WAVE_RIGHT - 84 * (4 - place);
    rule(cairo, x, TOP - 16, x + 20, TOP - 16);
    stroke(cairo, colour, width);
    label(cairo, x + 26, TOP - 16, 0, "%s", name);
}

static void draw_rails(const Panel *panel, const DqDiagnosis *found)
{
    gboolean upper = found->upper_clipped && y_of(panel, found->upper_rail) >= panel->top;
    gboolean lower = found->lower_clipped && y_of(panel, found->lower_rail) <= panel->bottom;
    dash(panel->cairo, TRUE);
    if (upper)
        rule_level(panel, found->upper_rail, INK);
    if (lower)
        rule_level(panel, found->lower_rail, INK);
    if (upper || lower)
        draw_legend_entry(panel->cairo, STAGES + 1, INK, 1, "rails");
    dash(panel->cairo, FALSE);
}

/* Each panel has its own scale: quantization shows only in quiet stretches, and its repair is
 * too small to see beside a loud one. */
static void draw_stretch(cairo_t *cairo, const Job *job, const Survey *survey)
{
    size_t count = survey->count;
    double peak =
        peak_of(survey->stretch[AFTER], count, peak_of(survey->stretch[BEFORE], count, 0));
    const Panel wave = {cairo, WAVE_LEFT, WAVE_RIGHT, TOP, WAVE_BOTTOM, peak};
    const Panel change = {cairo,      WAVE_LEFT, WAVE_RIGHT,
                          CHANGE_TOP, BOTTOM,    peak_of(survey->change, count, 0)};
    draw_amplitude_axis(&wave, round_step(wave.peak));
    draw_amplitude_axis(&change, round_step(2 * change.peak));
    draw_time_axis(&wave, &change, survey, job->info.rate);

    /* The input lies on top, so that the repair shows only where it differs. */
    for (int stage = AFTER; stage >= BEFORE; stage--) {
        draw_samples(&wave, survey->stretch[stage], count, stage_colours[stage], 1.8);
        draw_legend_entry(cairo, stage, stage_colours[stage], 3, stage_names[stage]);
    }
    draw_samples(&change, survey->change, count, CHANGE, 1.2);
    draw_legend_entry(cairo, STAGES, CHANGE, 3, "change");
    DqDiagnosis found = findings_at(&job->findings, survey->channel, survey->first + count / 2);
    draw_rails(&wave, &found);
    label(cairo, WAVE_LEFT, TOP - 16, 0, "%s",
          findings_damaged(&job->findings) ? "The worst stretch"
                                           : "The loudest stretch; no damage");
}

static void draw(cairo_t *cairo, const Job *job, const Survey *survey)
{
    set_colour(cairo, PAPER);
    cairo_paint(cairo);
    cairo_set_line_join(cairo, CAIRO_LINE_JOIN_ROUND);
    cairo_select_font_face(cairo, "sans-serif", CAIRO_FONT_SLANT_NORMAL, CAIRO_FONT_WEIGHT_NORMAL);
    cairo_set_font_size(cairo, FONT_SIZE);
    draw_stretch(cairo, job, survey);
    draw_histogram(cairo, survey);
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

static cairo_status_t render(const Job *job, const Survey *survey, const char *name,
                             GByteArray *file)
{
    cairo_surface_t *surface;
    if (ends_in(name, "svg"))
        surface = cairo_svg_surface_create_for_stream(append_bytes, file, WIDTH, HEIGHT);
    else if (ends_in(name, "pdf"))
        surface = cairo_pdf_surface_create_for_stream(append_bytes, file, WIDTH, HEIGHT);
    else
        surface = cairo_image_surface_create(CAIRO_FORMAT_RGB24, WIDTH, HEIGHT);

    cairo_t *cairo = cairo_create(surface);
    draw(cairo, job, survey);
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

gboolean plot_write(const Job *job, const Spool *before, const Spool *after,
                    const Destination *destination, GError **error)
{
    g_auto(Survey) survey = {0};
    if (!survey_take(&survey, job, before, after, error))
        return FALSE;
    g_autoptr(GByteArray) file = g_byte_array_new();
    cairo_status_t status = render(job, &survey, destination->name, file);
    if (status)
        return fail(error, FAILURE_OUTPUT, "cannot draw %s: %s", destination->name,
                    cairo_status_to_string(status));
    return write_all(destination->fd, file->data, file->len) ||
           fail_to_write(error, destination->name);
}

/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "reporting/detail_panels.h"

#include <math.h>

#define PANEL_GAP 60
#define TITLE_RISE 16
#define TICK_DROP 12
#define CAPTION_DROP 30

typedef struct Scene {
    const Outcome *outcome;
    const Excerpt *excerpt;
    DqDiagnosis found;
} Scene;

typedef void (*DrawPanel)(Panel panel, const Scene *scene);

static void caption(const Panel *panel, const char *text)
{
    draw_text(panel->cairo, x_of(panel, 0.5), panel->bottom + CAPTION_DROP, 0.5, "%s", text);
}

static void tick(const Panel *panel, double fraction, double value)
{
    draw_vertical_line(panel, x_of(panel, fraction));
    draw_text(panel->cairo, x_of(panel, fraction), panel->bottom + TICK_DROP, 0.5, "%g", value);
}

/* As a Butterworth filter of that order and corner responds. */
static void draw_filter(Panel panel, const Scene *scene)
{
    const int decades = 3, points = 90, depth_db = 40;
    const DqDiagnosis *found = &scene->found;
    /* The scale is about its middle, which stands for half the depth. */
    panel.peak = depth_db / 2.0;
    for (int level = 0; level >= -depth_db; level -= 10) {
        draw_horizontal_line(&panel, level + panel.peak, GRID);
        draw_text(panel.cairo, panel.left - 6, y_of(&panel, level + panel.peak), 1, "%d dB", level);
    }
    for (int decade = 0; decade <= decades; decade++)
        tick(&panel, (double)decade / decades, pow(10, decade));
    for (int i = 0; i <= points; i++) {
        double hertz = pow(10, (double)decades * i / points);
        double level = -10 * log10(1 + pow(found->filter_hz / hertz, 2.0 * found->filter_order));
        if (level >= -depth_db)
            cairo_line_to(panel.cairo, x_of(&panel, (double)i / points),
                          y_of(&panel, level + panel.peak));
    }
    stroke(panel.cairo, BEFORE_COLOUR, 1.8);

    double corner = x_of(&panel, CLAMP(log10(found->filter_hz) / decades, 0, 1));
    dash(panel.cairo, TRUE);
    add_line(panel.cairo, corner, panel.top, corner, panel.bottom);
    stroke(panel.cairo, INK, 1);
    dash(panel.cairo, FALSE);
    draw_text(panel.cairo, panel.left, panel.top - TITLE_RISE, 0, "High-pass at %.3g Hz, order %u",
              found->filter_hz, found->filter_order);
    caption(&panel, "hertz");
}

static void draw_moving_rails(Panel panel, const Scene *scene)
{
    const Outcome *outcome = scene->outcome;
    const Excerpt *excerpt = scene->excerpt;
    panel.peak = G_MINFLOAT;
    for (int part = 0; part < EXCERPT_BINS; part++)
        panel.peak = update_peak(panel.peak, excerpt->rails[part], 2);
    draw_amplitude_axis(&panel, round_step(panel.peak));
    double seconds = (double)outcome->frames / outcome->audio.rate, step = round_step(seconds);
    for (int i = 0; i * step <= seconds; i++)
        tick(&panel, i * step / seconds, i * step);

    for (int part = 0; part < EXCERPT_BINS; part++) {
        for (int side = 0; side < 2; side++) {
            double rail = excerpt->rails[part][side];
            if (rail == 0)
                continue;
            cairo_move_to(panel.cairo, x_of(&panel, (double)part / EXCERPT_BINS),
                          y_of(&panel, rail));
            cairo_line_to(panel.cairo, x_of(&panel, (part + 1.0) / EXCERPT_BINS),
                          y_of(&panel, rail));
        }
    }
    stroke(panel.cairo, BEFORE_COLOUR, 2.5);
    draw_text(panel.cairo, panel.left, panel.top - TITLE_RISE, 0, "The rails move");
    caption(&panel, "seconds");
}

/* A wrap shows as a sawtooth, and saturation as a bend. */
static void draw_transfer(Panel panel, const Scene *scene)
{
    const Excerpt *excerpt = scene->excerpt;
    panel.peak = excerpt->range;
    double step = round_step(panel.peak);
    draw_amplitude_axis(&panel, step);
    for (int i = -(int)(panel.peak / step); i * step <= panel.peak;
         i += 1 + (panel.peak > 3 * step))
        tick(&panel, (i * step / panel.peak + 1) / 2, i * step);

    for (int after = 0; after < EXCERPT_BINS; after++) {
        for (int before = 0; before < EXCERPT_BINS; before++) {
            double level = panel.peak * ((2.0 * before + 1) / EXCERPT_BINS - 1);
            if (excerpt->pairs[after][before])
                cairo_rectangle(panel.cairo, x_of(&panel, (after + 0.5) / EXCERPT_BINS) - 1,
                                y_of(&panel, level) - 1, 2, 2);
        }
    }
    set_colour(panel.cairo, BEFORE_COLOUR);
    cairo_fill(panel.cairo);
    if (scene->found.wrap_level > 0)
        draw_text(panel.cairo, panel.left, panel.top - TITLE_RISE, 0, "Wraps past %.4g",
                  scene->found.wrap_level);
    else
        draw_text(panel.cairo, panel.left, panel.top - TITLE_RISE, 0, "Saturation of %.1f dB",
                  scene->found.saturation_db);
    caption(&panel, "before (up) against after (across)");
}

/* Returns how many there are, which is three at most. */
static int list_panels(const DqDiagnosis *found, DrawPanel *panels)
{
    int count = 0;
    if (found->filter_order && found->filter_hz > 0)
        panels[count++] = draw_filter;
    if (found->rail_moves)
        panels[count++] = draw_moving_rails;
    if (found->wrap_level > 0 || found->saturation_db > 0)
        panels[count++] = draw_transfer;
    return count;
}

gboolean detail_panels_needed(const Outcome *outcome, const Excerpt *excerpt)
{
    DrawPanel panels[3];
    DqDiagnosis found = outcome->analysis.channels[excerpt->channel].diagnosis;
    return list_panels(&found, panels) > 0;
}

void detail_panels_draw(const Panel *row, const Outcome *outcome, const Excerpt *excerpt)
{
    Scene scene = {outcome, excerpt, outcome->analysis.channels[excerpt->channel].diagnosis};
    DrawPanel panels[3];
    int count = list_panels(&scene.found, panels);
    double pitch = (row->right - row->left + PANEL_GAP) / MAX(count, 2);
    for (int i = 0; i < count; i++) {
        Panel panel = *row;
        panel.left += i * pitch;
        panel.right = panel.left + pitch - PANEL_GAP;
        panels[i](panel, &scene);
    }
}

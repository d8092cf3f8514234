/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "reporting/overview.h"

#include <math.h>

/* In pixels. Each channel has a row: its wave, and under it a strip for the events. */
enum {
    TITLE_HEIGHT = 40,
    AXIS_HEIGHT = 26,
    ALL_ROWS_HEIGHT = 480,
    MIN_ROW_HEIGHT = 32,
    MAX_ROW_HEIGHT = 120,
    STRIP_HEIGHT = 10,
    ROW_GAP = 6,
    MIN_MARK_HEIGHT = 3,
    MIN_MARK_WIDTH = 2,
    LEGEND_ENTRY_WIDTH = 92,
};

/* The input's outline is pale, so that what the repair added stands out. */
#define OUTLINE_COLOUR 0xe9ae80
/* An event that is this much less bad than the worst has the lowest mark. */
#define MARK_RANGE_DB 30

/* From the same palette as the stages. */
static const guint32 kind_colours[] = {
    [DQ_EVENT_CLIPPED] = INK,        [DQ_EVENT_WRAPPED] = 0xcc79a7, [DQ_EVENT_SATURATED] = 0xe69f00,
    [DQ_EVENT_QUANTIZED] = 0x009e73, [DQ_EVENT_MISSING] = 0x56b4e9,
};

static int row_height(int channels)
{
    return CLAMP(ALL_ROWS_HEIGHT / MAX(channels, 1), MIN_ROW_HEIGHT, MAX_ROW_HEIGHT);
}

int overview_height(int channels)
{
    return TITLE_HEIGHT + channels * row_height(channels) + AXIS_HEIGHT;
}

static Panel wave_panel(const Panel *area, int channels, guint channel)
{
    Panel wave = *area;
    wave.top = area->top + TITLE_HEIGHT + (double)channel * row_height(channels);
    wave.bottom = wave.top + row_height(channels) - STRIP_HEIGHT - ROW_GAP;
    return wave;
}

static double x_of_frame(const Panel *panel, const Outcome *outcome, double frame)
{
    return x_of(panel, frame / (double)MAX(outcome->frames, 1));
}

static void fill(cairo_t *cairo, guint32 colour)
{
    set_colour(cairo, colour);
    cairo_fill(cairo);
}

/* Seconds between the lines of the axis, of which there are at most ten. */
static double time_step(double seconds)
{
    static const double on_the_clock[] = {10, 15, 30, 60, 120, 300, 600, 900, 1800, 3600};
    if (seconds <= 50)
        return round_step(seconds / 2);
    for (size_t i = 0; i < G_N_ELEMENTS(on_the_clock); i++)
        if (seconds <= 10 * on_the_clock[i])
            return on_the_clock[i];
    return 3600 * ceil(seconds / 36000);
}

static void draw_time_axis(const Panel *area, const Outcome *outcome)
{
    Panel rows = *area;
    rows.top += TITLE_HEIGHT;
    rows.bottom -= AXIS_HEIGHT;
    double seconds = (double)MAX(outcome->frames, 1) / outcome->audio.rate;
    double step = time_step(seconds);
    for (int i = 0; i * step <= seconds; i++) {
        double x = x_of(&rows, i * step / seconds);
        g_autofree char *time =
            step < 1 ? g_strdup_printf("%g s", i * step) : format_clock(i * step);
        draw_vertical_line(&rows, x);
        draw_text(rows.cairo, x, rows.bottom + 10, x > rows.right - 10 ? 0.75 : 0.5, "%s", time);
    }
}

static void draw_outline(const Panel *wave, const Extent *columns, guint32 colour)
{
    double width = (wave->right - wave->left) / EXCERPT_COLUMNS;
    for (int i = 0; i < EXCERPT_COLUMNS; i++) {
        double top = floor(y_of(wave, columns[i].high));
        double bottom = floor(y_of(wave, columns[i].low)) + 1;
        cairo_rectangle(wave->cairo, wave->left + i * width, top, width, bottom - top);
    }
    fill(wave->cairo, colour);
}

/* The worse an event, the taller its mark. Returns whether there is any of that kind. */
static gboolean draw_marks(const Panel *area, const Outcome *outcome, DqEventKind kind)
{
    const GArray *events = outcome->analysis.events;
    const DqEvent *worst;
    gboolean found = FALSE;
    if (!analysis_worst(&outcome->analysis, &worst, 1))
        return FALSE;
    for (guint i = 0; i < events->len; i++) {
        const DqEvent *event = &g_array_index(events, DqEvent, i);
        if (event->kind != kind)
            continue;
        Panel wave = wave_panel(area, outcome->audio.channels, event->channel);
        double left = floor(x_of_frame(&wave, outcome, (double)event->start));
        double right = ceil(x_of_frame(&wave, outcome, (double)event->end));
        double below_db = 10 * log10(worst->error_energy / event->error_energy);
        double height = fmax(round(STRIP_HEIGHT * (1 - below_db / MARK_RANGE_DB)), MIN_MARK_HEIGHT);
        cairo_rectangle(area->cairo, left, wave.bottom + STRIP_HEIGHT - height,
                        fmax(right - left, MIN_MARK_WIDTH), height);
        found = TRUE;
    }
    fill(area->cairo, kind_colours[kind]);
    return found;
}

/* A triangle over the channel, at the stretch that the close-up shows. */
static void draw_pointer(const Panel *area, const Outcome *outcome, const Excerpt *excerpt)
{
    Panel wave = wave_panel(area, outcome->audio.channels, excerpt->channel);
    double x = x_of_frame(&wave, outcome, (double)excerpt->first + (double)excerpt->count / 2);
    cairo_move_to(area->cairo, x, wave.top + 2);
    cairo_rel_line_to(area->cairo, -5, -7);
    cairo_rel_line_to(area->cairo, 10, 0);
    fill(area->cairo, CHANGE_COLOUR);
}

void overview_draw(const Panel *area, const Outcome *outcome, const Excerpt *excerpt)
{
    cairo_t *cairo = area->cairo;
    double title_y = area->top + TITLE_HEIGHT - 18, legend_x = area->right;
    draw_text(cairo, area->left, title_y, 0, "The whole file; a triangle marks the stretch below");
    draw_time_axis(area, outcome);
    for (guint channel = 0; channel < (guint)outcome->audio.channels; channel++) {
        Panel wave = wave_panel(area, outcome->audio.channels, channel);
        draw_text(cairo, wave.left - 6, y_of(&wave, 0), 1, "ch. %u", channel + 1);
        draw_outline(&wave, excerpt->outline[channel][AFTER], AFTER_COLOUR);
        draw_outline(&wave, excerpt->outline[channel][BEFORE], OUTLINE_COLOUR);
    }
    /* Clipping comes last, and so lies on top. */
    for (DqEventKind kind = G_N_ELEMENTS(kind_colours); kind-- > 0;) {
        if (!draw_marks(area, outcome, kind))
            continue;
        legend_x -= LEGEND_ENTRY_WIDTH;
        cairo_rectangle(cairo, legend_x, title_y - 5, 10, 10);
        fill(cairo, kind_colours[kind]);
        draw_text(cairo, legend_x + 16, title_y, 0, "%s", dq_event_kind_name(kind));
    }
    draw_pointer(area, outcome, excerpt);
}

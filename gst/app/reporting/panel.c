/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "reporting/panel.h"

#include <math.h>

void set_colour(cairo_t *cairo, guint32 rgb)
{
    cairo_set_source_rgb(cairo, (rgb >> 16) / 255.0, (rgb >> 8 & 0xff) / 255.0,
                         (rgb & 0xff) / 255.0);
}

void draw_text(cairo_t *cairo, double x, double y, double anchor, const char *format, ...)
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

void stroke(cairo_t *cairo, guint32 colour, double width)
{
    set_colour(cairo, colour);
    cairo_set_line_width(cairo, width);
    cairo_stroke(cairo);
}

void add_line(cairo_t *cairo, double x0, double y0, double x1, double y1)
{
    cairo_move_to(cairo, floor(x0) + 0.5, floor(y0) + 0.5);
    cairo_line_to(cairo, floor(x1) + 0.5, floor(y1) + 0.5);
}

double x_of(const Panel *panel, double fraction)
{
    return panel->left + (panel->right - panel->left) * fraction;
}

double y_of(const Panel *panel, double amplitude)
{
    double range = 1.05 * panel->peak;
    return (panel->top + panel->bottom - (panel->bottom - panel->top) * amplitude / range) / 2;
}

void draw_horizontal_line(const Panel *panel, double amplitude, guint32 colour)
{
    double y = y_of(panel, amplitude);
    add_line(panel->cairo, panel->left, y, panel->right, y);
    stroke(panel->cairo, colour, 1);
}

void draw_vertical_line(const Panel *panel, double x)
{
    add_line(panel->cairo, x, panel->top, x, panel->bottom);
    stroke(panel->cairo, GRID, 1);
}

double round_step(double span)
{
    double power = pow(10, floor(log10(span / 2)));
    double ratio = span / 2 / power;
    return power * (ratio >= 5 ? 5 : ratio >= 2 ? 2 : 1);
}

void draw_amplitude_axis(const Panel *panel, double step)
{
    int most = (int)(panel->peak / step);
    for (int i = -most; i <= most; i++) {
        draw_horizontal_line(panel, i * step, GRID);
        draw_text(panel->cairo, panel->left - 6, y_of(panel, i * step), 1, "%g", i * step);
    }
}

void dash(cairo_t *cairo, gboolean dashed)
{
    static const double pattern[] = {4, 4};
    cairo_set_dash(cairo, pattern, dashed ? 2 : 0, 0);
}

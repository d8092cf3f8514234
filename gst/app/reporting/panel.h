/* SPDX-License-Identifier: GPL-2.0-or-later */
/* A rectangle of the plot with a linear scale up its side, and the strokes that fill it. */
#ifndef APP_REPORTING_PANEL_H
#define APP_REPORTING_PANEL_H

#include <cairo.h>
#include <glib.h>

/* In pixels, or in points for SVG and PDF. */
#define FONT_SIZE 12

/* The two stages take colours from Okabe and Ito's palette for colour-blind readers. */
#define BEFORE_COLOUR 0xd55e00
#define AFTER_COLOUR 0x0072b2
#define CHANGE_COLOUR 0x7a4b8f
#define PAPER 0xffffff
#define INK 0x222222
#define GRID 0xe2e2e2

typedef struct Panel {
    cairo_t *cairo;
    double left, right, top, bottom;
    double peak; /* The largest magnitude that it must show. */
} Panel;

void set_colour(cairo_t *cairo, guint32 rgb);

/* `anchor` is 0 for text that starts at x, 0.5 for centred text, and 1 for text that ends there. */
void draw_text(cairo_t *cairo, double x, double y, double anchor, const char *format, ...)
    G_GNUC_PRINTF(5, 6);

void stroke(cairo_t *cairo, guint32 colour, double width);
void dash(cairo_t *cairo, gboolean dashed);

/* Adds a line to the path, on the centres of pixels, so that a thin one stays sharp. */
void add_line(cairo_t *cairo, double x0, double y0, double x1, double y1);

/* 1, 2 or 5 times a power of ten, of which `span` holds two to five. */
double round_step(double span);

/* `fraction` runs from 0 at the left to 1 at the right. */
double x_of(const Panel *panel, double fraction);
double y_of(const Panel *panel, double amplitude);

void draw_horizontal_line(const Panel *panel, double amplitude, guint32 colour);
void draw_vertical_line(const Panel *panel, double x);
void draw_amplitude_axis(const Panel *panel, double step);

#endif

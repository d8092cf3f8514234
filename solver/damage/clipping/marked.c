/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "damage/clipping/marked.h"

#include "damage/scan.h"

#include <glib.h>

/* The network knows nothing of the rail that earlier windows have shown. That adds to a sample's
 * log odds: nothing at a depth of so many spreads, less below that, and more above, up to a limit.
 */
static const float NEUTRAL_SPREADS = 2.2F;
static const float ODDS_PER_SPREAD = 0.6F;
static const float MOST_ADDED = 0.3F;
/* As shares of the rail. Undoing a filter leaves it drifting. */
static const float LEAST_SPREAD = 0.01F, LEAST_FILTERED_SPREAD = 0.04F;

/* One unmarked sample in a plateau pins the whole crest down. So each has at least the mean log
 * odds of its plateau. Levels are shares of the rail. */
static const float CREST_LEVEL = 0.6F, WIDEST_PLATEAU = 0.06F;
static const float PLATEAU_SPREADS = 2;
/* Below the plateau that mean fades, so that a sure crest keeps its shoulders. */
static const float FADE_PER_SPREAD = 2, NARROWEST_SHOULDER = 0.002F, WIDEST_SHOULDER = 0.027F;

/* A run of high samples. Its plateau is the part near its top, or near the rail if that is lower.
 */
typedef struct Crest {
    size_t end;
    float plateau; /* Its lowest level. */
    float odds;    /* The least for a sample on the plateau. */
} Crest;

static Crest measure_crest(const DqWindow *window, size_t start, float sign, float rail, float band)
{
    const float *frames = window->frames;
    size_t end = start + 1, count = 0;
    while (end < window->span && sign * frames[end] >= CREST_LEVEL * rail)
        end++;
    const float plateau = fminf(dq_find_peak(frames, start, end, sign, 0), rail) - band;
    float sum = 0;
    for (size_t i = start; i < end; i++)
        if (sign * frames[i] >= plateau) {
            sum += dq_window_odds(window, i);
            count++;
        }
    return (Crest){end, plateau, sum / (float)MAX(count, 1)};
}

void dq_label_marked(const DqWindow *window, DqChannelView *view, const DqLabelParams *params,
                     int side, float rail, float spread, uint64_t from, uint64_t to)
{
    const float sign = dq_side_sign(side);
    const float width = (spread + (window->filtered ? LEAST_FILTERED_SPREAD : LEAST_SPREAD)) * rail;
    const float band = fminf(PLATEAU_SPREADS * width, WIDEST_PLATEAU * rail);
    const float fade =
        FADE_PER_SPREAD / (rail * fminf(spread + NARROWEST_SHOULDER, WIDEST_SHOULDER));
    const size_t end = dq_window_offset(window, to);
    Crest crest = {0};
    for (size_t i = dq_window_offset(window, MAX(from, view->origin)); i < end; i++) {
        const float height = sign * window->frames[i];
        if (height <= 0)
            continue;
        if (i >= crest.end && height >= CREST_LEVEL * rail)
            crest = measure_crest(window, i, sign, rail, band);
        float odds = dq_window_odds(window, i);
        if (i < crest.end)
            odds = MAX(odds, crest.odds - fade * MAX(crest.plateau - height, 0));
        odds += MIN(ODDS_PER_SPREAD * (NEUTRAL_SPREADS - (rail - height) / width), MOST_ADDED);

        const size_t index = (size_t)(dq_window_position(window, i) - view->origin);
        if (odds < 0 || dq_damage_is_open(view->channel.damage[index]))
            continue;
        const float value = sign * view->channel.samples[index];
        dq_label_clipped(view, params, index, side, value, value + MAX(rail - height, 0));
    }
}

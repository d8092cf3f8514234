/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "kernels/fft.h"

#include "kernels/kernels.h"

#include <math.h>

const DqFftKernels *dq_fft_kernels_for(const DqFftKernels *widest, size_t length)
{
    const size_t even = length % 3 ? length : length / 3;
    if ((even & (even - 1)) != 0 || length < 128 || length > UINT32_MAX / 2)
        return NULL;
    while (widest && even < widest->width * widest->width)
        widest = widest->narrower;
    return widest;
}

static void put_root(float *real, size_t apart, size_t turns, size_t of)
{
    const double angle = -2 * M_PI * (double)turns / (double)of;
    real[0] = (float)cos(angle);
    real[apart] = (float)sin(angle);
}

static size_t place_of(size_t row, size_t rows)
{
    size_t place = 0;
    while (rows > 1) {
        const size_t radix = dq_fft_radix(rows);
        rows /= radix;
        place += row % radix * rows;
        row /= radix;
    }
    return place;
}

void dq_fft_plan(DqFft *fft)
{
    /* The last pass comes first, since its vectors are the ones that gain from alignment. It takes
     * as many rows at a time as a vector is wide. */
    const size_t width = fft->kernels->width;
    float *twiddle = fft->twiddles;
    for (size_t first = 0; first < fft->rows; first += width) {
        for (size_t i = 0; i < width; i++)
            fft->places[first + i] = (uint32_t)(2 * width * place_of(first + i, fft->rows));
        for (size_t column = 1; column < width; column++, twiddle += 2 * width)
            for (size_t i = 0; i < width; i++)
                put_root(twiddle + i, width, column * (first + i), width * fft->rows);
    }

    for (size_t rows = fft->rows; rows > 8; rows /= dq_fft_radix(rows))
        for (size_t row = 0; row < rows / dq_fft_radix(rows); row++)
            for (size_t leg = 1; leg < dq_fft_radix(rows); leg++, twiddle += 2)
                put_root(twiddle, 1, row * leg, rows);
}

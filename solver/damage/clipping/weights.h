/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The numbers that `./run fit detector` writes. */
#ifndef DQ_DAMAGE_CLIPPING_WEIGHTS_H
#define DQ_DAMAGE_CLIPPING_WEIGHTS_H

#define DQ_WEIGHT_COUNT 63013
#define DQ_WEIGHT_UNIT (1.0F / 256) /* They are whole numbers of this, to keep the text short. */

/* Layer after layer, in the order in which network.c runs them: the biases, then the weights. A
 * convolution's are laid out as DqConvolution says, and a dense layer's output by output. */
extern const float dq_weights[DQ_WEIGHT_COUNT];

/* Of the terms in evidence.h. */
extern const float dq_decision_weights[];

#endif

# SPDX-License-Identifier: GPL-2.0-or-later
"""Writes a network as the C source that solver/damage/clipping/weights.h describes."""
import textwrap

import numpy as np

from network import Network

UNITS = 256  # In 1: DQ_WEIGHT_UNIT.


def whole_numbers(network: Network) -> np.ndarray:
    dense = (network.summary, network.score, network.context, network.marks)
    parts = []
    for layer in network.layers():
        weight = layer.weight if layer in dense else layer.weight.permute(1, 2, 0)
        parts += [layer.bias.detach().numpy(), weight.detach().flatten().numpy()]
    return np.round(UNITS * np.concatenate(parts)).astype(int)


def source(network: Network, decision: np.ndarray) -> str:
    numbers = textwrap.fill(", ".join(map(str, whole_numbers(network))), 130).replace(" ", "")
    return ("/* SPDX-License-Identifier: GPL-2.0-or-later */\n"
            "/* Written by `./run fit detector`. docs/fitting.md names the recordings. */\n"
            '#include "damage/clipping/weights.h"\n\n/* clang-format off */\n'
            f"const float dq_decision_weights[] = {{{', '.join(f'{each:.2f}F' for each in decision)}}};\n\n"
            f"const float dq_weights[] = {{\n{numbers}\n}};\n/* clang-format on */\n")

# SPDX-License-Identifier: GPL-2.0-or-later
"""The network of solver/damage/clipping/network.c, in PyTorch, and its optimizer."""
import ctypes
from pathlib import Path

import numpy as np
import torch
from torch import Tensor, nn

from sources import WINDOW

FEATURES, FINE, COARSE, GROUP = 8, 32, 48, 4


class Layer(nn.Module):
    """A convolution along the rows of (windows, rows, channels): of width 3, or without a dilation 1."""

    def __init__(self, inputs: int, outputs: int, dilation: int = 0, gain: float = 1.4, shortcut: bool = False) -> None:
        super().__init__()
        self.dilation, width = dilation, 3 if dilation else 1
        weight = gain * torch.randn(outputs, width, inputs) / np.sqrt(width * inputs)
        if shortcut:  # A residual connection, at no cost to the product.
            weight[:, 1] += torch.eye(outputs)
        self.weight, self.bias = nn.Parameter(weight), nn.Parameter(torch.zeros(outputs))

    def forward(self, rows: Tensor) -> Tensor:
        weight = self.weight[:, None].permute(0, 3, 1, 2).to(rows.dtype)
        return nn.functional.conv2d(rows[:, None].permute(0, 3, 1, 2), weight, self.bias.to(rows.dtype),
                                    padding=(0, self.dilation), dilation=(1, max(self.dilation, 1))
                                    ).permute(0, 2, 3, 1).squeeze(1)


def blocks(channels: int, *dilations: int) -> nn.ModuleList:
    return nn.ModuleList(Layer(channels, channels, dilation, 0.4, shortcut=True) for dilation in dilations)


def through(layers: nn.ModuleList, rows: Tensor) -> Tensor:
    for layer in layers:
        rows = layer(rows).relu()
    return rows


class Network(nn.Module):
    """Layers are declared in the order in which they run, which is that of the weights in C."""

    def __init__(self) -> None:
        super().__init__()
        self.fine = nn.ModuleList([Layer(GROUP * FEATURES, FINE, 1), *blocks(FINE, 1, 2)])
        self.coarse = nn.ModuleList([Layer(GROUP * FINE, COARSE, gain=1), *blocks(COARSE, 1, 3, 9)])
        self.summary = Layer(2 * COARSE, COARSE, gain=0.5)
        self.score = Layer(COARSE, 1, gain=0.3)
        self.context = Layer(COARSE, COARSE, gain=0.2)
        self.informed = blocks(COARSE, 2)
        self.spread = Layer(COARSE, GROUP * FINE, gain=0.4)
        self.refined = blocks(FINE, 2, 1)
        self.marks = Layer(FINE, GROUP, gain=0.3)

    def forward(self, features: Tensor, marked: int = 0) -> tuple[Tensor, Tensor]:
        """Log odds of clipping: for each window, and for each sample of the first `marked` windows."""
        fine = through(self.fine, features.reshape(len(features), WINDOW // GROUP, -1))
        coarse = through(self.coarse, fine.reshape(len(fine), -1, GROUP * FINE))
        peaks = coarse.gather(1, coarse.detach().max(1, keepdim=True)[1])
        summary = self.summary(torch.cat([4 * coarse.mean(1, keepdim=True), peaks], 2).float()).relu()
        scores = self.score(summary).flatten()
        if not marked:
            return scores, scores[:0]
        coarse = through(self.informed, coarse[:marked] + self.context(summary[:marked]).to(coarse.dtype))
        fine = through(self.refined, fine[:marked] + self.spread(coarse).reshape(marked, -1, FINE))
        return scores, self.marks(fine).reshape(marked, WINDOW).float()

    def layers(self) -> list[Layer]:
        return [each for each in self.modules() if isinstance(each, Layer)]


class Features:
    def __init__(self, library: Path, precision: torch.dtype) -> None:
        self.library, self.precision = ctypes.CDLL(str(library)), precision

    def __call__(self, windows: np.ndarray) -> Tensor:
        windows = np.ascontiguousarray(windows, "f4")
        features = torch.empty(len(windows), WINDOW, FEATURES)
        self.library.batch_features(ctypes.c_void_p(windows.ctypes.data), ctypes.c_size_t(len(windows)),
                                    ctypes.c_void_p(features.data_ptr()))
        return features.to(self.precision)


class Muon:
    """Momentum with the singular values of each layer's step made equal (Jordan et al., 2024), and
    Adam for what is no matrix. So small a network learns several times as fast as with Adam alone."""

    def __init__(self, network: Network) -> None:
        self.matrices = [layer.weight for layer in network.layers() if len(layer.weight) > GROUP]
        self.momenta = [torch.zeros_like(each) for each in self.matrices]
        rest = [each for each in network.parameters() if not any(each is matrix for matrix in self.matrices)]
        self.adam = torch.optim.Adam(rest, betas=(0.9, 0.99))

    def step(self, rate: float) -> None:
        self.adam.param_groups[0]["lr"] = rate / 3
        self.adam.step()
        for matrix, momentum in zip(self.matrices, self.momenta):
            assert matrix.grad is not None
            momentum.mul_(0.92).add_(matrix.grad)
            step = (matrix.grad + 0.92 * momentum).flatten(1)
            step = step / (step.norm() + 1e-12)
            for _ in range(5):  # Newton and Schulz's iteration.
                gram = step @ step.T
                step = 3.4445 * step + (2.0315 * gram @ gram - 4.775 * gram) @ step
            matrix.data.mul_(1 - 0.02 * rate).sub_(step.view_as(matrix), alpha=rate)

# SPDX-License-Identifier: GPL-2.0-or-later
"""The fitted numbers as one array with named parts, laid out as solver/stream/fitted.h says."""
import re
import textwrap
from collections.abc import Iterator
from pathlib import Path

import numpy as np

SIGNIFICANT_DIGITS = 4


class Layout:
    def __init__(self, header: Path, sizes: list[int]) -> None:
        self.size, conditions, features, first, second = sizes
        self.denoiser_shapes = {"by_condition": (conditions, first), "by_feature": (features, first),
                                "by_unit": (first, second), "bias": (second,), "output": (second,)}
        text = re.sub(r"/\*.*?\*/", "", header.read_text(encoding="utf-8-sig"), flags=re.S)
        self.structs = dict(re.findall(r"typedef struct (\w+) \{(.*?)\}", text, flags=re.S))
        self.parts: dict[str, tuple[int, tuple[int, ...]]] = {}
        offset = 0
        for name, shape in self.members("DqFitted", ""):
            self.parts[name] = offset, shape
            offset += int(np.prod(shape))
        if offset != self.size:
            raise ValueError(f"{header} has {offset} numbers, and the build has {self.size}")

    def members(self, kind: str, path: str) -> Iterator[tuple[str, tuple[int, ...]]]:
        if kind == "float":
            yield path[1:], ()
        elif kind == "DqDenoiser":
            yield from ((f"{path[1:]}.{name}", shape) for name, shape in self.denoiser_shapes.items())
        else:
            for member_kind, names in re.findall(r"(\w+) ([^;]+);", self.structs[kind]):
                for name in names.split(","):
                    yield from self.members(member_kind, f"{path}.{name.strip()}")

    def view(self, numbers: np.ndarray, name: str) -> np.ndarray:
        offset, shape = self.parts[name]
        return numbers[offset:offset + int(np.prod(shape))].reshape(shape)

    def denoiser(self, name: str) -> slice:
        start = self.parts[f"{name}.by_condition"][0]
        return slice(start, start + sum(int(np.prod(shape)) for shape in self.denoiser_shapes.values()))

    def source(self, numbers: np.ndarray) -> str:
        """The text of fitted.c."""
        members = [f"    .{name} = {initializer(self.view(numbers, name))},\n" for name in self.parts]
        return ("/* SPDX-License-Identifier: GPL-2.0-or-later */\n"
                "/* Written by `./run fit`. fitted.h says what each number means. */\n"
                '#include "stream/fitted.h"\n\n/* clang-format off */\n'
                f"static const DqFitted FITTED = {{\n{''.join(members)}}};\n/* clang-format on */\n\n"
                "const DqFitted *dq_fitted(void)\n{\n    return &FITTED;\n}\n")


def initializer(values: np.ndarray) -> str:
    if values.ndim == 0:
        return f"{float(values):#.{SIGNIFICANT_DIGITS}g}f"
    if values.ndim == 1:
        return "{" + ", ".join(f"{value:.{SIGNIFICANT_DIGITS}f}f" for value in values) + "}"
    rows = (textwrap.fill(initializer(row) + ",", 100, initial_indent=" " * 8, subsequent_indent=" " * 9)
            for row in values)
    return "{\n" + "\n".join(rows) + "\n    }"

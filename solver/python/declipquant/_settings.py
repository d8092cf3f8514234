# SPDX-License-Identifier: GPL-2.0-or-later
"""Turns keywords into the library's settings, by the library's own table."""
import keyword
import math
from collections.abc import Iterable, Mapping, Sequence
from numbers import Real
from typing import Any, NamedTuple

import numpy as np

from . import _native
from ._arrays import Floats

_LAST_FRAME = 2**64 - 1


class _Setting(NamedTuple):
    name: str
    help: str
    kind: type
    minimum: float
    maximum: float
    choices: list[str]


def _keyword_for(name: str) -> str:
    return name + "_" if keyword.iskeyword(name) else name.replace("-", "_")


_TABLE = {_keyword_for(row[0]): _Setting(*row) for row in _native.list_settings()}
_OTHERS = {
    "ranges": "Repair only in these (start, end) pairs of seconds. An end of None is the end of the audio",
    "look_ahead_ms": "Hold audio for no longer than this, and so restore less. 0 is no bound",
}


def describe() -> str:
    helps = {name: ": ".join([row.help, ", ".join(row.choices)]) if row.choices else row.help for name, row in _TABLE.items()}
    return "".join(f"    {name:21}{text}\n" for name, text in (helps | _OTHERS).items())


def real(name: str, value: Any) -> float:
    if isinstance(value, bool) or not isinstance(value, Real):
        raise TypeError(f"{name} must be a number, not {type(value).__name__}.")
    return float(value)


def whole(name: str, value: Any, maximum: float = 2**32 - 1) -> int:
    if not real(name, value).is_integer() or value < 0:
        raise ValueError(f"{name} is {value}, but must be a whole number, and not negative.")
    if int(value) > maximum:
        raise ValueError(f"{name} is {value}, but must be at most {int(maximum)}.")
    return int(value)


def choose(name: str, value: Any, choices: Sequence[str]) -> int:
    if not isinstance(value, str) or value not in choices:
        error = ValueError if isinstance(value, str) else TypeError
        raise error(f"{name} must be one of {', '.join(map(repr, choices))}, not {value!r}.")
    return choices.index(value)


def _to_number(name: str, value: Any) -> float:
    if name not in _TABLE:
        raise TypeError(f"There is no setting {name!r}. There are: {', '.join([*_TABLE, *_OTHERS])}.")
    setting = _TABLE[name]
    if setting.kind is str:
        return choose(name, value, setting.choices)
    if setting.kind is int:
        return whole(name, value, setting.maximum)
    if setting.kind is bool:
        if not isinstance(value, (int, np.integer, np.bool_)) or value not in (0, 1):
            raise TypeError(f"{name} must be True or False, not {value!r}.")
        return bool(value)
    if not setting.minimum <= real(name, value) <= setting.maximum:
        raise ValueError(f"{name} is {value}, but must be from {setting.minimum:g} to {setting.maximum:g}.")
    return float(value)


def _range_in_frames(pair: Any, rate: int, frames: float) -> tuple[int, int]:
    if np.shape(pair) != (2,):
        raise TypeError(f"ranges must hold (start, end) pairs of seconds, not {pair!r}.")
    start = real("A range's start", pair[0])
    end = math.inf if pair[1] is None else real("A range's end", pair[1])
    if not 0 <= start < end:
        raise ValueError(f"The range {pair!r} must start at 0 or later, and end after it starts.")
    if start > 0 and start * rate >= frames:
        raise ValueError(f"The range {pair!r} starts after the end of the audio. Its times are seconds.")
    first = round(start * rate)
    return first, max(round(min(end * rate, _LAST_FRAME)), first + 1)


def _pack_ranges(ranges: Any, rate: int, frames: float) -> bytes:
    if ranges is None:
        return b""
    if not isinstance(ranges, Iterable):
        raise TypeError(f"ranges must be a list of (start, end) pairs, not {type(ranges).__name__}.")
    packed = np.array([_range_in_frames(pair, rate, frames) for pair in ranges], np.uint64).tobytes()
    if not packed:  # The library would repair everywhere.
        raise ValueError("ranges is empty. To repair everywhere, leave it out.")
    return packed


def open_stream(rate: int, channels: int, settings: Mapping[str, Any], audio: Floats | None = None,
                estimate: bool = False) -> object:
    """Makes a restorer. Given all the `audio` beforehand, it repairs each overload from its start."""
    rate, channels = whole("rate", rate), whole("channels", channels)
    # Floats need no limiter, callers bring their own threads, and an array has no loudspeaker positions.
    chosen = {"limiter": False, "threads": 1, "link_channels": channels <= 2, **settings}
    ranges = _pack_ranges(chosen.pop("ranges", None), rate, _LAST_FRAME if audio is None else len(audio))
    look_ahead_ms = real("look_ahead_ms", chosen.pop("look_ahead_ms", 0))
    numbers = {name: _to_number(name, value) for name, value in chosen.items()}
    values = {_TABLE[name].name: number for name, number in numbers.items()}
    return _native.open_stream(rate, channels, values, look_ahead_ms, ranges, audio, estimate)

# SPDX-License-Identifier: GPL-2.0-or-later
"""What the library found. The names are those of the command's JSON."""
import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from . import _native


@dataclass(frozen=True)
class Event:
    """Damage of one kind in one channel, with no pause of 0.25 s in it.

    Attributes:
        channel: Counted from 1.
        kind: "clipped", "wrapped", "saturated", "quantized" or "missing".
        start, end, worst: In seconds. The repair changed most at `worst`.
        samples: How many were repaired.
        peak, rise_db: Their largest magnitude after the repair, and by how much that rose.
        input_sdr_db: From `start` to `end`. None if nothing changed.
    """

    channel: int
    kind: str
    start: float
    end: float
    worst: float
    samples: int
    peak: float
    rise_db: float
    input_sdr_db: float | None


@dataclass(frozen=True)
class Diagnosis:
    """What happened to one channel, as in its worst event of each kind. What was not found is None.

    Attributes:
        upper_rail, lower_rail: The signed levels of the clipping.
        blurred, rail_moves: The rails are not flat; a changing gain came after them.
        mid_side: The rails are those of the mid and the side of this channel and its neighbour.
        reference_channel: Another, counted from 1, that heard the same sound and guided the repair. 0 if none.
        quantizer, step: The kind of grid, and its step if it is uniform.
        dithered, noise_shaped: The grid has dither. With noise shaping it is left alone.
        filter_order, filter_hz: Of a high-pass filter after the clipping. The order is 0 if there was none.
        wrap_level: The magnitude past which samples overflowed and wrapped.
        saturation_db: By how much a soft curve lowered the peaks.
        suspected_level: Of clipping that was not repaired: a value to try as `clip_level`.
        suspected_gap_ms: The longest gap that was not filled: a value to try as `fill_gaps`.
        input_sdr_db: Of this channel alone.
    """

    upper_rail: float | None
    lower_rail: float | None
    blurred: bool
    rail_moves: bool
    mid_side: bool
    reference_channel: int
    quantizer: str | None
    step: float | None
    dithered: bool
    noise_shaped: bool
    filter_order: int
    filter_hz: float | None
    wrap_level: float | None
    saturation_db: float | None
    suspected_level: float | None
    suspected_gap_ms: float | None
    input_sdr_db: float | None


@dataclass(frozen=True)
class Analysis:
    """What is wrong with some audio.

    Attributes:
        damaged: Whether there is anything to repair.
        input_sdr_db: The signal-to-distortion ratio, taking the repair for the original. None if undamaged.
        events: In the order of their starts.
        channels: A diagnosis for each.
        clipped_samples and the like: Counted over all channels. Missing ones are NaN, infinite or in a gap.
        left_out_samples: Look damaged, but no repair was credible.
    """

    damaged: bool
    input_sdr_db: float | None
    events: list[Event]
    channels: list[Diagnosis]
    frames: int
    clipped_samples: int
    wrapped_samples: int
    desaturated_samples: int
    quantized_samples: int
    missing_samples: int
    left_out_samples: int


def _known(fields: Mapping[str, Any]) -> dict[str, Any]:
    return {name: None if isinstance(value, float) and not math.isfinite(value) else value for name, value in fields.items()}


def take_events(stream: object) -> list[Event]:
    events = [Event(**_known(fields)) for fields in _native.take_events(stream)]
    return sorted(events, key=lambda event: (event.start, event.channel))


def summarize(stream: object) -> Analysis:
    events, fields = take_events(stream), _known(_native.summarize(stream))
    channels = [Diagnosis(**_known(channel)) for channel in fields.pop("channels")]
    return Analysis(damaged=bool(events), events=events, channels=channels, **fields)

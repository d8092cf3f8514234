# SPDX-License-Identifier: GPL-2.0-or-later
"""Restores and analyzes whole arrays, and streams."""
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from . import _native
from ._arrays import Floats, check_axis, from_frames, to_frames
from ._results import Analysis, Event, summarize, take_events
from ._settings import open_stream


def restore(audio: ArrayLike, rate: int, *, channel_axis: int | None = None, **settings: Any) -> Floats:
    """Returns `audio` with its clipping and coarse quantization repaired. Intact samples keep their values.

    Args:
        audio: Floats with full scale at 1, or integers, which are scaled by their type. It is not changed.
        rate: Frames a second.
        channel_axis: Which of two axes has the channels. The default is the shorter.
        **settings: Such as quality="best". help(declipquant) lists them.

    Returns:
        A new array of the same shape: float32 if that holds the input exactly, or else float64.
        Restored peaks may pass 1, unless `limiter` is True.

    Raises:
        TypeError, ValueError: For wrong input, with the cause.
    """
    frames, axis = to_frames(audio, channel_axis)
    stream = open_stream(rate, frames.shape[1], settings, frames)
    restored = np.empty(frames.shape, frames.dtype)
    _native.process(stream, frames, restored, True)
    return from_frames(restored, axis)


def analyze(audio: ArrayLike, rate: int, *, channel_axis: int | None = None, **settings: Any) -> Analysis:
    """Says what is wrong with `audio`, where, and how badly. The arguments are those of restore().

    It finds the places that restore() repairs. Its SDRs and peaks are estimates, from a quicker solve.
    """
    frames, _ = to_frames(audio, channel_axis)
    stream = open_stream(rate, frames.shape[1], settings, frames, estimate=True)
    _native.process(stream, frames, None, True)
    return summarize(stream)


class Restorer:
    """Restores a stream block by block, for one thread at a time.

    Output frame n is input frame n, whatever the sizes of the blocks. Blocks have their channels on
    `channel_axis`, and mono ones may have one dimension. The rest is as for restore().
    """

    def __init__(self, rate: int, channels: int = 1, *, channel_axis: int = -1, **settings: Any) -> None:
        self._stream = open_stream(rate, channels, settings)
        self._channels = int(channels)
        self._channel_axis = check_axis(channel_axis)
        # flush() returns frames like those of the last block.
        self._dtype: np.dtype[Any] = np.dtype(np.float32)
        self._last_axis = None if channels == 1 else self._channel_axis

    @property
    def latency(self) -> int:
        """The most frames that are held back."""
        return _native.latency(self._stream)

    def process(self, block: ArrayLike) -> Floats:
        """Takes a block and returns the frames that are ready, which may be none.

        If Ctrl-C interrupts it, the restorer is reset.
        """
        frames, axis = to_frames(block, self._channel_axis)
        if frames.shape[1] != self._channels:
            raise ValueError(f"The block's shape is {np.shape(block)}, but axis {self._channel_axis} must have "
                             f"{self._channels} for the channels. channel_axis chooses the axis.")
        self._dtype, self._last_axis = frames.dtype, axis
        return self._run(frames, drains=False)

    def flush(self) -> Floats:
        """Returns the frames that are still held. More may follow, and the damage found is then still known."""
        return self._run(np.empty((0, self._channels), self._dtype), drains=True)

    def take_events(self) -> list[Event]:
        """Returns the events that have ended since the last call."""
        return take_events(self._stream)

    def reset(self) -> None:
        """Starts a new stream: drops what is held, and forgets the damage found."""
        _native.reset(self._stream)

    def _run(self, frames: Floats, drains: bool) -> Floats:
        room = np.empty((len(frames) + self.latency, self._channels), frames.dtype)
        count = _native.process(self._stream, frames, room, drains)
        # A view would keep all the room alive.
        return from_frames(room[:count].copy(), self._last_axis)

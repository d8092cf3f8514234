# SPDX-License-Identifier: GPL-2.0-or-later
"""Turns the caller's arrays into the library's frames, and back."""
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

Floats = NDArray[np.floating[Any]]


def real_array(name: str, value: ArrayLike) -> NDArray[Any]:
    try:
        array = np.asarray(value)
    except RuntimeError as error:  # As from a tensor that requires a gradient.
        raise TypeError(f"NumPy cannot view {name}: {error}") from error
    if array.dtype.kind not in "fiu":
        found = array.dtype if array.ndim else type(value).__name__
        raise TypeError(f"{name} must be an array of floats or integers, not {found}.")
    return array


def check_axis(channel_axis: int) -> int:
    if channel_axis not in (0, 1, -1, -2):
        raise ValueError(f"channel_axis must be 0, 1 or -1, not {channel_axis!r}.")
    return channel_axis % 2


def to_frames(audio: ArrayLike, channel_axis: int | None) -> tuple[Floats, int | None]:
    """Returns a row for each frame, and which axis had the channels: 0, 1, or None if there was only one."""
    array = real_array("audio", audio)
    if array.ndim not in (1, 2):
        raise ValueError(f"audio must have one or two dimensions, but its shape is {array.shape}.")
    axis = None if channel_axis is None else check_axis(channel_axis)
    if array.ndim == 1:
        return _scale(array[:, np.newaxis]), None
    if axis is None:  # The shorter, unless it is empty.
        rows, columns = array.shape
        axis = 0 if 0 < rows < columns or columns == 0 else 1
    return _scale(array if axis else array.T), axis


def from_frames(frames: Floats, channel_axis: int | None) -> Floats:
    if channel_axis is None:
        return frames.reshape(-1)
    return frames if channel_axis else np.ascontiguousarray(frames.T)


def _scale(array: NDArray[Any]) -> Floats:
    """Puts full scale at 1, in the smaller float that loses nothing."""
    dtype = np.float32 if np.can_cast(array.dtype, np.float32) else np.float64
    frames: Floats = np.require(array, dtype, ["C_CONTIGUOUS", "ALIGNED"])
    if array.dtype.kind != "f":  # Then `frames` is a copy.
        frames *= 2.0 ** (1 - 8 * array.itemsize)
    if array.dtype.kind == "u":
        frames -= 1
    return frames

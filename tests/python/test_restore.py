# SPDX-License-Identifier: GPL-2.0-or-later
"""restore(), analyze() and Restorer, on good input and bad."""
import dataclasses
import json
import os
import pickle
import subprocess
from pathlib import Path
from typing import Any

import numpy as np
import pytest
import soundfile
from numpy.testing import assert_array_equal

import declipquant
from declipquant import Restorer, analyze, restore
from signals import CLEAN, CLIPPED, RATE, Array, burst, chord, sdr, to_int16

STEREO = np.stack([CLIPPED, chord(seed=1)], axis=1)
COMMAND = os.environ.get("DECLIPQUANT", "")


def test_repairs_clipped_samples_and_keeps_the_others() -> None:
    restored = restore(CLIPPED, RATE)
    assert sdr(CLEAN, restored) > sdr(CLEAN, CLIPPED) + 15
    intact = abs(CLEAN) < 0.499
    assert_array_equal(restored[intact], CLEAN[intact])


def test_limits_only_if_asked() -> None:
    assert restore(2 * CLIPPED, RATE).max() > 1.5
    assert abs(restore(2 * CLIPPED, RATE, limiter=True)).max() <= 1


def test_limits_many_channels_apart() -> None:
    tracks = np.stack([2 * CLIPPED, CLEAN, CLEAN])
    assert_array_equal(restore(tracks, RATE, limiter=True)[2], CLEAN)
    assert abs(restore(tracks, RATE, limiter=True, link_channels=True)[2]).max() < 0.8


@pytest.mark.skipif(not COMMAND, reason="The command was not built")
@pytest.mark.parametrize("settings, options", [
    ({}, []),
    ({"quality": "live", "mix": 0.5, "max_boost": 3}, ["--quality=live", "--mix=0.5", "--max-boost=3"]),
    ({"method": "fista", "lambda_": 0.02, "iterations": 9}, ["--method=fista", "--lambda=0.02", "--iterations=9"]),
    ({"clip_level": 0.3, "repair_channels": 2, "ranges": [(2, None), (0.5, 1.2)]},
     ["--clip-level=0.3", "--channels=2", "--range=0.5-1.2", "--range=2-"]),
])
def test_agrees_with_the_command(tmp_path: Path, settings: dict[str, Any], options: list[str]) -> None:
    # The first overload is too slight to be found without reading on.
    sound = np.stack([burst(2.5, 2.9), chord(3, 0.5, seed=1)], axis=1)
    sound[4000:4400, 0] *= 1.02 / abs(sound[4000:4400, 0]).max()
    audio, source, result = to_int16(sound), tmp_path / "in.wav", tmp_path / "out.wav"
    soundfile.write(source, audio, RATE)
    subprocess.run([COMMAND, *options, source, result], check=True, capture_output=True)
    assert_array_equal(restore(audio, RATE, **settings), soundfile.read(result, dtype="float32")[0])

    report = json.loads(subprocess.check_output([COMMAND, "--analyze", "--json", *options, source]))
    for channel in report["channels"]:
        del channel["bits"]
    found = dataclasses.asdict(analyze(audio, RATE, **settings))
    assert found["events"] and found == {name: report[name] for name in found}


@pytest.mark.parametrize("dtype, full_scale, zero, result", [
    ("i1", 2**7, 0, "f4"), ("u1", 2**7, 2**7, "f4"), ("<i2", 2**15, 0, "f4"), (">i2", 2**15, 0, "f4"),
    ("u2", 2**15, 2**15, "f4"), ("i4", 2**31, 0, "f8"), ("i8", 2**63, 0, "f8"),
    ("f2", 1, 0, "f4"), ("f4", 1, 0, "f4"), (">f8", 1, 0, "f8"), ("g", 1, 0, "f8"),
])
def test_scales_integers_by_their_type(dtype: str, full_scale: int, zero: int, result: str) -> None:
    levels = np.array([-1, -0.25, 0, 0.5])
    audio = (levels * float(full_scale) + zero).astype(dtype)
    before = audio.copy()
    restored = restore(audio, RATE)
    assert restored.dtype == result
    assert_array_equal(restored, levels)
    assert_array_equal(audio, before)


@pytest.mark.parametrize("seed", range(12))
def test_layout_changes_nothing(seed: int) -> None:
    random = np.random.default_rng(seed)
    plain = STEREO[:random.integers(2000, 4000), random.integers(0, 2, random.integers(1, 5))].copy()
    steps = random.choice([-2, -1, 1, 3], 2)
    shape = plain.shape * abs(steps)
    memory = np.zeros(8 * shape.prod() + 1, np.uint8)[random.integers(2):][:8 * shape.prod()]  # May be unaligned.
    view = memory.view(np.float64).reshape(shape, order=random.choice(["C", "F"]))[::steps[0], ::steps[1]]
    view[...] = plain
    view.flags.writeable = False
    expected = restore(plain, RATE, clip_level=0.5, iterations=10)
    assert_array_equal(restore(view, RATE, clip_level=0.5, iterations=10), expected)
    assert_array_equal(restore(view.T, RATE, clip_level=0.5, iterations=10), expected.T)
    assert_array_equal(view, plain)


def test_takes_whatever_numpy_can_view() -> None:
    class Tensor:
        def __array__(self, *_: object, **__: object) -> Array:
            return CLIPPED

    expected = restore(CLIPPED, RATE)
    for audio in Tensor(), CLIPPED.tolist(), memoryview(CLIPPED):
        assert_array_equal(restore(audio, np.float32(RATE)), expected)


@pytest.mark.parametrize("shape", [(0,), (1,), (0, 2), (2, 0), (1, 1), (3, 2), (2, 3)])
def test_keeps_small_shapes(shape: tuple[int, ...]) -> None:
    audio = np.random.default_rng(0).uniform(-1, 1, shape)
    restored = restore(audio, RATE)
    assert restored.shape == shape and not np.shares_memory(audio, restored)
    assert_array_equal(restored, audio)


def test_channel_axis_overrides_the_shorter() -> None:
    audio = np.zeros((2, 5))
    assert [len(analyze(audio, RATE, channel_axis=axis).channels) for axis in (None, 0, 1, -1)] == [2, 2, 5, 5]


def test_chooses_the_last_of_64_channels() -> None:
    found = analyze(np.tile(CLIPPED[:2000], (64, 1)), RATE, repair_channels=2**63 + 1, clip_level=0.5)
    assert [event.channel for event in found.events] == [1, 64]


def test_says_where_and_how_bad() -> None:
    original = np.stack([chord(3, 0.4, seed=1), burst(1, 1.5)])
    audio = original.clip(-1, 1)
    found = analyze(audio, RATE)
    [event] = found.events
    beyond = np.flatnonzero(abs(original[1]) > 1)
    assert (found.damaged, found.frames, event.channel, event.kind) == (True, 3 * RATE, 2, "clipped")
    assert (event.start, event.end) == pytest.approx((beyond[0] / RATE, beyond[-1] / RATE), abs=0.001)
    assert found.clipped_samples == event.samples == pytest.approx(len(beyond), abs=2)
    assert found.input_sdr_db == pytest.approx(sdr(original, audio), abs=1)
    assert [(channel.lower_rail, channel.upper_rail) for channel in found.channels] == [(None, None), (-1, 1)]
    assert pickle.loads(pickle.dumps(found)) == found


def test_reports_other_damage_and_none() -> None:
    found = analyze(CLEAN, RATE)
    assert (found.damaged, found.events, found.input_sdr_db) == (False, [], None)
    [coarse] = analyze(np.round(CLEAN * 32) / 32, RATE).channels
    assert (coarse.quantizer, coarse.step) == ("mid-tread", 1 / 32)
    holed = np.where(np.arange(RATE) == 800, np.nan, CLEAN)
    assert [(event.kind, event.start) for event in analyze(holed, RATE).events] == [("missing", 0.05)]
    assert restore(holed, RATE)[800] == pytest.approx(CLEAN[800], abs=0.02)


class NeedsGradient:
    def __array__(self, *_: object, **__: object) -> Array:
        raise RuntimeError("detach it first")


@pytest.mark.parametrize("change, error, cause", [
    ({"audio": CLEAN.astype(complex)}, TypeError, "complex128"),
    ({"audio": CLEAN > 0}, TypeError, "not bool"),
    ({"audio": "in.wav"}, TypeError, "not str"),
    ({"audio": NeedsGradient()}, TypeError, "detach it first"),
    ({"audio": np.zeros((2, 2, 9))}, ValueError, r"shape is \(2, 2, 9\)"),
    ({"audio": np.zeros((65, 99))}, ValueError, "channels is 65"),
    ({"rate": 0}, ValueError, "rate is 0"),
    ({"rate": -RATE}, ValueError, "rate is -16000"),
    ({"rate": 2**32 + RATE}, ValueError, "rate is 4294983296"),
    ({"rate": 44.1}, ValueError, "whole number"),
    ({"rate": "16000"}, TypeError, "rate must be a number"),
    ({"channel_axis": 2}, ValueError, "channel_axis"),
    ({"qualty": "best"}, TypeError, "no setting 'qualty'.*quality"),
    ({"quality": "good"}, ValueError, "'live', 'balanced', 'best'"),
    ({"gain": 500}, ValueError, "gain is 500.*-120 to 120"),
    ({"mix": np.nan}, ValueError, "mix is nan"),
    ({"bit_depth": 25}, ValueError, "bit_depth is 25"),
    ({"limiter": "no"}, TypeError, "True or False"),
    ({"repair_channels": 2}, ValueError, "channel 2"),
    ({"look_ahead_ms": -1}, ValueError, "look_ahead_ms is -1"),
    ({"ranges": (0, 1)}, TypeError, "pairs"),
    ({"ranges": []}, ValueError, "empty"),
    ({"ranges": [(0.5, 0.2)]}, ValueError, "end after it starts"),
    ({"ranges": [(800, 1600)]}, ValueError, "after the end"),
])
def test_names_the_cause(change: dict[str, Any], error: type[Exception], cause: str) -> None:
    for function in restore, analyze:
        with pytest.raises(error, match=cause):
            function(**{"audio": CLEAN, "rate": RATE, **change})


def test_help_lists_the_settings() -> None:
    assert "lambda_" in declipquant.__doc__ and "live, balanced, best" in declipquant.__doc__


@pytest.mark.parametrize("seed", range(6))
def test_a_stream_does_not_depend_on_its_blocks(seed: int) -> None:
    random = np.random.default_rng(seed)
    # With the rail stated, a first reading adds nothing.
    settings = {"clip_level": 0.5, "iterations": 20, "quality": ["live", "balanced"][seed % 2]}
    audio, axis = [(CLIPPED, 0), (STEREO.astype(np.float32), 0), (STEREO.T, 1)][seed % 3]
    restorer = Restorer(RATE, audio.ndim, channel_axis=1 - axis, **settings)
    parts, held = [], 0
    for block in np.split(audio, np.sort(random.integers(0, RATE, 30)), axis):
        parts.append(restorer.process(block))
        held += block.shape[axis] - parts[-1].shape[axis]
        assert 0 <= held <= restorer.latency
    restored = np.concatenate([*parts, restorer.flush()], axis)
    assert restored.dtype == audio.dtype
    assert_array_equal(restored, restore(audio, RATE, **settings))


def test_a_stream_gives_each_event_once_and_can_start_again() -> None:
    restorer = Restorer(RATE, look_ahead_ms=300)
    assert restorer.latency < 0.31 * RATE
    for _ in range(2):
        restorer.process(burst(1, 1.5).clip(-1, 1))
        assert [round(event.start, 1) for event in restorer.take_events()] == [1]
        assert restorer.take_events() == []
        restorer.reset()
        assert restorer.flush().shape == (0,)


def test_a_stream_refuses_other_channels() -> None:
    with pytest.raises(ValueError, match=r"\(2, 16000\).*channel_axis"):
        Restorer(RATE, 2).process(STEREO.T)

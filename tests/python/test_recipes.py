# SPDX-License-Identifier: GPL-2.0-or-later
"""The Python in the manual does what it says."""
import re
from pathlib import Path
from typing import Any

import pytest
import soundfile

from signals import CLEAN, RATE, burst, chord, sdr, to_int16

ROOT = Path(__file__).resolve().parents[2]
ORIGINAL = burst(1, 1.5)


@pytest.fixture(autouse=True)
def recordings(tmp_path: Path, monkeypatch: pytest.MonkeyPatch) -> None:
    monkeypatch.chdir(tmp_path)
    Path("clips/more").mkdir(parents=True)
    sounds = {"in": ORIGINAL, "clips/good": CLEAN, "clips/bad": chord(peak=2), "clips/more/worse": chord(peak=4)}
    for name, sound in sounds.items():
        soundfile.write(f"{name}.wav", to_int16(sound), RATE)


def run(page: str, heading: str) -> dict[str, Any]:
    """Runs the first Python after the heading, and returns its variables."""
    variables: dict[str, Any] = {}
    exec(re.findall(rf"# {heading}\n.*?```python\n(.*?)```", (ROOT / page).read_text(), re.DOTALL)[0], variables)
    return variables


def test_readme() -> None:
    assert sdr(ORIGINAL, run("README.md", "declipquant")["restored"]) > 25


@pytest.mark.parametrize("heading", ["A file", "A stream"])
def test_writes_the_repair(heading: str, capsys: pytest.CaptureFixture[str]) -> None:
    run("docs/python.md", heading)
    assert sdr(ORIGINAL, soundfile.read("out.wav")[0]) > 25
    assert capsys.readouterr().out == "1.00 to 1.50 s: clipped\n"


def test_screening(capsys: pytest.CaptureFixture[str]) -> None:
    run("docs/python.md", "Screening a data set")
    assert re.findall(r"\w+\.wav", capsys.readouterr().out) == ["worse.wav", "bad.wav"]


def test_the_papers_experiment(capsys: pytest.CaptureFixture[str]) -> None:
    run("docs/python.md", "The paper's solver")
    snr = {name: float(value) for name, value in re.findall(r"(\w+): (\S+) dB", capsys.readouterr().out)}
    assert 10 < snr["ista"] < snr["fista"] < snr["admm"]

# SPDX-License-Identifier: GPL-2.0-or-later
"""Runs the fit on next to nothing, and checks its gradient. Starts in the build's tests/bench."""
import subprocess
import sys
import tempfile
import unittest
from dataclasses import replace
from pathlib import Path

import numpy as np

sys.path.insert(0, ".")
from recordings import Recording, clip
from score import score
from search import fit_denoisers
from start import starting_numbers
from test_benchmarks import chord, write_wav
from trial import Case, Solver
from workshop import Workshop

STREAM = Path(__file__).resolve().parents[2] / "solver" / "stream"
solver = Solver(Path("libtrial.so").resolve(), STREAM / "fitted.h")
NO_FADING = 1e6


def music(channels):
    noise = np.random.default_rng(1).normal(0, 0.003, (4096, channels))
    return Recording("chord", 16000, ((chord(4096, channels) + noise) * np.hanning(4096)[:, None]).astype("f4"))


def clipped(channels, input_sdr=15):
    return Case(*clip(music(channels), input_sdr), 16000, "balanced", iterations=100)


def fit(*arguments):
    return subprocess.run(["./refit", *arguments], capture_output=True, text=True, check=False)


class Gradient(unittest.TestCase):
    def setUp(self):
        self.numbers = starting_numbers(solver.layout, np.random.default_rng(1))

    def test_score_slopes_match_differences(self):
        clean = music(2).samples
        error, change = np.random.default_rng(2).normal(0, 0.01, (2, *clean.shape))
        up, down = (score(clean, clean + error + step * change, 16000)[0] for step in (1e-4, -1e-4))
        expected = (score(clean, clean + error, 16000)[1] * change).sum()
        self.assertAlmostEqual((up - down) / 2e-4 / expected, 1, delta=0.02)

    def test_gradient_matches_differences(self):
        """Roughly, since it holds the mean spectra constant, and smooths the logarithm's pieces. It
        also holds the axes of a pair's covariance, which a wide spread keeps from mattering."""
        solver.layout.view(self.numbers, "spread")[...] = 1
        clean = music(1).samples
        quantized = Case(clean, (np.floor(clean * 16) + 0.5) / 16, 16000, "balanced", bits=5)
        for case in clipped(1), clipped(2), quantized:
            gradient = solver.gradient(self.numbers, case, NO_FADING)
            length = np.linalg.norm(gradient)
            up, down = (solver.score(self.numbers + step * gradient / length, case) for step in (0.03, -0.03))
            self.assertAlmostEqual((up - down) / 0.06 / length, 1, delta=0.25)

    def test_chaos_still_has_a_way_uphill(self):
        wild = self.numbers.copy()
        wild[solver.layout.denoiser("mono.sustained.denoiser")] *= 8
        case = replace(clipped(1, input_sdr=2), iterations=1500)
        self.assertFalse(abs(solver.gradient(wild, case, NO_FADING)).max() < 1000)
        uphill = solver.uphill(wild, case, NO_FADING)
        step = 0.3 * uphill / np.linalg.norm(uphill)
        self.assertGreater(solver.score(wild + step, case), solver.score(wild - step, case) + 1)

    def test_denoiser_improves(self):
        """From one that expects far too little of every partial."""
        solver.layout.view(self.numbers, "mono.sustained.denoiser.by_condition")[0, 0] = -8
        random = np.random.default_rng(3)
        with Workshop(solver, 1) as workshop:
            fitted = fit_denoisers(workshop, self.numbers, ("mono.sustained.denoiser",),
                                   lambda: clipped(1, random.uniform(1, 6)), 100)
        leads = [solver.gain(fitted, case) - solver.gain(self.numbers, case) for case in map(clipped, [1] * 4, (1, 2, 3, 5))]
        self.assertGreater(np.mean(leads), 1, leads)


class Command(unittest.TestCase):
    def setUp(self):
        folder = tempfile.TemporaryDirectory()
        self.addCleanup(folder.cleanup)
        self.folder = Path(folder.name)
        self.output = self.folder / ".fitted.c"

    def test_built_in_numbers_are_as_the_fit_writes_them(self):
        self.assertEqual(solver.layout.source(solver.built_in()), (STREAM / "fitted.c").read_text())

    def test_a_stage_changes_its_own_numbers_the_same_way_each_time(self):
        write_wav(self.folder / "chord.wav", chord(8000, 1))
        texts = []
        for jobs in "1", "2":
            done = fit(self.folder, "--stage", "rounded", "--effort", "0.015", "--jobs", jobs, "--output", self.output)
            self.assertEqual(done.returncode, 0, done.stderr)
            texts.append(self.output.read_text())
        self.assertEqual(*texts)
        changed = set(texts[0].splitlines()) - set((STREAM / "fitted.c").read_text().splitlines())
        self.assertEqual({line.split()[0].split(".")[1] for line in changed}, {"rounded", "inner_share"})

    def test_every_number_has_a_start(self):
        numbers = starting_numbers(solver.layout, np.random.default_rng(1))
        self.assertEqual([name for name in solver.layout.parts if not solver.layout.view(numbers, name).any()], [])

    def test_failure_names_the_cause_and_writes_nothing(self):
        for output, cause in (self.output, "no recordings"), (self.folder / "none" / "x.c", "cannot write"):
            done = fit(self.folder, "--output", output)
            self.assertNotEqual(done.returncode, 0)
            self.assertIn(cause, done.stderr)
            self.assertFalse(output.exists())


if __name__ == "__main__":
    unittest.main()

# SPDX-License-Identifier: GPL-2.0-or-later
"""Runs the benchmarks on next to nothing. Starts in the build's tests/bench."""
import subprocess
import sys
import tempfile
import unittest
import wave
from pathlib import Path
from xml.etree import ElementTree

import numpy as np

sys.path.insert(0, ".")
import recordings


def write_wav(path, samples, rate=8000):
    with wave.open(str(path), "wb") as file:
        file.setparams((samples.shape[1], 2, rate, 0, "NONE", ""))
        file.writeframes((samples * 32767).astype("<i2").tobytes())


def chord(frames, channels):
    phases = np.arange(frames)[:, None] * (1 + np.arange(channels) / 3)
    return sum(0.2 * np.sin(speed * phases + speed) for speed in (0.171, 0.219, 0.263, 0.347))


def tables(output):
    """Each table as its title and its rows, without the column names."""
    blocks = [block.splitlines() for block in output.split("\n\n")]
    return [(lines[0], [line.split("\t") for line in lines[2:]]) for lines in blocks if len(lines) > 2]


def chart_text(path):
    return "".join(ElementTree.parse(path).getroot().itertext())


class Damage(unittest.TestCase):
    def setUp(self):
        noise = np.random.default_rng(1).laplace(size=(3000, 2)).round(1).astype("f4")
        self.recording = recordings.Recording("noise", 1000, noise)

    def test_clipping_leaves_the_sdr_asked_for(self):
        for sdr in (0.1, 1, 7, 20, 60):
            clean, clipped = recordings.clip(self.recording, sdr)
            self.assertAlmostEqual(recordings.sdr_db(clean, clipped), sdr, places=2)

    def test_quantizer_is_mid_riser(self):
        clean, coarse = recordings.quantize(self.recording, 2)
        self.assertEqual(np.unique(coarse).tolist(), [-0.75, -0.25, 0.25, 0.75])
        self.assertLessEqual(np.abs(clean - coarse).max(), 0.25)

    def test_excerpt_is_the_loudest(self):
        self.recording.samples[1200:1700] = 50
        self.assertEqual(self.recording.loudest(0.5).samples.tolist(), [[50, 50]] * 500)


class Commands(unittest.TestCase):
    def setUp(self):
        scratch = tempfile.TemporaryDirectory()
        self.addCleanup(scratch.cleanup)
        self.folder = Path(scratch.name)

    def bench(self, *arguments, status=0):
        done = subprocess.run(arguments, capture_output=True, text=True, check=False)
        self.assertEqual(done.returncode, status, done.stderr)
        self.assertNotIn("Traceback", done.stderr)
        return done.stderr if status else done.stdout

    def test_paper(self):
        output = self.bench("./paper", "--signals", "1", "--charts", self.folder)
        (_, cases), (_, times), _ = tables(output.removeprefix("\n"))
        snr = {(row[0], row[1]): [float(cell) for cell in row[2:]] for row in cases}
        observed, admm, ista, fista = snr["clip", "0.6"]
        self.assertTrue(observed < ista < fista < admm, output)
        self.assertAlmostEqual(snr["bits", "8"][0] - snr["bits", "4"][0], 24, delta=1)
        self.assertEqual([row[1] for row in times], ["ADMM", "ISTA", "FISTA"] * 2)
        for name in ("clip", "bits", "cost"):
            self.assertIn("FISTA", chart_text(self.folder / f"paper-{name}.svg"))

    def test_folder(self):
        write_wav(self.folder / "a chord! é.wav", chord(6000, 2))
        (self.folder / "notes.txt").write_text("Not audio.")
        chart = self.folder / "charts" / "gain.svg"
        output = self.bench("./folder", self.folder, "--rows", "balanced,adeclip", "--levels", "15,20",
                            "--bits", "4", "--jobs", "2", "--chart", chart)
        (_, whole), _, (title, short), _, (_, dequantized), _ = tables(output)
        self.assertIn("loudest 0.25 s", title)
        self.assertEqual([row[0] for row in whole + short + dequantized],
                         ["balanced", "balanced", "adeclip", "balanced"])
        for row in whole + short + dequantized:
            gains = [float(cell) for cell in row[1:]]
            self.assertGreater(min(gains), 0, output)
            self.assertAlmostEqual(np.mean(gains[:-1]), gains[-1], delta=0.011)
        self.assertIn("adeclip", chart_text(chart))

    def test_compare(self):
        write_wav(self.folder / "chord.wav", chord(6000, 2))
        output = self.bench("./compare", "../..", self.folder, "--rows", "balanced", "--levels", "10", "--turns", "1")
        (_, [(row, level, other, own, _)]), = tables(output.removeprefix("\n"))
        self.assertEqual((row, level, other), ("balanced", "10", own))
        self.assertGreater(float(own), 10)
        self.assertIn("neither a commit nor a build", self.bench("./compare", "absent", self.folder, status=1))

    def test_overloads(self):
        samples = chord(12000, 1)
        write_wav(self.folder / "clean.wav", samples)
        output = self.bench("./overloads", "kinds", self.folder, "--kind", "flat", "--kind", "wrapped")
        (_, (flat, wrapped)), = tables(output.removeprefix("\n"))
        self.assertGreater(float(flat[1]), 10)
        self.assertEqual(wrapped[:3], ["wrapped", "60.00", "60.00"])

        write_wav(self.folder / "loud.wav", np.clip(2 * samples, -1, 1))
        self.assertEqual(self.bench("./overloads", "real", self.folder), "1 of 2 repaired\n  not: clean.wav\n")
        self.assertEqual(self.bench("./overloads", "clean", self.folder), "1 of 2 untouched\n  not: loud.wav\n")

    def test_folder_names_what_is_wrong(self):
        def complaint(*options, status=1):
            return self.bench("./folder", self.folder, *options, status=status)

        self.assertIn("no recordings in", complaint())
        path = self.folder / "take.wav"
        path.write_bytes(b"RIFF and no more")
        self.assertIn(f"cannot read {path}", complaint())
        write_wav(path, np.zeros((100, 1)))
        self.assertIn("take.wav is silent", complaint())
        write_wav(path, chord(100, 1), rate=1000)
        self.assertIn("take.wav has a rate of 1000 Hz", complaint())
        self.assertIn("'3,x' is not a list", complaint("--levels", "3,x", status=2))


if __name__ == "__main__":
    unittest.main()

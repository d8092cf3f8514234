# SPDX-License-Identifier: GPL-2.0-or-later
"""The summary, its JSON form, the progress bar and the plot."""
import contextlib
import math
import os
import pty
import re
import subprocess
import unittest
from pathlib import Path

from support import BAD_OUTPUT, CLEAN, COMMAND, RATE, USAGE, CommandTest, chord, clip, read_wav


class Summary(CommandTest):
    def test_rails_of_each_channel(self):
        self.write("in.wav", [clip(CLEAN, 0.5), chord(0.4), [min(x / 2, 0.25) for x in CLEAN]], kind="f32", mask=7)
        report = self.report("--analyze", "in.wav")
        rails = [[rail and round(rail, 3) for rail in (channel["upper_rail"], channel["lower_rail"])]
                 for channel in report["channels"]]
        self.assertEqual(rails, [[0.5, -0.5], [None, None], [0.25, None]])
        clipped = sum(abs(x) >= 0.5 for x in CLEAN) + sum(x >= 0.5 for x in CLEAN)
        self.assertAlmostEqual(report["clipped_samples"], clipped, delta=clipped / 50)
        self.assertEqual((report["damaged"], report["rate"], report["frames"]), (True, RATE, len(CLEAN)))

        summary = self.succeed("--analyze", "in.wav")
        self.assertIn(f"{report['clipped_samples']} samples", summary)
        self.assertIn("channel 1: at +0.5000 (-6.0 dB) and -0.5000 (-6.0 dB)\n", summary)
        self.assertIn("channel 3: at +0.2500 (-12.0 dB)\n", summary)
        self.assertEqual(os.listdir(), ["in.wav"])

    def test_analysis_finds_what_the_repair_finds(self):
        repaired = self.report("in.wav", "out.wav")
        self.assertEqual(repaired.pop("output")["path"], "out.wav")
        self.assertEqual(self.report("--analyze", "in.wav"), repaired)

    def test_quantizer(self):
        self.write("in.wav", [[round(x * 32) / 32 for x in chord(0.9)]])
        self.assertIn("6 bits, mid-tread", self.succeed("--analyze", "in.wav"))
        channel = self.report("--analyze", "in.wav")["channels"][0]
        self.assertEqual((channel["quantizer"], round(channel["bits"], 3)), ("mid-tread", 6))

    def test_missing_samples(self):
        self.write("in.wav", [chord(0.5)[:4000] + [math.nan, math.inf] + chord(0.5)[4002:]], kind="f32")
        self.assertEqual(self.report("in.wav", "out.flac")["missing_samples"], 2)

    def test_undamaged(self):
        self.write("in.wav", [chord(0.5)])
        self.assertFalse(self.report("--analyze", "in.wav")["damaged"])
        self.assertIn("give --clip-level", self.succeed("in.wav", "out.wav"))

    def test_quiet(self):
        self.assertEqual(self.succeed("--quiet", "in.wav", "out.wav"), "")

    def test_a_report_that_cannot_be_written_is_a_failure(self):
        with open("/dev/full", "w") as full:
            done = subprocess.run([COMMAND, "--analyze", "in.wav"], stdout=full, stderr=subprocess.PIPE)
        self.assertEqual(done.returncode, BAD_OUTPUT)


class Progress(CommandTest):
    def on_a_terminal(self, *arguments):
        ours, theirs = pty.openpty()
        shown = b""
        with subprocess.Popen([COMMAND, *arguments], stdout=theirs, stderr=theirs) as process:
            os.close(theirs)
            with contextlib.suppress(OSError), open(ours, "rb", buffering=0) as terminal:
                while text := terminal.read(4096):
                    shown += text
        self.assertEqual(process.returncode, 0)
        return shown.decode()

    def test_bar_with_time_left_gives_way_to_the_summary(self):
        self.write("in.wav", [clip(CLEAN, 1) * 6])
        self.assertRegex(self.on_a_terminal("in.wav", "out.wav"),
                         r"(?s)\rRestoring \[#+\.*\] +\d+%  \d+:\d\d left.*\r +\rin\.wav: ")
        self.assertEqual(self.on_a_terminal("-qf", "in.wav", "out.wav"), "")


@unittest.skipUnless(os.environ["HAVE_PLOT"] == "true", "built without cairo")
class Plot(CommandTest):
    def line(self, colour):
        """The points of the longest line of that colour in plot.svg. Cairo drops those that lie
        straight between their neighbours."""
        paths = [path for path in Path("plot.svg").read_text().splitlines()
                 if re.search(rf"stroke[:=]\"?rgb\({colour}", path)]
        return [(float(x), float(y)) for x, y in re.findall(r"[ML] (\S+) (\S+)", max(paths, key=len))]

    def test_shows_the_worst_stretch_between_its_rails(self):
        self.write("in.wav", [chord(0.2) * 3, chord(0.2) + clip(CLEAN, 1) + chord(0.2)])
        self.succeed("--plot=plot.svg", "in.wav", "out.wav")
        heights = [y for _, y in self.line(r"83\.")]
        top, bottom = min(heights), max(heights)
        rails = re.findall(r'stroke-dasharray.* d="M \S+ (\S+)', Path("plot.svg").read_text())
        self.assertAlmostEqual(float(rails[0]), top, delta=1)
        self.assertAlmostEqual(float(rails[1]), bottom, delta=1)

        given, restored = read_wav("in.wav").channels[1], read_wav("out.wav").channels[1]
        count = RATE * 25 // 1000
        first = max(range(0, len(given) - count, count // 2),
                    key=lambda at: math.dist(given[at:at + count], restored[at:at + count]))
        after = self.line("0%")
        left, right = after[0][0], after[-1][0]
        for x, y in after:
            sample = restored[first + round((x - left) / (right - left) * (count - 1))]
            self.assertAlmostEqual((top + bottom - 2 * y) / (bottom - top), sample, delta=0.01)

    def test_a_quiet_stretch_and_a_small_change_fill_their_panels(self):
        self.write("in.wav", [[round(x * 128) / 128 for x in chord(0.04)] + [0] * 2000 + [0.9]])
        self.succeed("--analyze", "--bit-depth=8", "--plot=plot.svg", "in.wav")
        for colour, least in ((r"83\.", 180), (r"47\.", 30)):
            heights = [y for _, y in self.line(colour)]
            self.assertGreater(max(heights) - min(heights), least)

    def test_kinds_of_file(self):
        for name, start in (("a.png", b"\x89PNG"), ("b.PDF", b"%PDF")):
            self.assertEqual(self.report("--analyze", "--plot", name, "in.wav")["plot"], name)
            self.assertTrue(Path(name).read_bytes().startswith(start))

    def test_silence_and_a_single_frame(self):
        for samples in ([0] * 1000, [0.5]):
            self.write("in.wav", [samples])
            self.succeed("-f", "--analyze", "--plot=plot.svg", "in.wav")
            self.assertNotIn("nan", Path("plot.svg").read_text())

    def test_refusals(self):
        Path("old.png").touch()
        self.refuse(BAD_OUTPUT, "--force", "--plot=old.png", "in.wav", "out.wav")
        self.refuse(USAGE, ".png, .svg or .pdf", "--plot=plot.gif", "in.wav", "out.wav")
        self.refuse(USAGE, "name for a plot", "-f", "--format=wav", "--plot=a.png", "in.wav", "./a.png")
        self.refuse(USAGE, "one input", "--plot=plot.png", "--analyze", "in.wav", "in.wav")

# SPDX-License-Identifier: GPL-2.0-or-later
"""The summary, its JSON form, the progress bar and the plot."""
import contextlib
import math
import os
import pty
import random
import re
import subprocess
import unittest
from pathlib import Path

from support import BAD_OUTPUT, CLEAN, CLIPPED, COMMAND, RATE, USAGE, CommandTest, chord, clip, read_wav, sdr

HAVE_PLOT = os.environ["HAVE_PLOT"] == "true"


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
        if HAVE_PLOT:  # The plot needs the repair itself.
            self.assertEqual(self.report("--analyze", "--plot=plot.svg", "in.wav"), {**repaired, "plot": "plot.svg"})

        def take_estimates(report):
            events = report["events"]
            for event in events:
                self.assertTrue(event["start"] <= event.pop("worst") < event["end"])
            return ([part.pop("input_sdr_db") for part in (report, *report["channels"], *events)]
                    + [event.pop("rise_db") for event in events] + [20 * math.log10(event.pop("peak")) for event in events])

        analyzed = self.report("--analyze", "in.wav")
        for estimate, decibels in zip(take_estimates(analyzed), take_estimates(repaired)):
            self.assertAlmostEqual(estimate, decibels, delta=1)
        self.assertEqual(analyzed, repaired)

    def test_quantizer(self):
        self.write("in.wav", [[round(x * 32) / 32 for x in chord(0.9)]])
        self.assertIn("6 bits, mid-tread", self.succeed("--analyze", "in.wav"))
        channel = self.report("--analyze", "in.wav")["channels"][0]
        self.assertEqual((channel["quantizer"], round(channel["bits"], 3)), ("mid-tread", 6))

    def test_missing_samples(self):
        self.write("in.wav", [chord(0.5)[:4000] + [math.nan, math.inf] + chord(0.5)[4002:]], kind="f32")
        self.assertEqual(self.report("in.wav", "out.flac")["missing_samples"], 2)

    def test_a_file_is_repaired_from_its_start_and_a_pipe_from_its_proof(self):
        """One early sample touches the rail, seconds before the plateaus that prove it."""
        early = clip(chord(0.501), 0.5)
        samples = early + chord(0.1, 3 * RATE) + clip(CLEAN, 0.5)
        self.write("in.wav", [samples], kind="f32")
        on_rail = sum(abs(x) == 0.5 for x in samples)
        self.assertEqual(self.report("--analyze", "in.wav")["clipped_samples"], on_rail)
        with subprocess.Popen(["cat", "in.wav"], stdout=subprocess.PIPE) as pipe:
            self.assertEqual(self.report("--analyze", "-", stdin=pipe.stdout)["clipped_samples"],
                             on_rail - sum(abs(x) == 0.5 for x in early))

    def test_a_repair_that_is_left_out(self):
        self.ffmpeg("-f lavfi -i 'aevalsrc=2*(220*t-floor(220*t))-1:s=48000:d=1' -af lowpass=12000,volume=2 saw.wav")
        report = self.report("saw.wav", "out.wav")
        self.assertFalse(report["damaged"])
        self.assertGreater(report["left_out_samples"], 20000)
        self.assertIn(f"left out   {report['left_out_samples']} samples", self.succeed("--analyze", "saw.wav"))

    def test_a_repair_that_is_scaled_back(self):
        noise = random.Random(1)
        claps = [noise.gauss(0, 30) * math.exp(-(n % 700) / 60) for n in range(RATE)]
        self.write("in.wav", [[round(x) / 128 for x in claps]])
        count = self.report("in.wav", "out.wav")["output"]["scaled_back_samples"]
        self.assertGreater(count, RATE / 10)
        self.assertIn(f"reduced    {count} samples", self.succeed("--force", "in.wav", "out.wav"))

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


def high_passed(samples, hertz):
    tangent, before, filtered = math.tan(math.pi * hertz / RATE), 0, [0]
    for sample in samples:
        filtered.append((sample - before + (1 - tangent) * filtered[-1]) / (1 + tangent))
        before = sample
    return filtered[1:]


class Kinds(CommandTest):
    """Each is in the summary, the JSON and the plot, with the value that went into it."""
    LOUD = chord(1.8, 24000)

    def examine(self, samples, *options, **format):
        self.write("in.wav", [samples], **format)
        plot = ["--plot=plot.svg"] if HAVE_PLOT else []
        report = self.report(*options, "in.wav", "out.wav")
        return report, report["channels"][0], self.succeed("--analyze", *options, *plot, "in.wav")

    def assert_second_row(self, is_there=True):
        if HAVE_PLOT:
            self.assertIn(f'viewBox="0 0 900 {886 if is_there else 606}"', Path("plot.svg").read_text())

    def test_a_filter_after_the_clipping(self):
        _, found, summary = self.examine(high_passed([x / 2 for x in clip(self.LOUD, 1)], 30))
        self.assertEqual(found["filter_order"], 1)
        self.assertAlmostEqual(found["filter_hz"], 30, delta=3)
        self.assertIn(f"high-pass of order 1 at {found['filter_hz']:.3g} Hz", summary)
        self.assert_second_row()

    def test_a_fade(self):
        _, found, summary = self.examine([x * (0.8 - n / 48000) for n, x in enumerate(clip(self.LOUD, 1))])
        self.assertTrue(found["rail_moves"])
        self.assertIn(", moving\n", summary)
        self.assert_second_row()

    def test_wraps(self):
        original = [x / 1.3 for x in self.LOUD]
        report, found, summary = self.examine([(x + 1) % 2 - 1 for x in original])
        wrapped = sum(abs(x) >= 1 for x in original)
        self.assertEqual((report["damaged"], report["wrapped_samples"], report["clipped_samples"]), (True, wrapped, 0))
        self.assertAlmostEqual(found["wrap_level"], 1, places=3)
        self.assertRegex(summary, rf"wrapped +{wrapped} samples.*\n +past 1.0000")
        self.assert_second_row()

    def test_a_soft_curve(self):
        report, found, summary = self.examine([0.8 * math.tanh(x) for x in self.LOUD], "--desaturate")
        self.assertGreater(report["desaturated_samples"], len(self.LOUD) / 2)
        self.assertAlmostEqual(found["saturation_db"], 20 * math.log10(1.8 / math.tanh(1.8)), delta=1)
        self.assertIn(f"lowered the peaks by {found['saturation_db']:.1f} dB", summary)
        self.assert_second_row()

    def test_noise_shaped_dither_is_left_alone(self):
        dither, errors, shaped = random.Random(1), [0, 0], []
        for sample in chord(0.5, 48000, 48000):
            wanted = 128 * sample - 2 * errors[-1] + errors[-2]
            shaped.append(round(wanted + dither.random() - dither.random()))
            errors.append(shaped[-1] - wanted)
        report, found, summary = self.examine([code / 128 for code in shaped], rate=48000)
        self.assertEqual((report["damaged"], found["noise_shaped"], found["quantizer"]), (False, True, None))
        self.assertIn("left alone a coarse grid with noise-shaped dither", summary)
        self.assert_same(read_wav("out.wav").samples, read_wav("in.wav").samples)
        self.assert_second_row(False)

    def test_a_suspicion_names_the_option_that_repairs(self):
        """Bursts of growing length and depth pass from no evidence, through a suspicion, to proof."""
        noise, names = random.Random(2), []
        for frames in (600, 1200, 2400, 4000):
            for peak in (0.55, 0.6, 0.7, 0.9):
                names.append(f"{frames}-{peak}.wav")
                self.write(names[-1], [[x + noise.gauss(0, 0.005) for x in clip(chord(peak, frames), 0.5)]])
        reports = self.reports("--analyze", *names)
        name = next(name for name in names if reports[name]["suggestion"] and not reports[name]["damaged"])
        self.assertAlmostEqual(reports[name]["channels"][0]["suspected_level"], 0.48, delta=0.04)
        summary = self.succeed(name, "out.wav")
        self.assertIn(f"which was not repaired; try {reports[name]['suggestion']}\n", summary)
        self.assertNotIn("restored", summary)
        self.assert_same(read_wav("out.wav").samples, read_wav(name).samples)
        self.assertTrue(self.report("--analyze", *reports[name]["suggestion"].split(), name)["damaged"])

    def test_the_reference_is_named(self):
        self.write("in.wav", [CLIPPED, [x / 8 for x in CLEAN]], kind="f32")
        channels = self.report("--analyze", "in.wav")["channels"]
        self.assertEqual([(found["reference_channel"], found["mid_side"]) for found in channels], [(2, False), (0, False)])
        self.assertIn("reference  channel 1: repaired from channel 2,", self.succeed("in.wav", "out.wav"))

    def test_a_gap_is_suspected_until_it_is_filled(self):
        clean, length = chord(0.5), RATE // 100
        broken = clean[:3000] + [0] * length + clean[3000 + length:]
        report, found, summary = self.examine(broken)
        self.assertEqual((report["damaged"], report["suggestion"], found["suspected_gap_ms"]), (False, "--fill-gaps 10", 10))
        self.assertIn("gaps of up to 10 ms, which were not filled; try --fill-gaps 10\n", summary)
        report = self.report("--fill-gaps", "10", "in.wav", "filled.wav")
        self.assertEqual([(event["kind"], event["samples"]) for event in report["events"]], [("missing", length)])
        self.assertGreater(sdr(clean, read_wav("filled.wav").samples), sdr(clean, broken) + 10)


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


@unittest.skipUnless(HAVE_PLOT, "built without cairo")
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

    def test_the_overview_marks_each_event_under_its_channel(self):
        quiet = chord(0.2)
        self.write("in.wav", [quiet + CLIPPED + quiet * 2, quiet * 3 + CLIPPED])
        self.succeed("--analyze", "--plot=plot.svg", "in.wav")
        marks = next(path for path in Path("plot.svg").read_text().splitlines()
                     if re.search(r"<path.*fill[:=]\"?rgb\(13\.", path))
        (left, top, right), (later_left, lower, later_right) = (
            map(float, corners) for corners in re.findall(r"M (\S+) (\S+) L (\S+)", marks))
        for x, share in ((left, 0.25), (right, 0.5), (later_left, 0.75), (later_right, 1)):
            self.assertAlmostEqual((x - 60) / 824, share, delta=0.01)
        self.assertGreater(lower, top + 100)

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

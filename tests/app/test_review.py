# SPDX-License-Identifier: GPL-2.0-or-later
"""Where the damage is, and steering the repair: events, labels, ranges, channels, tracks and levels."""
import array
import json
import math
import os
import random
import re
from pathlib import Path

from support import (BAD_OUTPUT, CLEAN, CLIPPED, RATE, USAGE, CommandTest, chord, clip, on_grid, peak, read_wav, sdr)

QUIET = on_grid(chord(0.3))
MILD = clip(chord(1.2), 1)
# Each part lasts half a second.
TAKE = QUIET + MILD + QUIET * 2 + CLIPPED + QUIET


class Events(CommandTest):
    def setUp(self):
        super().setUp()
        self.write("in.wav", [QUIET * 6, TAKE], kind="f32")

    def test_json_labels_and_summary_name_the_places(self):
        report = self.report("--labels=labels.txt", "in.wav", "out.wav")
        labels = [line.split("\t") for line in Path("labels.txt").read_text().splitlines()]
        self.assertEqual((len(report["events"]), len(labels), report["labels"]), (2, 2, "labels.txt"))
        for event, label, first, original in zip(report["events"], labels, (8000, 32000), (1.2, 1.8)):
            frames = [n for n in range(first, first + 8000) if abs(TAKE[n]) == 1]
            self.assertEqual([event[key] for key in ("channel", "kind", "samples")], [2, "clipped", len(frames)])
            for seconds, text, frame in ((event["start"], label[0], frames[0]), (event["end"], label[1], frames[-1] + 1)):
                self.assertAlmostEqual(seconds, frame / RATE)
                self.assertAlmostEqual(float(text), frame / RATE, places=5)
            self.assertAlmostEqual(event["rise_db"], 20 * math.log10(original), delta=0.5)
            self.assertEqual(label[2], f"channel 2, clipped, peak {event['rise_db']:+.1f} dB")
        self.assertRegex(self.succeed("--analyze", "in.wav"), r"in 2 places.*\n  worst +at 0:02\.\d+, in 0:02\.0.*\n +at 0:00\.")

    def test_severity_is_near_the_true_sdr(self):
        original = QUIET + chord(1.2) + QUIET * 2 + CLEAN + QUIET
        report = self.report("--analyze", "in.wav")
        self.assertAlmostEqual(report["input_sdr_db"], sdr(original + QUIET * 6, TAKE + QUIET * 6), delta=0.5)
        self.assertAlmostEqual(report["channels"][1]["input_sdr_db"], sdr(original, TAKE), delta=0.5)
        self.assertIsNone(report["channels"][0]["input_sdr_db"])

    def test_undamaged(self):
        report = self.report("--analyze", "--channels=1", "--labels=labels.txt", "in.wav")
        self.assertEqual((report["events"], report["input_sdr_db"], Path("labels.txt").read_text()), ([], None, ""))

    def test_the_report_says_how_it_was_made(self):
        report = self.report("--quality=live", "--mix=0.5", "--channels=2", "--range=2-", "in.wav", "out.mp3")
        wanted = {"quality": "live", "mix": 0.5, "channels": [2], "ranges": [{"start": 2, "end": None}],
                  "limiter": True, "link_channels": True, "bit_depth": 0}
        self.assertEqual({key: report["settings"][key] for key in wanted}, wanted)
        self.assertEqual(report["version"], os.environ["VERSION"])

    def test_labels_overwrite_nothing(self):
        Path("old.txt").touch()
        self.refuse(BAD_OUTPUT, "--force", "--labels=old.txt", "in.wav", "out.wav")
        self.refuse(BAD_OUTPUT, "same file as an input", "-f", "--labels=in.wav", "in.wav", "out.wav")
        self.refuse(USAGE, "a file of its own", "-f", "--labels=./out.wav", "in.wav", "out.wav")
        self.refuse(USAGE, "one input", "--labels=labels.txt", "--analyze", "in.wav", "in.wav")

    def test_labels_on_standard_output(self):
        done = self.attempt("--analyze", "--labels=-", "in.wav")
        self.assertRegex(done.stdout, r"\A([\d.]+\t[\d.]+\t.+\n){2}\Z")
        self.assertIn("in 2 places", done.stderr)

    def test_a_batch_ends_with_the_worst_first(self):
        for name, samples in (("a.wav", MILD), ("b.wav", QUIET), ("c.wav", CLIPPED)):
            self.write(name, [samples])
        table = self.succeed("--analyze", "a.wav", "b.wav", "c.wav").split("\n\n")[-1].splitlines()
        self.assertEqual(table[0], "2 of 3 damaged, worst first:")
        self.assertEqual([row.split()[-1] for row in table[2:]], ["c.wav", "a.wav"])
        self.assertAlmostEqual(float(table[2].split()[0]), sdr(CLEAN, CLIPPED), delta=0.5)


class Choosing(CommandTest):
    def test_times_as_people_type_them(self):
        self.write("long.wav", [[0] * 4000 * 92], rate=4000)
        cases = {"90-91": (90, 91), "1:30-1:31": (90, 91), "01:30.5-0:01:31": (90.5, 91), "1:30,5-1:02:03": (90.5, 3723),
                 " 0:06 - 8.5s ": (6, 8.5), "1,5\u201300:00:02,250": (1.5, 2.25), "-.5": (0, 0.5), "90-": (90, None),
                 "0-90:00": (0, 5400)}
        for text, (start, end) in cases.items():
            with self.subTest(text):
                ranges = self.report("--analyze", "--no-declip", "--range", text, "long.wav")["settings"]["ranges"]
                self.assertEqual(ranges, [{"start": start, "end": end}])

    def test_wrong_choices(self):
        cases = {"--range=90": "FROM-TO", "--range=1-2,3-4": "repeat it", "--range=-": "FROM-TO", "--range=": "FROM-TO",
                 "--range=2-1": "does not end after", "--range=1:75-": "under 60", "--range=1.5:30-": "times such as",
                 "--range=a-b": "not 'a'", "--range=1e3-": "times such as", "--range=1,000-": "thousands",
                 "--range=0-99999999999999999999": "as late", "--range=0:01-0:02": "ends at 0:00.500",
                 "--channels=2": "has 1 channel", "--channels=0": "from 1 to 64", "--channels=65": "from 1 to 64",
                 "--channels=2-1": "1,3-4", "--channels=1,": "1,3-4", "--channels=": "1,3-4", "--channels=left": "'left'",
                 "--common-gain": "--output-dir"}
        for option, words in cases.items():
            with self.subTest(option):
                self.refuse(USAGE, words, option, "in.wav", "out.wav")
        self.ffmpeg("-i in.wav in.mp3")
        self.refuse(USAGE, "before the --range", "--range=1-2", "in.mp3", "out.wav")
        self.refuse(USAGE, "give one", "--common-gain", "--limiter", "-d", "out", "in.wav")

    def test_property_outside_the_choice_every_bit_stays(self):
        self.write("in.wav", [CLIPPED * 2] * 4, mask=0x33)
        given, dice = read_wav("in.wav").channels, random.Random(1)
        for name, options in (("a.wav", []), ("b.wav", ["--limiter"]), ("c.flac", []), ("d.mov", [])):
            spans = [(start, start + dice.randrange(800, 4000)) for start in dice.sample(range(12000), 3)]
            chosen = dice.sample(range(4), 2)
            self.succeed(*options, *(f"--range={a / RATE}-{b / RATE}" for a, b in spans), "--iterations=20",
                         "--channels", ",".join(str(channel + 1) for channel in chosen), "in.wav", name)
            samples = array.array("f", self.ffmpeg(f"-i {name} -f f32le -"))
            for channel in range(4):
                changed = [n for n, x in enumerate(samples[channel::4]) if x != given[channel][n]]
                self.assertEqual(bool(changed), channel in chosen, name)
                self.assertEqual([n for n in changed if not any(a <= n < b for a, b in spans)][:3], [], name)


class Levels(CommandTest):
    def test_separate_tracks_are_limited_apart(self):
        self.write("in.wav", [CLIPPED, QUIET, QUIET], mask=0)
        for name in ("out.wav", "out.flac", "out.mov"):
            self.assertNotIn("lowered", self.succeed("--limiter", "in.wav", name))
            self.assert_same(array.array("f", self.ffmpeg(f"-i {name} -f f32le -"))[2::3], QUIET)

    def test_a_clean_channel_that_is_turned_down_is_named(self):
        self.write("in.wav", [CLIPPED, QUIET])
        for options, name in ((["--limiter"], "a.wav"), ([], "b.flac"), ([], "c.mov")):
            said = re.search(r"lowered +channel 2, .*by (?:up to )?(\S+) dB", self.succeed(*options, "in.wav", name))
            samples = array.array("f", self.ffmpeg(f"-i {name} -f f32le -"))[1::2]
            least = min(after / before for before, after in zip(QUIET, samples) if abs(before) > 0.01)
            self.assertAlmostEqual(float(said[1]), -20 * math.log10(least), delta=0.11)
        self.assertNotIn("lowered", self.succeed("--limiter", "--no-link-channels", "in.wav", "d.wav"))
        self.assert_same(read_wav("d.wav").channels[1], QUIET)

    def test_with_the_limiter_nothing_passes_full_scale(self):
        self.write("in.wav", [chord(0.9) * 2 + CLIPPED, chord(0.9) * 3], rate=44100)
        for name in ("out.wav", "out.caf", "out.flac", "out.ogg", "out.opus", "out.mp3"):
            with self.subTest(name):
                output = self.report("--gain=9", "--limiter", "--channels=1", "in.wav", name)["output"]
                samples = array.array("f", self.ffmpeg(f"-i {name} -f f32le -"))
                self.assertTrue(0.7 < peak(samples) <= 1, peak(samples))
                self.assertEqual(output["fitting_gain_db"], 0)
                self.assertGreater(output["limiting_db"], 8)
        self.assertEqual(len(read_wav("out.wav").samples), 6 * len(CLIPPED))

    def test_a_common_gain_puts_no_steps_into_an_album(self):
        os.mkdir("album")
        for name, samples in (("1", MILD), ("2", CLIPPED), ("3", QUIET)):
            self.write(f"album/{name}.wav", [QUIET + samples])
        for kind in ("flac", "wav"):
            reports = self.reports("--common-gain", "--jobs=2", f"--format={kind}", "-d", kind, "album")
            gain_db, = {report["output"]["common_gain_db"] for report in reports.values()}
            tracks = [self.decode(f"{kind}/{name}.{kind}").samples for name in "123"]
            for samples in tracks:
                self.assertAlmostEqual(20 * math.log10(peak(samples[:4000]) / peak(QUIET[:4000])), gain_db, places=3)
            self.assertTrue(0.998 < peak(tracks[1]) <= 1)
        os.remove("wav/3.wav")
        self.assertIn(f"{gain_db:.2f} dB, as for every file", self.succeed("--common-gain", "-d", "wav", "album"))


class Tracks(CommandTest):
    def setUp(self):
        super().setUp()
        self.write("quiet.wav", [QUIET])
        self.write("half.wav", [[x / 2 for x in CLIPPED]])
        self.ffmpeg("-f lavfi -i testsrc=s=32x32:d=0.5 -i half.wav -i quiet.wav -map 0 -map 1 -map 2 -map 1"
                    " -c:v mpeg4 -c:a flac in.mkv")

    def each(self, *arguments):
        return [json.loads(line) for line in self.succeed("--json", "--track=all", *arguments).splitlines()]

    def test_analysis(self):
        self.assertIn("1 of 3; the rest were not read", self.succeed("--analyze", "in.mkv"))
        self.assertEqual([(report["track"], report["damaged"]) for report in self.each("--analyze", "in.mkv")],
                         [(1, True), (2, False), (3, True)])
        summary = self.succeed("--analyze", "--track=all", "--resume", "in.mkv")
        self.assertNotIn("not read", summary)
        self.assertTrue(summary.endswith("in.mkv, track 3\n1 file analyzed\n"), summary)

    def test_into_one_film(self):
        before = set(os.listdir())
        self.assertEqual(len(self.each("--jobs=3", "in.mkv", "out.mkv")), 3)
        self.assertEqual(set(os.listdir()) - before, {"out.mkv"})
        tracks = [array.array("f", self.ffmpeg(f"-i out.mkv -map 0:a:{track} -f f32le -")) for track in range(3)]
        self.assert_restored([2 * x for x in tracks[0]])
        self.assert_same(tracks[1], QUIET)
        self.assert_same(tracks[2], tracks[0])
        self.assertEqual(*(self.ffmpeg(f"-i {name} -map 0:v -c copy -f md5 -") for name in ("in.mkv", "out.mkv")))

    def test_into_another_container_all_get_one_codec(self):
        self.ffmpeg("-i in.mkv -map 0 -c:v copy -c:a aac in.mp4")
        self.each("in.mp4", "out.mkv")
        self.assertEqual([stream["codec_name"] for stream in self.probe("out.mkv")["streams"]], ["mpeg4"] + ["flac"] * 3)

    def test_into_a_file_each(self):
        self.each("--labels=labels.txt", "in.mkv", "out.wav")
        self.assert_same(read_wav("out.track2.wav").samples, QUIET)
        self.assert_restored([2 * x for x in read_wav("out.track3.wav").samples])
        self.assertEqual([len(Path(f"labels.track{n}.txt").read_text().splitlines()) for n in (1, 2, 3)], [1, 0, 1])
        self.assertEqual(self.each("in.wav", "only.wav")[0]["output"]["path"], "only.wav")

    def test_a_batch_in_its_own_formats(self):
        self.ffmpeg("-i in.mkv -map 0:a -c:a alac in.m4a")
        self.each("--format=same", "-d", "out", "in.m4a", "in.mkv")
        self.assertEqual(sorted(os.listdir("out")), ["in.m4a", "in.mkv"])
        self.assert_restored([2 * x for x in array.array("f", self.ffmpeg("-i out/in.m4a -map 0:a:2 -f f32le -"))])

    def test_no_film_is_written_if_a_track_fails(self):
        Path("labels.track2.txt").touch()
        done = self.attempt("--track=all", "--labels=labels.txt", "in.mkv", "out.mkv")
        self.assertEqual((done.returncode, Path("out.mkv").exists()), (BAD_OUTPUT, False))
        self.assertIn("an earlier track failed", done.stderr)

    def test_a_pipe_holds_one(self):
        self.refuse(USAGE, "through a pipe", "--track=all", "in.mkv", "-")
        with open("in.mkv", "rb") as film:
            self.refuse(USAGE, "through a pipe", "--track=all", "--analyze", "-", stdin=film)

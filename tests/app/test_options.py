# SPDX-License-Identifier: GPL-2.0-or-later
"""Options reach the restorer, wrong ones are refused, and all are documented."""
import os
import re
import subprocess
from pathlib import Path

from support import USAGE, CommandTest, chord, clip, read_wav

ROOT = Path(__file__).resolve().parents[2]


class Options(CommandTest):
    def restored(self, *options):
        self.succeed("--force", *options, "in.wav", "out.wav")
        return read_wav("out.wav").samples

    def test_each_changes_the_result(self):
        self.write("in.wav", [clip(chord(1.8, 4000), 1)], kind="s8")
        options = ["--quality=live", "--clip-level=0.8", "--clip-level-negative=0.8", "--bit-depth=6",
                   "--quantizer=mu-law", "--no-declip", "--no-dequantize", "--max-boost=1dB", "--gain=-3",
                   "--limiter", "--method=ista", "--monitor=difference", "--lambda=0.5", "--iterations=2",
                   "--window-length=12ms", "--mix=0.5", "--range=0.1-0.2"]
        seen = {tuple(self.restored()): "no option"}
        for option in options:
            self.assertEqual(seen.setdefault(tuple(self.restored(option)), option), option)

    def test_defaults(self):
        self.assertEqual(self.restored(), self.restored("--quality=balanced", "--threads=1", "--gain=0"))

    def test_levels_in_decibels(self):
        for text in ("-6dB", "-6 db", "-6.0dBFS"):
            channel = self.report("--analyze", "--clip-level", text, "in.wav")["channels"][0]
            self.assertAlmostEqual(channel["upper_rail"], 0.501187, places=5)

    def test_numbers_are_the_same_where_the_comma_is_decimal(self):
        subprocess.run(["localedef", "-i", "de_DE", "-f", "ISO-8859-1", "./de"], check=True)
        german = {**os.environ, "LOCPATH": os.getcwd(), "LC_ALL": "de"}
        self.assertEqual(subprocess.check_output(["locale", "decimal_point"], env=german), b",\n")
        for style in ([], ["--json"]):
            arguments = ["--analyze", "--clip-level=0.75", *style, "in.wav"]
            self.assertIn("0.75", self.succeed(*arguments, env=german))
            self.assertEqual(self.succeed(*arguments, env=german), self.succeed(*arguments))
        self.refuse(USAGE, "decimal point", "--clip-level=0,75", "in.wav", "out.wav", env=german)

    def test_wrong_values(self):
        cases = {
            "--clip-level=-6": "-6dB", "--clip-level=loud": "a number", "--clip-level=nan": "a number",
            "--clip-level=": "a number", "--clip-level=900dB": "from 0 to", "--lambda=3dB": "a number",
            "--bit-depth=25": "from 0 to 24", "--iterations=1.5": "whole number",
            "--quality=great": "live, balanced, best", "--format=xyz": "wav, flac", "--track=0": "from 1",
            "--mix=1.5": "from 0 to 1", "--track=every": "takes all", "--jobs=-1": "from 0", "--bitrate=96": "lossless",
            "--sample-format=s12": "s16, s24", "--sample-format=f32": "FLAC cannot", "--what": "--what",
        }
        for option, words in cases.items():
            with self.subTest(option):
                self.refuse(USAGE, words, option, "in.wav", "out.flac")

    def test_settings_that_need_too_much_memory(self):
        self.write("wide.wav", [[0.1] * 10] * 64, rate=384000)
        self.refuse(1, "the limit is 2048 MiB", "--quality=best", "wide.wav", "out.wav")

    def test_wrong_files(self):
        self.refuse(USAGE, "no input")
        self.refuse(USAGE, "no output", "in.wav")
        self.refuse(USAGE, "--output-dir", "in.wav", "a.wav", "b.wav")
        self.refuse(USAGE, "writes no audio", "--analyze", "--output-dir=out", "in.wav")

    def test_version(self):
        self.assertEqual(self.succeed("--version"), f"declipquant {os.environ['VERSION']}\n")

    def test_help_man_page_and_manual_name_the_same_options(self):
        def options(text):
            return set(re.findall(r"--[a-z][a-z-]+", text.replace("\\-", "-")))

        helped = options(self.succeed("--help"))
        self.assertIn("--clip-level", helped)
        for page in ("gst/app/declipquant.1", "docs/command.md"):
            self.assertEqual(options((ROOT / page).read_text(encoding="utf-8")), helped, page)

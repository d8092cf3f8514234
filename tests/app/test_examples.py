# SPDX-License-Identifier: GPL-2.0-or-later
"""The programs in docs/examples do what they say."""
import array
import os
import re
import subprocess
import unittest
from pathlib import Path

from support import CLIPPED, COMMAND, RATE, CommandTest, chord, clip, read_wav

EXAMPLES = Path(__file__).resolve().parents[2] / "docs/examples"


class Examples(CommandTest):
    def check_embedding(self, program, **how):
        clean = chord(0.9, 2 * RATE)
        self.write("a b!.wav", [clip(clean, 0.5)])
        printed = subprocess.check_output([program, "a b!.wav", "out.wav"], text=True, **how)
        self.assertRegex(printed, r"\A0 s: \d{4} clipped samples, peak 0\.[89]\d+\n1 s: \d{4} ")
        self.assert_restored(read_wav("out.wav").samples, clean, clip(clean, 0.5))
        failed = subprocess.run([program, "absent", "out.wav"], capture_output=True, **how)
        self.assertEqual((failed.returncode, b"not found" in failed.stderr), (1, True))

    def test_embedding_in_c(self):
        self.check_embedding(os.environ["EMBED"])

    @unittest.skipUnless(os.environ["PLUGIN_DIR"], "Python cannot load a plugin built with sanitizers")
    def test_embedding_in_python(self):
        self.check_embedding(EXAMPLES / "embed.py", env={
            **os.environ, "GST_PLUGIN_PATH": os.environ["PLUGIN_DIR"], "GST_REGISTRY": os.path.abspath("registry")})

    def test_library(self):
        done = subprocess.run([os.environ["LIBRARY"], str(RATE), "1"], capture_output=True, check=True,
                              input=array.array("f", CLIPPED).tobytes())
        self.assert_restored(array.array("f", done.stdout))
        self.assertRegex(done.stderr, rb"^\d{4} clipped samples")

    def check_demo(self, **environment):
        printed = subprocess.check_output([EXAMPLES / "demo.sh", "demo"], text=True, env={**os.environ, **environment})
        before, after = map(float, re.findall(r"SDR \w+: +(\S+) dB", printed))
        self.assertGreater(after, before + 6)
        self.assertEqual(sorted(os.listdir("demo")), ["clipped.wav", "original.wav", "restored.wav"])

    def test_demo(self):
        self.check_demo(PATH=f"{Path(COMMAND).parent}:{os.environ['PATH']}")

    @unittest.skipUnless(os.environ["PLUGIN_DIR"], "gst-launch cannot load a plugin built with sanitizers")
    def test_demo_without_the_command(self):
        self.check_demo(GST_PLUGIN_PATH=os.environ["PLUGIN_DIR"], GST_REGISTRY=os.path.abspath("registry"))

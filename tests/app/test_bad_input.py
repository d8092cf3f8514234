# SPDX-License-Identifier: GPL-2.0-or-later
"""Each kind of bad input gets one clear line and its exit code, and leaves nothing behind."""
import os
import random
import struct
from pathlib import Path

from support import BAD_INPUT, CLEAN, LEAKY_RF64, NO_PLUGIN, CommandTest, chord, read_wav


class BadInput(CommandTest):
    def refuse_content(self, content, words, status=BAD_INPUT):
        Path("bad").write_bytes(content)
        self.refuse(status, words, "bad", "out.wav")

    def test_missing(self):
        self.refuse(BAD_INPUT, "absent.wav: No such file", "absent.wav", "out.wav")

    def test_folder(self):
        os.mkdir("folder")
        self.refuse(BAD_INPUT, "a folder", "folder", "out.wav")

    def test_empty(self):
        self.refuse_content(b"", "empty")
        self.write("header.wav", [[]])
        self.refuse(BAD_INPUT, "no audio", "header.wav", "out.wav")

    def test_not_audio(self):
        self.refuse_content(b"Only some words, and no sound.\n" * 20, "not audio")
        self.refuse_content(random.Random(1).randbytes(5000), "not audio")
        self.refuse_content(b"%PDF-1.4\n" + bytes(5000), "no audio")

    def test_video_without_sound(self):
        self.launch("videotestsrc num-buffers=2 ! video/x-raw,width=32,height=32 ! vp8enc"
                    " ! webmmux ! filesink location=mute.webm")
        self.refuse(BAD_INPUT, "no audio", "mute.webm", "out.wav")

    def test_no_decoder(self):
        self.convert("flacenc", "in.flac")
        hidden = {**os.environ, "GST_PLUGIN_FEATURE_RANK": "flacdec:NONE,avdec_flac:NONE"}
        self.refuse(NO_PLUGIN, "no decoder for Free Lossless", "in.flac", "out.wav", env=hidden)

    def test_no_plugins_at_all(self):
        bare = {**os.environ, "GST_PLUGIN_SYSTEM_PATH_1_0": "", "GST_REGISTRY_DISABLE": "yes"}
        self.refuse(NO_PLUGIN, "install gstreamer1.0-plugins-good", "in.wav", "out.wav", env=bare)

    def test_rate_out_of_range(self):
        self.write("in.wav", [chord(0.5)], rate=2000)
        self.refuse(BAD_INPUT, "2000 Hz is outside", "in.wav", "out.wav")

    def test_rate_changes_midway(self):
        links = [self.convert(f"audioresample ! audio/x-raw,rate={rate} ! vorbisenc ! oggmux", rate)
                 for rate in ("16000", "8000")]
        self.refuse_content(b"".join(Path(link).read_bytes() for link in links), "changes midway")


class Truncated(CommandTest):
    ENCODERS = {
        "wav": "wavenc", "rf64": "wavenc ! audio/x-rf64", "flac": "flacenc blocksize=1024",
        "ogg": "vorbisenc ! oggmux", "opus": "opusenc ! oggmux", "mp3": "lamemp3enc ! xingmux",
        "mov": "qtmux faststart=true", "mka": "matroskamux", "avi": "avimux",
    }

    def test_every_container(self):
        for name, encoder in self.ENCODERS.items():
            with self.subTest(name):
                content = Path(self.convert(encoder, name)).read_bytes()
                env = LEAKY_RF64 if name == "rf64" else None
                self.assertFalse(self.report("--analyze", name, env=env)["truncated"])
                Path(name).write_bytes(content[:len(content) * 9 // 10])
                self.refuse(BAD_INPUT, "truncated", name, "out.wav")

    def test_cut_at_random(self):
        choose = random.Random(7)
        for name in ("wav", "flac", "ogg"):
            content = Path(self.convert(self.ENCODERS[name], name)).read_bytes()
            for length in (3, 30, choose.randrange(31, 200), choose.randrange(200, len(content))):
                with self.subTest(name, length=length):
                    Path("cut").write_bytes(content[:length])
                    self.refuse(BAD_INPUT, "cut: ", "cut", "out.wav")

    def test_sun_audio(self):
        header = struct.pack(">4s5I", b".snd", 24, 8000, 3, 8000, 1)
        Path("in.au").write_bytes(header + bytes(8000))
        self.assertFalse(self.report("--analyze", "in.au")["truncated"])
        Path("in.au").write_bytes(header + bytes(7000))
        self.refuse(BAD_INPUT, "1000 bytes are missing", "in.au", "out.wav")

    def test_wavpack(self):
        self.write("in.wav", [chord(0.5) * 10])
        self.assertFalse(self.report("--analyze", self.convert("wavpackenc", "in.wv"))["truncated"])
        os.truncate("in.wv", os.path.getsize("in.wv") * 9 // 10)
        self.refuse(BAD_INPUT, "truncated", "in.wv", "out.wav")

    def test_corrupt_in_the_middle(self):
        self.write("in.wav", [chord(0.5) * 10])
        for name in ("flac", "ogg", "opus"):
            with self.subTest(name):
                content = bytearray(Path(self.convert(self.ENCODERS[name], name)).read_bytes())
                middle = len(content) * 2 // 3
                content[middle:middle + 1000] = bytes(1000)
                Path(name).write_bytes(content)
                self.refuse(BAD_INPUT, "corrupt", name, "out.wav")
                self.assertTrue(self.report("--analyze", "--allow-truncated", name)["truncated"])

    def test_the_rest_can_be_had_on_request(self):
        os.truncate("in.wav", 44 + 2 * 5000)
        self.assertTrue(self.report("--allow-truncated", "in.wav", "out.wav")["truncated"])
        self.assertEqual(len(read_wav("out.wav").samples), 5000)

    def test_wav_that_was_written_to_a_pipe_is_whole(self):
        for placeholder in (0x7FFF0000, 0x7FFFFFFF, 0xFFFFFFFF):
            with self.subTest(hex(placeholder)):
                content = bytearray(Path("in.wav").read_bytes())
                content[4:8] = content[40:44] = struct.pack("<I", placeholder)
                Path("in.wav").write_bytes(content)
                self.assertEqual(self.report("--analyze", "in.wav")["frames"], len(CLEAN))

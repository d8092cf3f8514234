# SPDX-License-Identifier: GPL-2.0-or-later
"""Each kind of bad input gets one clear line and its exit code, and leaves nothing behind."""
import os
import random
import struct
from pathlib import Path

from support import BAD_INPUT, NO_CODEC, CommandTest, chord, chunk, read_wav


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
        self.refuse_content(b"%PDF-1.4\n" + bytes(5000), "not audio")

    def test_video_without_sound(self):
        self.launch("videotestsrc num-buffers=2 ! video/x-raw,width=32,height=32 ! vp8enc"
                    " ! webmmux ! filesink location=mute.webm")
        self.refuse(BAD_INPUT, "no audio", "mute.webm", "out.wav")

    def test_no_decoder(self):
        content = Path(self.convert("qtmux", "in.mov")).read_bytes()
        self.refuse_content(content.replace(b"sowt", b"Zzzz").replace(b"\0\1\0\x10", b"\0\1\0\0"),
                            "no decoder for its codec (Zzzz)", NO_CODEC)

    def test_xhe_aac_that_cannot_be_decoded(self):
        """FFmpeg has no encoder for it. Newer decoders lack the time warping or the harmonic SBR asked for here."""
        config = "11111 001010 0011 0001  00011 011 00001 0000  00 1 0  100 0000 0000 0 0  0".replace(" ", "").ljust(64, "0")

        def tag(time, body):
            return struct.pack(">II3x", 8 << 24 | len(body), time << 8) + body + struct.pack(">I", 11 + len(body))

        Path("in.flv").write_bytes(b"FLV\1\4\0\0\0\x09\0\0\0\0" + tag(0, b"\xaf\0" + int(config, 2).to_bytes(8, "big"))
                                   + b"".join(tag(43 * n, b"\xaf\1\x80" + bytes(40)) for n in range(9)))
        self.refuse(NO_CODEC, "no decoder for this kind of its codec", "in.flv", "out.wav")

    def test_a_playlist_opens_nothing(self):
        self.refuse_content(b"ffconcat version 1.0\nfile in.wav\n", "not audio")

    def test_absurd_headers(self):
        plain = Path("in.wav").read_bytes()
        cases = {
            "65535 channels": plain[:22] + b"\xff\xff" + plain[24:],
            "0 channels": plain[:22] + b"\0\0" + plain[24:],
            "rate of 0 Hz": plain[:24] + bytes(4) + plain[28:],
            "rate of 2147483647 Hz": plain[:24] + b"\xff" * 4 + plain[28:],
            "said to have 0 bits": plain[:34] + b"\0\0" + plain[36:],
            "bytes are missing": plain[:40] + struct.pack("<I", 3 << 30) + plain[44:],
            "ends before its samples": plain[:36] + b"huge\xf0\xff\xff\xff" + plain[36:],
            "no chunk starts": plain[:36] + chunk(b"many", b"") * 5000 + plain[36:],
            "have no format": plain[:12] + plain[36:],
            "more audio is joined on": plain + plain,
        }
        for words, content in cases.items():
            Path(words).write_bytes(content)
        reports = self.reports("-d", "out", *cases)
        for words in cases:
            self.assertEqual(reports[words]["status"], BAD_INPUT, words)
            self.assertIn(words, reports[words]["error"])
        self.assertEqual(os.listdir("out"), [])

    def test_a_track_that_is_not_there(self):
        self.refuse(BAD_INPUT, "has 1 sound track, so there is no --track 2", "--track=2", "in.wav", "out.wav")

    def test_rate_out_of_range(self):
        self.write("in.wav", [chord(0.5)], rate=2000)
        self.refuse(BAD_INPUT, "2000 Hz is outside", "in.wav", "out.wav")

    def test_rate_changes_midway(self):
        self.write("slow.wav", [chord(0.5)], rate=8000)
        kinds = ("ogg", "flac", "mp3")
        self.ffmpeg("-i in.wav -i slow.wav " + " ".join(f"-map {n} {n}.{kind}" for kind in kinds for n in "01"))
        for kind in kinds:
            Path(kind).write_bytes(Path(f"0.{kind}").read_bytes() + Path(f"1.{kind}").read_bytes())
        for kind, report in self.reports("--analyze", *kinds).items():
            self.assertIn("changes midway from 16000 Hz, 1 channels to 8000 Hz", report.get("error", ""), kind)


class Truncated(CommandTest):
    ENCODERS = {
        "wav": "wavenc", "rf64": "wavenc ! audio/x-rf64", "flac": "flacenc blocksize=1024",
        "ogg": "vorbisenc ! oggmux", "opus": "opusenc ! oggmux", "mp3": "lamemp3enc ! xingmux",
        "mov": "qtmux faststart=true", "mka": "matroskamux", "avi": "avimux",
    }

    def test_every_container_cut_anywhere(self):
        others = {"w64": "", "aiff": "", "caf": "", "mp4": "-movflags faststart"}
        self.ffmpeg("-i in.wav " + " ".join(f"{options} -f {name} {name}" for name, options in others.items()))
        names = [self.convert(encoder, name) for name, encoder in self.ENCODERS.items()] + list(others)
        choose, cuts = random.Random(7), []
        for name in names:
            content = Path(name).read_bytes()
            for length in (3, 30, choose.randrange(31, 200), choose.randrange(200, len(content) // 2)):
                cuts.append(f"{name}-{length}")
                Path(cuts[-1]).write_bytes(content[:length])
            Path(f"{name}-most").write_bytes(content[:len(content) * 9 // 10])
        reports = self.reports("--analyze", *names, *cuts, *(f"{name}-most" for name in names))
        for name in names:
            self.assertIs(reports[name].get("truncated"), False, reports[name])
            self.assertIn("truncated", reports[f"{name}-most"].get("error", ""), name)
        self.assertEqual([cut for cut in cuts if reports[cut]["status"] != BAD_INPUT], [])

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
        self.ffmpeg("-i in.wav -f wv wv -c:a flac -f matroska mka")
        names = [self.convert(self.ENCODERS[name], name) for name in ("flac", "ogg", "opus", "mp3")] + ["wv", "mka"]
        for name in names:
            content = bytearray(Path(name).read_bytes())
            middle = len(content) * 2 // 3
            content[middle:middle + 1000] = bytes(1000)
            Path(name).write_bytes(content)
        refused, allowed = self.reports("--analyze", *names), self.reports("--analyze", "--allow-truncated", *names)
        for name in names:
            self.assertIn("corrupt", refused[name].get("error", ""), name)
            self.assertTrue(allowed[name]["truncated"], name)

    def test_flac_that_does_not_match_its_sum(self):
        self.flac("in.wav")
        content = bytearray(Path("in.flac").read_bytes())
        content[30] ^= 1
        Path("in.flac").write_bytes(content)
        self.refuse(BAD_INPUT, "MD5", "in.flac", "out.wav")

    def test_the_rest_can_be_had_on_request(self):
        os.truncate("in.wav", 44 + 2 * 5000)
        self.assertTrue(self.report("--allow-truncated", "in.wav", "out.wav")["truncated"])
        self.assertEqual(len(read_wav("out.wav").samples), 5000)

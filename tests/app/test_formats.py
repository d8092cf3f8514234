# SPDX-License-Identifier: GPL-2.0-or-later
"""What the command writes, and at which level."""
import math
import random
import struct
from pathlib import Path

from support import CLEAN, CLIPPED, RATE, CommandTest, chord, chunk, clip, on_grid, peak, read_chunks, read_wav, sdr


def loudness(samples):
    return 10 * math.log10(sum(x * x for x in samples) / len(samples))


class Formats(CommandTest):
    def test_lossless_formats_give_undamaged_audio_back(self):
        channels = [chord(0.9, 3001), chord(0.5, 3001, pitch=300)]
        self.write("in.wav", channels, kind="s24")
        expected = {"a.aiff": "pcm_s24be", "b.w64": "pcm_f32le", "c.caf": "pcm_f32le", "d.mov": "pcm_s24le",
                    "e.mka": "flac"}
        for name, codec in expected.items():
            self.assertEqual(self.report("in.wav", name)["output"]["codec"], codec)
        self.succeed("--sample-format=s24", "in.wav", "f.m4a")
        names = [*expected, "f.m4a"]
        self.ffmpeg(" ".join(f"-i {name}" for name in names)
                    + "".join(f" -map {i} -c:a pcm_s24le {name}.wav" for i, name in enumerate(names)))
        for name in names:
            with self.subTest(name):
                self.assert_same(read_wav(f"{name}.wav").samples, read_wav("in.wav").samples)

    def test_w64_ends_with_its_samples(self):
        self.write("in.wav", [[0.25] * 3], after=chunk(b"note", b"odd"))
        self.succeed("in.wav", "out.w64")
        content = Path("out.w64").read_bytes()
        self.assertEqual((content[-36:-32], content[-12:]), (b"data", struct.pack("<3f", 0.25, 0.25, 0.25)))
        self.assertIn(b"odd", content)

    def test_float_wav_has_the_header_that_ffmpeg_gives_it(self):
        self.succeed("in.wav", "out.wav")
        self.ffmpeg("-i in.wav -c:a pcm_f32le other.wav")
        found, other = read_chunks("out.wav"), read_chunks("other.wav")
        self.assertEqual(found[b"fmt "], b"\3\0" + other[b"fmt "][2:16] + b"\0\0")
        self.assertEqual(found[b"fact"], other[b"fact"])

    def test_the_same_sample_format(self):
        kinds = ("s8", "s16", "s24", "s32", "f32", "f64")
        for kind in kinds:
            self.write(f"{kind}.wav", [chord(0.9, 1001)], kind=kind)
        self.succeed("--sample-format=same", "--no-dequantize", "-d", "out", *(f"{kind}.wav" for kind in kinds))
        for kind in kinds:
            self.assertTrue(Path(f"out/{kind}.wav").read_bytes() == Path(f"{kind}.wav").read_bytes(), kind)

    def test_eight_bits_are_said_to_undo_the_repair(self):
        self.write("in.wav", [chord(0.9)], kind="s8")
        self.assertIn("8 bits quantize it again", self.succeed("--sample-format=same", "in.wav", "out.wav"))

    def test_mp3_and_m4a_keep_the_length_and_follow_the_bit_rate(self):
        self.write("in.wav", [chord(0.5, 48010, 96000)], rate=96000)
        self.assertIn("resampled to 48000 Hz", self.succeed("--bitrate=64", "in.wav", "out.mp3"))
        self.assertEqual(self.probe("out.mp3")["streams"][0]["bit_rate"], "64000")
        self.succeed("in.wav", "out.m4a")
        content = Path("out.m4a").read_bytes()
        self.assertLess(content.index(b"moov"), content.index(b"mdat"))
        read = self.read_back("out.mp3", "out.m4a")
        self.assertGreater(sdr(chord(0.5, 24005, 48000), read["out.mp3"].samples), 20)
        self.assertGreater(sdr(chord(0.5, 48010, 96000), read["out.m4a"].samples), 20)

    def test_what_needs_no_repair_is_not_encoded_again(self):
        self.write("in.wav", [chord(0.5)])
        self.ffmpeg("-i in.wav in.mp3")
        self.assertIn("a copy of the input", self.succeed("in.mp3", "out.mp3"))
        self.assertEqual(Path("out.mp3").read_bytes(), Path("in.mp3").read_bytes())
        self.assertFalse(self.report("-f", "--gain=-1", "in.mp3", "out.mp3")["output"]["copied"])


class Level(CommandTest):
    def test_float_wav_keeps_the_restored_peaks(self):
        output = self.report("in.wav", "out.wav")["output"]
        written = read_wav("out.wav")
        self.assertEqual((written.kind, written.rate, output["fitting_gain_db"]), ("f32", RATE, 0))
        self.assertAlmostEqual(peak(written.samples), 1.8, delta=0.2)
        self.assertAlmostEqual(peak(written.samples), output["peak"], places=5)

    def test_integers_get_the_least_constant_gain(self):
        self.succeed("in.wav", "float.wav")
        restored = read_wav("float.wav").samples
        fitted = [x / peak(restored) for x in restored]
        for name, kind in (("a.flac", "s24"), ("b.flac", "s16"), ("c.wav", "s16"), ("d.wav", "s24"), ("e.wav", "s32")):
            with self.subTest(name):
                summary = self.succeed("--sample-format", kind, "in.wav", name)
                self.assertRegex(summary, rf"gain +{-20 * math.log10(peak(restored)):.2f} dB")
                self.assertIn(f"{kind[1:]}-bit)", summary)
                self.assertGreater(sdr(fitted, self.decode(name).samples), 80 if kind == "s16" else 120)

    def test_lossy_formats_get_it_too(self):
        for name, mark in (("out.ogg", b"\x01vorbis"), ("OUT.OPUS", b"OpusHead")):
            with self.subTest(name):
                gain = 10 ** (self.report("in.wav", name)["output"]["fitting_gain_db"] / 20)
                self.assertIn(mark, Path(name).read_bytes()[:64])
                decoded = self.decode(name)
                self.assertEqual(decoded.rate, RATE)
                self.assertAlmostEqual(peak(decoded.samples), 1, delta=0.1)
                self.assertGreater(sdr(CLEAN, [x / gain for x in decoded.samples]), 15)

    def test_limiter_takes_the_place_of_the_gain(self):
        quiet = chord(0.3, RATE)
        self.write("in.wav", [quiet + CLIPPED])
        summary = self.succeed("--limiter", "in.wav", "out.flac")
        self.assertIn("limited", summary)
        self.assertNotIn("gain", summary)
        self.assertEqual(self.decode("out.flac").samples[:RATE // 2], read_wav("in.wav").samples[:RATE // 2])

    def test_a_surprise_in_level_is_told(self):
        self.assertRegex(self.succeed("in.wav", "a.wav"), r"level +the peaks are 5\.\d dB above full scale.*--limiter")
        self.assertRegex(self.succeed("in.wav", "b.flac"), r"level +the whole file is 5\.\d dB quieter.*--limiter")
        self.assertNotIn("level", self.succeed("--limiter", "in.wav", "c.wav"))
        self.write("in.wav", [clip(chord(1.3), 1)])
        self.assertNotIn("--limiter", self.succeed("in.wav", "d.flac"))

    def test_mp3_and_m4a_stay_loud_and_within_full_scale(self):
        bursts = [x * (0.55 + 0.45 * math.sin(n / 150)) for n, x in enumerate(chord(4, 24000, 48000, 130))]
        self.write("in.wav", [clip(bursts, 1)], rate=48000)
        # So few bits make the codecs overshoot by more than the first ceiling allows for.
        cases = {"a.mp3": [], "b.m4a": [], "c.mp3": ["--bitrate=32"], "d.m4a": ["--bitrate=16"]}
        for name, options in cases.items():
            output = self.report(*options, "in.wav", name)["output"]
            self.assertEqual((output["fitting_gain_db"], output["limited_frames"] > 0), (0, True))
        self.ffmpeg(" ".join(f"-i {name}" for name in cases)
                    + "".join(f" -map {i} -c:a pcm_f32le {name}.wav" for i, name in enumerate(cases)))
        for name, options in cases.items():
            decoded = read_wav(f"{name}.wav").samples
            self.assertLessEqual(peak(decoded), 1, name)
            if not options:
                self.assertGreater(loudness(decoded), loudness(clip(bursts, 1)) - 3, name)
        self.assertLess(self.report("--no-limiter", "in.wav", "e.mp3")["output"]["fitting_gain_db"], -6)

    def test_dense_heavy_clipping_stays_loud_or_the_loss_is_told(self):
        noise, rumble = random.Random(4), [0]
        for _ in range(24000):
            rumble.append(0.97 * rumble[-1] + noise.gauss(0, 0.2))
        damaged = clip([a + b for a, b in zip(rumble, chord(2, 24000, 48000, 700))], 1)
        self.write("in.wav", [damaged], rate=48000)
        self.assertEqual(self.report("in.wav", "out.mov")["notes"], [])
        self.assertGreater(loudness(self.decode("out.mov").samples), loudness(damaged) - 2.5)
        self.write("in.wav", [[4 * x for x in damaged]], kind="f32", rate=48000)
        self.assertRegex(self.succeed("--force", "in.wav", "out.mov"), r"limiting leaves it 1[2-5]\.\d dB quieter")

    def test_limiting_leaves_the_rest_of_a_film_bit_for_bit(self):
        quiet = chord(0.3, RATE)
        self.write("in.wav", [quiet + CLIPPED + quiet])
        self.succeed("--sample-format=same", "in.wav", "out.mov")
        written = self.decode("out.mov").samples
        self.assert_same(written[:RATE // 2] + written[-RATE // 2:], on_grid(quiet))
        # A limiter, and not a clipper: few samples stay at the top.
        self.assertLess(sum(abs(x) > 0.9999 for x in written), sum(abs(x) == 1 for x in CLIPPED) / 10)
        self.assertGreater(peak(written), 0.99)

    def test_undamaged_audio_comes_out_bit_for_bit(self):
        for kind, name in (("s16", "a.wav"), ("s16", "b.flac"), ("s24", "c.flac"), ("s32", "d.wav"), ("f64", "e.wav")):
            with self.subTest(name):
                self.write("in.wav", [chord(0.9)], kind=kind)
                self.assertIn("no clipping", self.succeed("--sample-format", kind, "in.wav", name))
                written = self.decode(name) if name.endswith("flac") else read_wav(name)
                self.assertEqual(written.samples, read_wav("in.wav").samples)

    def test_opus_is_resampled_only_where_it_must_be(self):
        self.write("in.wav", [clip(chord(1.8, 11025, 22050), 1)], rate=22050)
        self.assertIn("resampled to 48000 Hz", self.succeed("in.wav", "out.opus"))
        decoded = self.decode("out.opus")
        self.assertEqual((decoded.rate, len(decoded.samples)), (48000, 24000))

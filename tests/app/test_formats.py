# SPDX-License-Identifier: GPL-2.0-or-later
"""What the command reads and writes, and at which level."""
import math
import os
import struct
import threading
from pathlib import Path

from support import CLEAN, CLIPPED, LEAKY_RF64, RATE, CommandTest, chord, chunk, clip, peak, read_wav, sdr


class Reading(CommandTest):
    def test_wav_of_every_sample_format(self):
        for kind in ("s8", "s16", "s24", "s32", "f32", "f64"):
            with self.subTest(kind):
                self.write("in.wav", [CLIPPED], kind=kind)
                self.succeed("-f", "in.wav", "out.wav")
                self.assert_restored(read_wav("out.wav").samples)

    def test_compressed_files(self):
        encoders = {"in.flac": "flacenc", "in.mp3": "lamemp3enc", "in.ogg": "vorbisenc ! oggmux",
                    "in.opus": "opusenc ! oggmux", "mu.wav": "mulawenc ! wavenc"}
        for name, encoder in encoders.items():
            with self.subTest(name):
                decoded = self.decode(self.convert(encoder, name))
                self.succeed("-f", "--monitor=input", name, "out.wav")
                self.assertEqual(read_wav("out.wav"), decoded)

    def test_audio_of_a_video(self):
        self.launch("videotestsrc num-buffers=15 ! video/x-raw,width=32,height=32 ! vp8enc"
                    " ! matroskamux name=mux ! filesink location=in.mkv"
                    " filesrc location=in.wav ! wavparse ! flacenc ! flacparse ! mux.")
        self.succeed("in.mkv", "out.wav")
        self.assert_restored(read_wav("out.wav").samples)

    def test_every_link_of_a_chained_ogg(self):
        links = [Path(self.convert("vorbisenc ! oggmux", name)).read_bytes() for name in "ab"]
        Path("chain.ogg").write_bytes(b"".join(links))
        self.assertEqual(self.report("--analyze", "chain.ogg")["frames"], 2 * len(CLEAN))

    def test_pipe(self):
        os.mkfifo("pipe")
        threading.Thread(target=Path("pipe").write_bytes, args=[Path("in.wav").read_bytes()],
                         daemon=True).start()
        self.succeed("pipe", "out.wav")
        self.assert_restored(read_wav("out.wav").samples)

    def test_rf64_ends_where_its_samples_do(self):
        plain = Path("in.wav").read_bytes()
        samples, trailer = plain[44:], chunk(b"note", b"\x7f" * 9000)
        lengths = struct.pack("<QQQI", 72 + len(samples + trailer), len(samples), len(CLEAN), 0)
        Path("long.wav").write_bytes(b"RF64\xff\xff\xff\xffWAVE" + chunk(b"ds64", lengths) + plain[12:40]
                                     + b"\xff" * 4 + samples + trailer)
        self.succeed("--monitor=input", "long.wav", "out.wav", env=LEAKY_RF64)
        self.assertEqual(read_wav("out.wav").samples, read_wav("in.wav").samples)

    def test_one_frame(self):
        self.write("in.wav", [[0.25]])
        self.succeed("in.wav", "out.wav")
        self.assertEqual(read_wav("out.wav").samples, [0.25])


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

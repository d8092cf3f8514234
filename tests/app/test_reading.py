# SPDX-License-Identifier: GPL-2.0-or-later
"""Every kind of file gives back what was put into it."""
import os
import random
import struct
import subprocess
import threading
from pathlib import Path

from support import (CLIPPED, COMMAND, RATE, CommandTest, chord, chunk, clip, crc, on_grid, peak, read_chunks, read_wav, sdr,
                     wav_bytes)

STEREO = [chord(0.8, 6000), chord(0.5, 6000, pitch=331)]
STEREO_SAMPLES = on_grid(x for frame in zip(*STEREO) for x in frame)


def with_lengths(content, riff, data):
    at = content.index(b"data") + 4
    return content[:4] + struct.pack("<I", riff) + content[8:at] + struct.pack("<I", data) + content[at + 4:]


def renumbered(page, number):
    """An Ogg page with another sequence number, and the checksum of RFC 3533."""
    checksum = crc(page[:18] + struct.pack("<II", number, 0) + page[26:], 32, 0x04C11DB7)
    return page[:18] + struct.pack("<II", number, checksum) + page[26:]


class Wave(CommandTest):
    def check(self, files, expected=STEREO_SAMPLES):
        for name, content in files.items():
            Path(name).write_bytes(content)
        read = self.read_back(*files)
        for name in files:
            with self.subTest(name):
                self.assert_same(read[name].samples, expected)

    def test_every_sample_format_is_restored(self):
        kinds = ("s8", "s16", "s24", "s32", "f32", "f64")
        for kind in kinds:
            self.write(kind, [CLIPPED], kind=kind)
        self.succeed("-d", "out", *kinds)
        for kind in kinds:
            self.assert_restored(read_wav(f"out/{kind}.wav").samples)

    def test_any_number_of_tracks_under_any_mask(self):
        choose, files = random.Random(3), {}
        for count, mask in ((3, None), (7, None), (9, 0), (64, None), (4, 3), (2, 0x3F), (5, 0x80000000)):
            channels = files[f"{count}-{mask}"] = [on_grid(choose.gauss(0, 0.1) for _ in range(200)) for _ in range(count)]
            self.write(f"{count}-{mask}", channels, mask=mask)
        read = self.read_back(*files)
        self.assertEqual([name for name in files if read[name].channels != files[name]], [])
        self.assertEqual([read[name].mask for name in files], [0, 0, 0, 0, 3, None, 0])

    def test_b_format_stays_b_format(self):
        plain, b_format = bytes.fromhex("00001000800000aa00389b71"), bytes.fromhex("2107d3118644c8c1ca000000")
        Path("in.amb").write_bytes(wav_bytes(STEREO * 2, mask=0).replace(plain, b_format))
        self.succeed("--sample-format=same", "in.amb", "out.amb")
        self.assertTrue(Path("out.amb").read_bytes() == Path("in.amb").read_bytes())

    def test_relatives(self):
        plain = wav_bytes(STEREO)
        samples, trailer = plain[44:], chunk(b"note", b"\x7f" * 9000)
        lengths = chunk(b"ds64", struct.pack("<QQQI", 72 + len(samples + trailer), len(samples), 6000, 0))
        long = b"\xff\xff\xff\xffWAVE" + lengths + plain[12:40] + b"\xff" * 4 + samples + trailer
        big = struct.pack(">4sI8sIHHIIHH4sI12000h", b"RIFX", 24036, b"WAVEfmt ", 16, 1, 2, RATE, 4 * RATE, 4, 16,
                          b"data", 24000, *struct.unpack("<12000h", samples))
        self.check({"rf64": b"RF64" + long, "bw64": b"BW64" + long, "rifx": big})

    def test_24_bits_in_32(self):
        """arecord writes the header, and a device's samples come from a file."""
        samples = on_grid([0] * 3000 + chord(0.8, 3000), 24)
        codes = [round(x * 2 ** 23) for x in samples]
        files = {}
        for name, words in (("signed", codes), ("bare", [code & 0xFFFFFF for code in codes]),
                            ("high", [code << 8 for code in codes])):
            Path("device").write_bytes(struct.pack("<6000i", *words))
            Path(".asoundrc").write_text('pcm.card { type file; slave.pcm null; file "/dev/null"; infile "device" }')
            subprocess.run(["arecord", "-q", "-D", "card", "-f", "S24_LE", "-r", "16000", "-s", "6000", name],
                           env={"HOME": os.getcwd()}, check=True, timeout=60)
            files[name] = Path(name).read_bytes()
        self.check(files, samples)

    def test_careless_writers(self):
        plain = wav_bytes(STEREO)
        odd = chunk(b"note", b"odd")
        self.check({
            "no pad byte": wav_bytes(STEREO, before=odd[:-1]),
            "none before an unknown chunk": wav_bytes(STEREO, before=odd[:-1] + chunk(b"more", bytes(70))),
            "a space for a pad byte": wav_bytes(STEREO, before=odd[:-1] + b" "),
            "format last": plain[:12] + plain[36:] + plain[12:36],
            "id3v1 after the end": plain + b"TAG" + b"x" * 125,
            "id3v2 after the end": plain + b"ID3\3\0\0\0\0\x40\0" + b"x" * 8192,
            "zeros after the end": plain + bytes(10000),
            "litter before the end": wav_bytes(STEREO, after=b"\1\2\3\4" * 10),
            "a chunk after the end": plain + chunk(b"more", b"x" * 5000),
            "last chunk cut short": wav_bytes(STEREO, after=chunk(b"more", b"x" * 9000))[:-100],
            **{hex(length): with_lengths(plain, length, length) for length in (0x7FFF0000, 0x7FFFFFFF, 0xFFFFFFFF)},
        })

    def test_power_lost_at_any_time(self):
        plain, choose = wav_bytes(STEREO), random.Random(5)
        stated = [0, 4, 23996] + [4 * choose.randrange(6000) for _ in range(20)]
        self.check({f"{size}": with_lengths(plain, 36 + size, size) for size in stated}
                   | {"all zero": with_lengths(plain, 0, 0), "only the data": with_lengths(plain, 24036, 0)})
        self.assertIn("understates", self.succeed("--analyze", "4"))
        subprocess.run([COMMAND, "-q", "-", "out.wav"], input=Path("4").read_bytes(), check=True)
        self.assert_same(read_wav("out.wav").samples, STEREO_SAMPLES)

    def test_named_pipe(self):
        os.mkfifo("pipe")
        threading.Thread(target=Path("pipe").write_bytes, args=[Path("in.wav").read_bytes()], daemon=True).start()
        self.succeed("pipe", "out.wav")
        self.assert_restored(read_wav("out.wav").samples)

    def test_bat_recordings(self):
        for rate in (500000, 768000):
            call = chord(1.8, 20000, rate, 21000)
            self.write("in.wav", [clip(call, 1)], rate=rate)
            self.succeed("-f", "in.wav", "out.wav")
            self.assertEqual(read_wav("out.wav").rate, rate)
            self.assert_restored(read_wav("out.wav").samples, call, clip(call, 1))

    def test_one_frame(self):
        self.write("in.wav", [[0.25]])
        self.succeed("in.wav", "out.wav")
        self.assertEqual(read_chunks("out.wav")[b"data"], struct.pack("<f", 0.25))


class Others(CommandTest):
    def encode(self, outputs):
        self.ffmpeg("-i in.wav " + " ".join(f"{options} {name}" for name, options in outputs.items()))
        return self.read_back(*outputs)

    def test_lossless(self):
        self.write("in.wav", STEREO)
        for name, read in self.encode({
                "a.w64": "-c:a pcm_s24le", "b.w64": "-c:a pcm_f32le", "c.caf": "-c:a pcm_s16be", "d.caf": "-c:a alac",
                "e.m4a": "-c:a alac", "f.aiff": "-c:a pcm_s24be", "g.aiff": "-c:a pcm_f32be", "h.wv": "", "i.au": "",
                "j.mka": "-c:a flac", "k.oga": "-c:a flac", "l.avi": "-c:a pcm_s16le", "m.tta": ""}).items():
            with self.subTest(name):
                self.assert_same(read.samples, STEREO_SAMPLES)

    def test_demuxers_that_seek_back_from_the_end(self):
        """These look at the end of the file first, which may lie anywhere in a buffer."""
        choose = random.Random(7)
        noise = on_grid(choose.gauss(0, 0.1) for _ in range(40000))
        self.write("in.wav", [noise])
        kinds = {"caf": "pcm_s16le", "oga": "flac", "mov": "pcm_s16le", "aiff": "pcm_s16be"}
        for name, read in self.encode({f"{frames}.{kind}": f"-af atrim=end_sample={frames} -c:a {codec}"
                                       for frames in choose.sample(range(1000, 40000), 8)
                                       for kind, codec in kinds.items()}).items():
            with self.subTest(name):
                self.assert_same(read.samples, noise[:int(Path(name).stem)])

    def test_aiff_whose_lengths_are_open_or_stale(self):
        self.write("in.wav", STEREO)
        self.ffmpeg("-i in.wav whole.aiff")
        whole = Path("whole.aiff").read_bytes()
        at = whole.index(b"SSND") + 4
        files = {"piped": self.ffmpeg("-i in.wav -f aiff -"), "tagged": whole + b"TAG" + b"x" * 125,
                 "padded": whole + bytes(5000), "annotated": whole + b"ANNO\0\0\0\4note"}
        for length in (8, 1008, 23008, 0x7F000008):
            files[f"{length}"] = (b"FORM" + struct.pack(">I", at - 4 + length) + whole[8:at]
                                  + struct.pack(">I", length) + whole[at + 4:])
        for name, content in files.items():
            Path(name).write_bytes(content)
        for name, read in self.read_back(*files).items():
            with self.subTest(name):
                self.assert_same(read.samples, STEREO_SAMPLES)
        self.assertIn("understates", self.succeed("--analyze", "1008"))
        subprocess.run([COMMAND, "-q", "-", "out.wav"], input=files["piped"], check=True)
        self.assert_same(read_wav("out.wav").samples, STEREO_SAMPLES)

    def test_caf_whose_recorder_lost_power_within_a_frame(self):
        self.write("in.wav", STEREO)
        self.ffmpeg("-i in.wav -c:a pcm_s16le whole.caf")
        content = bytearray(Path("whole.caf").read_bytes() + b"\1")
        for length in (4, 1004):
            struct.pack_into(">q", content, content.index(b"data") + 4, length)
            Path(f"{length}").write_bytes(content)
        for read in self.read_back("4", "1004").values():
            self.assert_same(read.samples, STEREO_SAMPLES)

    def test_wavpack_of_several_blocks_from_a_pipe(self):
        self.write("in.wav", STEREO * 2, mask=0x33)
        subprocess.run([COMMAND, "-q", "-", "out.wav"], input=self.ffmpeg("-i in.wav -f wv -"), check=True)
        self.assertTrue(read_wav("out.wav").channels == read_wav("in.wav").channels)

    def test_adpcm_whose_recorder_lost_power(self):
        self.write("in.wav", [chord(0.5)])
        self.ffmpeg("-i in.wav -c:a adpcm_ima_wav whole.wav")
        whole = Path("whole.wav").read_bytes()
        Path("stale").write_bytes(with_lengths(whole, whole.index(b"data") + 1024, 1024))
        self.assertGreater(sdr(chord(0.5), self.read_back("stale")["stale"].samples[:8000]), 20)

    def test_flac_of_any_word_length(self):
        for bits in (12, 20, 32):
            width = (bits + 7) // 8 * 8
            content = bytearray(wav_bytes([on_grid(chord(0.9, 3000), bits)], kind=f"s{width}", mask=4))
            content[38] = bits
            Path(f"{bits}.wav").write_bytes(content)
        self.flac("--lax 12.wav 20.wav 32.wav")
        names = ("12.flac", "20.flac", "32.flac")
        for name, read in self.read_back(*names).items():
            self.assert_same(read.samples, on_grid(chord(0.9, 3000), int(name[:2])))
        self.succeed("--sample-format=same", "--no-dequantize", "-d", "out", *names)
        for name in names:  # The word length, the length and the MD5 sum.
            self.assertEqual(Path("out", name).read_bytes()[18:42], Path(name).read_bytes()[18:42])

    def test_flac_between_tags_of_mp3(self):
        self.flac("in.wav")
        Path("tagged").write_bytes(b"ID3\3\0\0\0\0\0\x20" + bytes(32) + Path("in.flac").read_bytes() + b"TAG" + bytes(125))
        self.assert_same(self.read_back("tagged")["tagged"].samples, on_grid(CLIPPED))

    def test_lossy_audio_keeps_its_length_its_place_and_its_peaks(self):
        loud = chord(1.4, 30001, 48000)
        self.write("in.wav", [loud], kind="f32", rate=48000)
        for name, read in self.encode({"a.mp3": "-b:a 192k", "b.m4a": "-af volume=0.5", "c.ogg": "-q:a 8",
                                       "d.opus": "-b:a 192k", "e.webm": "-b:a 192k"}).items():
            with self.subTest(name):
                # MP4 states its end in milliseconds.
                self.assertIn(len(read.samples) - len(loud), range(49 if name == "b.m4a" else 1))
                # FFmpeg's AAC encoder would squeeze the peaks itself.
                samples = [x * (2 if name == "b.m4a" else 1) for x in read.samples[:len(loud)]]
                self.assertGreater(sdr(loud, samples), 20)
                self.assertGreater(peak(samples), 1.3)

    def test_telephone_codecs_in_wav(self):
        self.write("in.wav", [chord(0.5)])
        for name, read in self.encode({"a.wav": "-c:a pcm_mulaw", "b.wav": "-c:a pcm_alaw", "c.wav": "-c:a adpcm_ima_wav",
                                       "d.wav": "-c:a adpcm_ms"}).items():
            self.assertGreater(sdr(chord(0.5), read.samples[:8000]), 20, name)

    def test_caf_states_an_encoders_delay(self):
        self.ffmpeg("-i in.wav -c:a alac in.caf")
        content = bytearray(Path("in.caf").read_bytes())
        struct.pack_into(">qi", content, content.index(b"pakt") + 20, 5000, 2112)
        Path("in.caf").write_bytes(content)
        self.assert_same(self.read_back("in.caf")["in.caf"].samples, on_grid(CLIPPED)[2112:7112])

    def test_a_film_that_was_trimmed_without_encoding(self):
        sound = chord(0.5, 3 * RATE)
        self.write("in.wav", [sound])
        self.ffmpeg("-f lavfi -i testsrc=s=32x32:d=3 -i in.wav -c:v mpeg4 -g 250 whole.mp4")
        self.ffmpeg("-ss 2 -i whole.mp4 -c copy cut.mp4")
        read = self.read_back("cut.mp4")["cut.mp4"].samples
        self.assertLessEqual(len(read), RATE + RATE // 1000)
        self.assertGreater(sdr(sound[2 * RATE:], read[:RATE]), 20)

    def test_vorbis_with_its_headers_twice(self):
        self.write("in.wav", [chord(0.5)])
        self.ffmpeg("-i in.wav once.ogg")
        first, second, *audio = (b"OggS" + page for page in Path("once.ogg").read_bytes().split(b"OggS")[1:])
        pages = [first, second, first[:5] + b"\0" + first[6:], second, *audio]
        Path("twice.ogg").write_bytes(b"".join(renumbered(page, number) for number, page in enumerate(pages)))
        samples = self.read_back("twice.ogg")["twice.ogg"].samples
        self.assertEqual(len(samples), 8000)
        self.assertGreater(sdr(chord(0.5), samples), 15)

    def test_what_follows_lost_ogg_pages_keeps_its_time(self):
        sound = chord(0.5, 3 * RATE)
        self.write("in.wav", [sound])
        for kind in ("ogg", "opus"):
            pages = self.ffmpeg(f"-i in.wav -page_duration 300000 -f {kind} -").split(b"OggS")
            Path("holed").write_bytes(b"OggS".join(pages[:5] + pages[7:]))
            self.assertIn("corrupt at 0:01", self.succeed("-f", "--allow-truncated", "--no-declip", "holed", "out.wav"))
            read = read_wav("out.wav").samples
            self.assertEqual(peak(read[RATE * 8 // 10:RATE]), 0)
            self.assertGreater(sdr(sound[2 * RATE:], read[2 * RATE:]), 15, kind)

    def test_files_that_were_joined(self):
        self.write("in.wav", [chord(0.5)])
        self.convert("vorbisenc ! oggmux", "a.ogg")
        self.convert("opusenc ! oggmux", "a.opus")
        self.ffmpeg("-i in.wav b.ogg b.opus -write_id3v1 1 -metadata title=Part a.mp3")
        for name, parts in (("ogg", "a.ogg b.ogg"), ("opus", "a.opus b.opus"), ("mp3", "a.mp3 a.mp3")):
            Path(name).write_bytes(b"".join(Path(part).read_bytes() for part in parts.split()))
        read = self.read_back("ogg", "opus", "mp3")
        for name in ("ogg", "opus"):
            self.assertGreater(sdr(chord(0.5) * 2, read[name].samples), 15, name)
        self.assertGreater(len(read["mp3"].samples), 2 * 8000)

# SPDX-License-Identifier: GPL-2.0-or-later
"""Signals, WAV files and ways to run the command, for the tests in this folder."""
import array
import json
import math
import os
import shlex
import struct
import subprocess
import tempfile
import unittest
from pathlib import Path
from types import SimpleNamespace

COMMAND = os.environ["DECLIPQUANT"]
RATE = 16000
USAGE, BAD_INPUT, BAD_OUTPUT, NO_CODEC = 2, 3, 4, 5


def chord(peak, frames=8000, rate=RATE, pitch=220):
    """Unrelated partials, so that no two peaks are alike."""
    partials = ((1, 1), (1.503, 0.6), (2.52, 0.4), (4.07, 0.2))
    wave = [sum(level * math.sin(2 * math.pi * pitch * ratio * n / rate + ratio)
                for ratio, level in partials) for n in range(frames)]
    scale = peak / max(map(abs, wave))
    return [scale * x for x in wave]


def clip(samples, rail):
    return [max(-rail, min(rail, x)) for x in samples]


def on_grid(samples, bits=16):
    top = 1 << bits - 1
    return [max(-top, min(top - 1, round(x * top))) / top for x in samples]


def sdr(clean, other):
    assert len(clean) == len(other), (len(clean), len(other))
    error = sum((a - b) ** 2 for a, b in zip(clean, other))
    return 10 * math.log10(sum(a * a for a in clean) / error) if error else math.inf


def peak(samples):
    return max(map(abs, samples))


def crc(content, width, polynomial):
    value = 0
    for byte in content:
        value ^= byte << width - 8
        for _ in range(8):
            value = value << 1 ^ (1 << width | polynomial if value >> width - 1 else 0)
    return value


def chunk(name, body):
    return name + struct.pack("<I", len(body)) + body + b"\0" * (len(body) % 2)


def wav_bytes(channels, kind="s16", rate=RATE, mask=None, before=b"", after=b""):
    """`channels` is a list of samples for each channel; `before` and `after` go around them."""
    samples = [x for frame in zip(*channels) for x in frame]
    bits = int(kind[1:])
    if kind[0] == "f":
        data = array.array("f" if bits == 32 else "d", samples).tobytes()
    else:
        top = 1 << bits - 1
        codes = (max(-top, min(top - 1, round(x * top))) + top * (bits == 8) for x in samples)
        data = b"".join(code.to_bytes(bits // 8, "little", signed=bits > 8) for code in codes)
    tag, size = 3 if kind[0] == "f" else 1, len(channels) * bits // 8
    header = struct.pack("<HHIIHH", tag if mask is None else 0xFFFE, len(channels), rate,
                         rate * size, size, bits)
    if mask is not None:
        header += struct.pack("<HHIH", 22, bits, mask, tag)
        header += bytes.fromhex("000000001000800000aa00389b71")
    if tag == 3:
        header += b"\0\0" * (mask is None)
        before = chunk(b"fact", struct.pack("<I", len(channels[0]))) + before
    return chunk(b"RIFF", b"WAVE" + chunk(b"fmt ", header) + before + chunk(b"data", data) + after)


def read_chunks(path):
    content, chunks, at = Path(path).read_bytes(), {}, 12
    assert struct.unpack_from("<4sI", content) == (b"RIFF", len(content) - 8)
    while at < len(content):
        name, size = struct.unpack_from("<4sI", content, at)
        chunks[name] = content[at + 8:at + 8 + size]
        at += 8 + size + size % 2
    return chunks


def read_wav(path):
    chunks = read_chunks(path)
    tag, count, rate, _, _, bits = struct.unpack_from("<HHIIHH", chunks[b"fmt "])
    mask, data = None, chunks[b"data"]
    if tag == 0xFFFE:
        mask, tag = struct.unpack_from("<IH", chunks[b"fmt "], 20)
    if tag == 3:
        samples = list(array.array("f" if bits == 32 else "d", data))
    else:
        samples = [int.from_bytes(data[i:i + bits // 8], "little", signed=bits > 8) / (1 << bits - 1)
                   - (bits == 8) for i in range(0, len(data), bits // 8)]
    return SimpleNamespace(channels=[samples[i::count] for i in range(count)], samples=samples,
                           rate=rate, mask=mask, kind=f"{'f' if tag == 3 else 's'}{bits}")


CLEAN = chord(1.8)
CLIPPED = clip(CLEAN, 1)


class CommandTest(unittest.TestCase):
    """Runs in an empty folder that holds in.wav: CLEAN, clipped at full scale."""

    def setUp(self):
        folder = tempfile.TemporaryDirectory()
        self.addCleanup(folder.cleanup)
        self.addCleanup(os.chdir, os.getcwd())
        os.chdir(folder.name)
        self.write("in.wav", [CLIPPED])

    def write(self, name, channels, **format):
        Path(name).write_bytes(wav_bytes(channels, **format))

    def launch(self, pipeline):
        return subprocess.run(["gst-launch-1.0", *pipeline.split()], check=True, timeout=60,
                              stdout=subprocess.PIPE, encoding="utf-8").stdout

    def convert(self, encoder, name, source="in.wav"):
        self.launch(f"filesrc location={source} ! decodebin ! audioconvert dithering=none"
                    f" ! {encoder} ! filesink location={name}")
        return name

    def ffmpeg(self, arguments):
        return subprocess.check_output(["ffmpeg", "-v", "error", "-y", *shlex.split(arguments)], timeout=60)

    def probe(self, name, *options):
        return json.loads(subprocess.check_output(
            ["ffprobe", "-v", "error", "-of", "json", "-show_format", "-show_streams", "-show_chapters",
             *options, name], timeout=60))

    def flac(self, arguments, program="flac"):
        return subprocess.run([program, *shlex.split(arguments)], check=True, capture_output=True).stdout

    def decode(self, name):
        """With GStreamer, which shares no code with the command's readers."""
        return read_wav(self.convert("audio/x-raw,format=F32LE ! wavenc", "decoded.wav", name))

    def attempt(self, *arguments, **how):
        return subprocess.run([COMMAND, *arguments], capture_output=True, encoding="utf-8",
                              errors="surrogateescape", timeout=60, **how)

    def succeed(self, *arguments, **how):
        done = self.attempt(*arguments, **how)
        self.assertEqual((done.returncode, done.stderr), (0, ""))
        return done.stdout

    def report(self, *arguments, **how):
        return json.loads(self.succeed("--json", *arguments, **how))

    def reports(self, *arguments, **how):
        """For a batch, whether or not its inputs fail: each report by its input's name."""
        reports = map(json.loads, self.attempt("--json", *arguments, **how).stdout.splitlines())
        return {report["input"]: report for report in reports}

    def read_back(self, *names):
        """What the command reads from each file, in one run."""
        folder = tempfile.mkdtemp(dir=".")
        for number, name in enumerate(names):
            os.link(name, f"{folder}/{number}")
        self.succeed("--no-declip", "--no-dequantize", "--sample-format=f64", "-d", folder,
                     *(f"{folder}/{number}" for number in range(len(names))))
        return {name: read_wav(f"{folder}/{number}.wav") for number, name in enumerate(names)}

    def refuse(self, status, words, *arguments, **how):
        """It must fail in one line that has `words`, and leave every file as it was."""
        def files():
            return {path: path.is_file() and path.read_bytes() for path in Path().rglob("*")}

        before = files()
        done = self.attempt(*arguments, **how)
        self.assertRegex(done.stderr, r"\Adeclipquant: [^\n]+\n\Z")
        self.assertIn(words, done.stderr)
        self.assertEqual((done.returncode, done.stdout), (status, ""))
        self.assertEqual(files(), before)

    def assert_same(self, samples, expected):
        """assertEqual() takes minutes to describe how two long lists differ."""
        self.assertEqual(len(samples), len(expected))
        self.assertEqual([i for i, pair in enumerate(zip(samples, expected)) if pair[0] != pair[1]][:5], [])

    def assert_restored(self, samples, clean=CLEAN, damaged=CLIPPED):
        self.assertGreater(sdr(clean, samples), sdr(clean, damaged) + 6)

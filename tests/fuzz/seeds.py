#!/usr/bin/env python3
# SPDX-License-Identifier: GPL-2.0-or-later
"""Writes a small file of each kind that the command knows, for a fuzzer to start from.

usage: seeds.py headers|readers FOLDER
"""
import struct
import subprocess
import sys
from collections.abc import Callable
from pathlib import Path

W64_SUFFIX = bytes.fromhex("f3acd3118cd100c04f8edb8a")


def chunk(name: bytes, body: bytes, order: str = "<") -> bytes:
    return name + struct.pack(order + "I", len(body)) + body + bytes(len(body) % 2)


def w64_chunk(name: bytes, body: bytes) -> bytes:
    return name + W64_SUFFIX + struct.pack("<Q", 24 + len(body)) + body + bytes(-len(body) % 8)


def box(name: bytes, body: bytes) -> bytes:
    return struct.pack(">I", 8 + len(body)) + name + body


def caf_chunk(name: bytes, body: bytes) -> bytes:
    return name + struct.pack(">Q", len(body)) + body


def wave_chunks(make: Callable[[bytes, bytes], bytes], order: str = "<") -> bytes:
    form = struct.pack(order + "HHIIHHHHIH14x", 0xFFFE, 2, 8000, 32000, 4, 16, 22, 16, 3, 1)
    return make(b"fmt ", form) + make(b"note", b"odd") + make(b"data", bytes(range(32))) + make(b"iXML", b"<a/>")


ID3 = b"ID3\3\0\0\0\0\0\4" + bytes(4)
WAVE = chunk(b"RIFF", b"WAVE" + wave_chunks(chunk))
SEEDS = {
    "wav": WAVE,
    "tagged": WAVE + ID3,
    "stale": WAVE[:76] + bytes(4) + WAVE[80:],
    "rf64": b"RF64\xff\xff\xff\xffWAVE" + chunk(b"ds64", struct.pack("<QQQI", 152, 32, 8, 0))
            + WAVE[12:76] + b"\xff" * 4 + WAVE[80:],
    "rifx": chunk(b"RIFX", b"WAVE" + wave_chunks(lambda name, body: chunk(name, body, ">"), ">"), ">"),
    "w64": w64_chunk(b"riff", b"wave" + W64_SUFFIX + wave_chunks(w64_chunk)),
    "avi": chunk(b"RIFF", b"AVI " + bytes(20)),
    "aiff": chunk(b"FORM", b"AIFF" + chunk(b"COMM", bytes(18), ">") + chunk(b"SSND", bytes(16), ">"), ">"),
    "caf": b"caff\0\1\0\0" + caf_chunk(b"pakt", struct.pack(">qqii", 1, 9, 2, 0)) + caf_chunk(b"data", bytes(16)),
    "au": struct.pack(">4s5I", b".snd", 24, 8, 3, 8000, 1) + bytes(8),
    "wv": b"wvpk" + bytes(8) + struct.pack("<I", 100),
    "ogg": b"OggS" + bytes(22) + b"\2\4\4" + bytes(8),
    "mp4": box(b"ftyp", b"isom") + box(b"mdat", bytes(8)) + struct.pack(">I4sQ", 1, b"moov", 16),
    "mkv": b"\x1a\x45\xdf\xa3\x84webm\x18\x53\x80\x67\x40\x08" + bytes(8),
    "mp3": ID3 + b"\xff\xfb\x90\x00" + bytes(32) + b"Xing" + struct.pack(">III", 3, 1, 60) + bytes(8),
}

ENCODINGS = {
    "a.ogg": "", "a.opus": "", "a.flac": "-metadata_header_padding 0", "a.oga": "", "a.mp3": "-write_id3v1 1",
    "a.m4a": "", "a.caf": "-c:a alac", "a.aiff": "", "a.mka": "-c:a flac", "a.wav": "", "b.wav": "-c:a adpcm_ms",
}

target, folder = sys.argv[1:]
for name, content in SEEDS.items():
    Path(folder, name).write_bytes(content)
if target == "readers":
    outputs = " ".join(f"{options} -metadata title=One -bitexact {name}" for name, options in ENCODINGS.items())
    subprocess.run(f"ffmpeg -v error -y -f lavfi -i sine=r=8000:d=0.1 {outputs}".split(), cwd=folder, check=True,
                   stdin=subprocess.DEVNULL)
    for name in ("a.opus", "a.mp3", "a.flac"):
        Path(folder, "twice-" + name).write_bytes(2 * Path(folder, name).read_bytes())

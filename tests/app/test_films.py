# SPDX-License-Identifier: GPL-2.0-or-later
"""One sound track of a film is repaired, and all else stays as it was, and in its place."""
import array
import random
import struct
import subprocess
from pathlib import Path

from support import BAD_OUTPUT, COMMAND, CommandTest, chord, clip, crc, sdr

RATE = 48000
CLEAN = [x * (0.4 + n / 40000) for n, x in enumerate(chord(1.6, RATE // 2, RATE))]
DAMAGED = [0.5 * x for x in clip(CLEAN, 1)]
SOURCES = ("-f lavfi -i testsrc=s=32x32:d=1 -i in.wav -itsoffset {delay} -i in.wav -i in.srt -i notes"
           " -map 0 -map 1 -map 2 -map 3 -map_metadata 4 -metadata:s:a:1 language=deu -pix_fmt yuv420p")


class Films(CommandTest):
    def setUp(self):
        super().setUp()
        self.write("in.wav", [DAMAGED], rate=RATE)
        Path("in.srt").write_text("1\n00:00:00,200 --> 00:00:00,600\nHello\n")
        Path("notes").write_text(";FFMETADATA1\ntitle=Film\n[CHAPTER]\nTIMEBASE=1/1000\nSTART=0\nEND=900\ntitle=One\n")

    def describe(self, name, repaired):
        """All but the packets and the codec's details of that stream."""
        found = self.probe(name, "-show_packets", "-show_data_hash", "md5")
        streams = [(stream.get("codec_name"), stream["codec_tag"], stream["disposition"], stream.get("side_data_list"),
                    [stream.get("tags", {}).get(key) for key in ("language", "timecode")],
                    [(packet["pts_time"], packet["data_hash"]) for packet in found["packets"]
                     if packet["stream_index"] == stream["index"] != repaired])
                   for stream in found["streams"]]
        return streams, [(c["start_time"], c["tags"]) for c in found["chapters"]], found["format"]["tags"].get("title")

    def turn(self, name):
        """Gives the first track a quarter turn, for which FFmpeg's option differs between versions."""
        content = bytearray(Path(name).read_bytes())
        struct.pack_into(">5i", content, content.rindex(b"moov") + content[content.rindex(b"moov"):].index(b"tkhd") + 44,
                         0, 1 << 16, 0, -1 << 16, 0)
        Path(name).write_bytes(content)
        self.assertTrue(self.is_turned(name))

    def is_turned(self, name):
        return any(side.get("rotation") for side in self.probe(name)["streams"][0].get("side_data_list", []))

    def timed(self, name, track):
        """That track on the film's clock, silent where it does not play."""
        return array.array("f", self.ffmpeg(
            f"-copyts -i {name} -map 0:a:{track} -af aresample=async=1:min_hard_comp=0.001:first_pts=0 -f f32le -"))

    def lateness(self, before, after, first):
        """In frames, up to 30 ms; found with coarse steps first."""
        def likeness(lag):
            return sum(before[n] * after[n + lag] for n in range(first, first + 16000, 23))
        coarse = max(range(-1440, 1441, 8), key=likeness)
        return max(range(coarse - 8, coarse + 9), key=likeness)

    def test_each_container(self):
        noise = random.Random(1)
        self.write("in.wav", [[x + 0.05 * noise.gauss(0, 1) for x in DAMAGED]], rate=RATE)
        cases = {
            "a.mp4": (0.25, "-c:v libx264 -c:a aac -c:s mov_text -timecode 01:00:00:00"),
            "b.mov": (0.25, "-c:v mpeg4 -c:a pcm_s16be -c:s mov_text -timecode 01:00:00:00"),
            "c.mkv": (0, "-c:v libx264 -c:a aac"),
            "d.mkv": (0.25, "-c:v mpeg4 -c:a flac -attach notes -metadata:s:t mimetype=text/plain"),
            "e.webm": (0, "-c:v libvpx -c:a libopus"),
        }
        for name, (delay, options) in cases.items():
            self.ffmpeg(f"{SOURCES.format(delay=delay)} {options} {name}")
        reports = self.reports("--track=2", "--clip-level=0.5", "--iterations=2", "--format=same", "-d", "out", *cases)
        for name, (delay, _) in cases.items():
            with self.subTest(name):
                self.assertEqual([reports[name].get(key) for key in ("track", "tracks", "notes")], [2, 2, []])
                self.assertFalse(reports[name]["output"]["copied"])
                self.assertEqual(self.describe(f"out/{name}", 2), self.describe(name, 2))
                late = self.lateness(self.timed(name, 1), self.timed(f"out/{name}", 1), int(delay * RATE) + 3000)
                self.assertLessEqual(abs(late), RATE // 1000)

    def test_the_sound_is_repaired_from_a_pipe_too(self):
        self.ffmpeg("-f lavfi -i testsrc=s=32x32:d=1 -itsoffset 0.25 -i in.wav -c:v mpeg4 -c:a copy in.mkv")
        subprocess.run([COMMAND, "-q", "-", "out.mov"], input=Path("in.mkv").read_bytes(), check=True)
        self.assert_restored([2 * x for x in self.timed("out.mov", 0)[RATE // 4:]], CLEAN, clip(CLEAN, 1))
        self.assertIn("in the film this sound starts at 0.250 s", self.succeed("in.mkv", "out.wav"))

    def test_a_pause_in_the_sound_stays(self):
        self.ffmpeg("-f lavfi -i testsrc=s=32x32:d=1 -i in.wav -af 'asetnsamples=4608:p=0,asetpts=PTS+gte(N\\,9216)*0.3/TB'"
                    " -c:v mpeg4 -c:a flac in.mkv")
        self.succeed("--monitor=input", "in.mkv", "out.mkv")
        before = self.timed("in.mkv", 0)
        self.assertAlmostEqual(len(before), len(DAMAGED) + 0.3 * RATE, delta=RATE / 500)
        self.assertGreater(sdr(before, self.timed("out.mkv", 0)), 60)

    def test_a_trimmed_and_turned_film(self):
        self.ffmpeg("-f lavfi -i testsrc=s=32x32:d=0.5 -i in.wav -c:v mpeg4 -b:a 200k whole.mp4")
        self.ffmpeg("-ss 0.12 -i whole.mp4 -c copy in.mp4")
        self.turn("in.mp4")
        self.succeed("--clip-level=0.48", "in.mp4", "out.mp4")
        self.assertEqual(self.describe("out.mp4", 1), self.describe("in.mp4", 1))
        first, end = int(0.12 * RATE), len(CLEAN)
        self.assert_restored([2 * x for x in self.timed("out.mp4", 0)[:end - first]], CLEAN[first:], clip(CLEAN, 1)[first:])

    def test_a_rotation_is_kept_or_its_loss_is_told(self):
        self.ffmpeg("-f lavfi -i testsrc=s=32x32:d=0.5 -i in.wav -c:v mpeg4 -c:a alac in.mp4")
        self.turn("in.mp4")
        notes = self.report("in.mp4", "out.mkv")["notes"]
        self.assertEqual(notes, [] if self.is_turned("out.mkv") else ["Matroska does not keep the picture's rotation"])

    def test_a_fragmented_mp4_with_b_frames(self):
        self.ffmpeg("-f lavfi -i testsrc=s=32x32:d=0.5 -i in.wav -c:v libx264 -b:a 300k"
                    " -movflags frag_keyframe+empty_moov in.mp4")
        priming = 1024
        read = self.read_back("in.mp4")["in.mp4"].samples
        self.assertGreater(sdr(DAMAGED, read[priming:priming + len(DAMAGED)]), 20)

    def test_a_cameras_mp4_with_pcm(self):
        camera = "-f lavfi -i testsrc=s=32x32:d=0.5 -i in.wav -c:v libx264 -c:a pcm_s16be"
        self.ffmpeg(f"{camera} -f mov -brand XAVC in.mp4")
        holds_pcm = subprocess.run(f"ffmpeg {camera} trial.mp4".split(), capture_output=True).returncode == 0
        notes = self.report("in.mp4", "out.mp4")["notes"]
        self.assertEqual((self.probe("out.mp4")["streams"][1]["codec_name"], notes),
                         ("pcm_s16be", []) if holds_pcm else ("aac", ["MP4 does not keep the sound as pcm_s16be"]))
        self.assert_restored([2 * x for x in self.timed("out.mp4", 0)[:len(CLEAN)]], CLEAN, clip(CLEAN, 1))
        output = self.report("--no-declip", "in.mp4", "copy.mp4")["output"]
        self.assertEqual((output["copied"], output["codec"]), (True, "pcm_s16be"))

    def test_matroska_keeps_the_first_milliseconds_of_aac(self):
        self.ffmpeg("-f lavfi -i testsrc=s=32x32:d=0.5 -i in.wav -c:v mpeg4 -c:a aac -b:a 300k in.mkv")
        self.succeed("--gain=-0.01", "--no-declip", "in.mkv", "out.mkv")
        self.assertGreater(sdr(self.timed("in.mkv", 0)[:2000], self.timed("out.mkv", 0)[:2000]), 15)

    def test_ac3_keeps_its_dialogue_level(self):
        """The first bytes of a frame, up to the level, are the same but for the length and the checksum."""
        for codec, channels in (("ac3", 1), ("ac3", 2), ("ac3", 6), ("eac3", 2)):
            self.ffmpeg(f"-i in.wav -t 0.1 -ac {channels} -c:a {codec} -dialnorm -20 in.mka")
            self.assertEqual(self.report("-f", "--no-declip", "--gain=-1", "in.mka", "out.mka")["notes"], [])
            before, after = (self.ffmpeg(f"-i {name} -c copy -f {codec} -")[5:8] for name in ("in.mka", "out.mka"))
            self.assertEqual(after, before, (codec, channels))
        self.assertEqual(self.report("in.mka", "out.wav")["notes"], ["WAV does not keep the dialogue level of -20 dB"])

    def test_ac3s_dynamic_range_control_is_not_applied(self):
        """FFmpeg writes none, so each frame gets a word for -12 dB, in place of its last byte of padding."""
        plain, size, flag = self.ffmpeg("-i in.wav -b:a 640k -f ac3 -"), 2560, 67
        with open("in.ac3", "wb") as file:
            for start in range(0, len(plain), size):
                bits = f"{int.from_bytes(plain[start:start + size], 'big'):0{8 * size}b}"
                frame = int(bits[:flag] + "1" + "11000000" + bits[flag + 1:-26] + "00", 2).to_bytes(size - 2, "big")
                file.write(frame + crc(frame[2:], 16, 0x8005).to_bytes(2, "big"))
        Path("plain.ac3").write_bytes(plain)
        expected, controlled = self.timed("plain.ac3", 0), self.timed("in.ac3", 0)
        self.assertAlmostEqual(max(controlled) / max(expected), 0.25, places=2)
        self.assertGreater(sdr(expected, self.read_back("in.ac3")["in.ac3"].samples), 60)
        self.assertEqual(self.report("in.ac3", "out.wav")["notes"], ["WAV does not keep the dynamic range control"])

    def test_an_anamorphic_picture_keeps_its_shape(self):
        self.ffmpeg("-f lavfi -i testsrc=s=32x32:d=0.5 -i in.wav -vf setsar=4/3 -c:v prores -c:a pcm_s16le in.mov")
        for name in ("out.mov", "out.mkv"):
            self.succeed("--iterations=1", "in.mov", name)
            self.assertEqual(self.probe(name)["streams"][0].get("sample_aspect_ratio"), "4:3")

    def test_what_the_container_cannot_hold_is_refused(self):
        self.ffmpeg(f"{SOURCES.format(delay=0)} -c:v mpeg4 -c:a flac in.mkv -map 0 -map 1 -c:v mpeg4 plain.mkv")
        self.refuse(BAD_OUTPUT, "MP4 cannot hold its subtitle stream (ass); try .mkv", "in.mkv", "out.mp4")
        self.refuse(BAD_OUTPUT, "Only VP8", "plain.mkv", "out.webm")

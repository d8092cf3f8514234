# SPDX-License-Identifier: GPL-2.0-or-later
"""Channel layouts and tags come through."""
import hashlib
import json
import struct
import subprocess
from pathlib import Path
from xml.etree import ElementTree

from support import BAD_OUTPUT, CLIPPED, COMMAND, CommandTest, chord, chunk, read_chunks, read_wav, sdr

STEREO, TWO_ONE, FIVE_ONE, FIVE_ONE_SIDE, SIX_ONE, SEVEN_ONE = 0x3, 0xB, 0x3F, 0x60F, 0x70F, 0x63F
WITH_HEIGHT = 0x7803


class Speakers(CommandTest):
    def write_layout(self, mask, count=None):
        """A pitch for each channel, low enough for what the codecs leave of an LFE channel."""
        count = count or bin(mask).count("1")
        self.write("in.wav", [chord(0.5, 4000, pitch=14 + 3 * i) for i in range(count)], mask=mask)
        return read_wav("in.wav")

    def through(self, kind, masks):
        """Each layout as it was written, and as it comes back from that format."""
        originals = {}
        for mask in masks:
            originals[mask] = self.write_layout(mask)
            Path("in.wav").rename(f"{mask}.wav")
        self.succeed("--format", kind, "-d", kind, *(f"{mask}.wav" for mask in masks))
        read = self.read_back(*(f"{kind}/{mask}.{kind}" for mask in masks))
        return [(mask, originals[mask], read[f"{kind}/{mask}.{kind}"]) for mask in masks]

    def test_lossless_formats_keep_any_layout(self):
        for kind in ("flac", "w64", "caf"):
            masks = (TWO_ONE, FIVE_ONE, FIVE_ONE_SIDE, SIX_ONE, SEVEN_ONE, WITH_HEIGHT)
            for mask, original, written in self.through(kind, masks if kind != "caf" else (FIVE_ONE_SIDE,)):
                with self.subTest(kind, mask=hex(mask)):
                    self.assertEqual(written.mask, mask)
                    self.assert_same(written.samples, original.samples)
        self.assertIn(b"CHANNEL_MASK=0x060F", Path(f"flac/{FIVE_ONE_SIDE}.flac").read_bytes())

    def test_lossy_formats_keep_their_own_layouts(self):
        kept = {STEREO: None, FIVE_ONE_SIDE: FIVE_ONE, SEVEN_ONE: SEVEN_ONE}
        for kind in ("ogg", "opus", "m4a"):
            for mask, original, written in self.through(kind, kept):
                with self.subTest(kind, mask=hex(mask)):
                    self.assertEqual(written.mask, kept[mask])
                    for before, after in zip(original.channels, written.channels):
                        self.assertGreater(sdr(before, after[:len(before)]), 6)

    def test_tracks_are_given_no_loudspeakers(self):
        original = self.write_layout(0, 6)
        for name in ("out.wav", "out.flac", "out.opus"):
            self.succeed("in.wav", name)
        for name, written in self.read_back("out.wav", "out.flac", "out.opus").items():
            self.assertEqual(written.mask, 0, name)
            self.assertGreater(sdr(original.samples, written.samples), 6, name)
        for name in ("out.ogg", "out.m4a"):
            self.refuse(BAD_OUTPUT, "6 tracks that have no loudspeakers", "in.wav", name)

    def test_flac_holds_the_channels_in_the_order_of_wav(self):
        """Its header has the MD5 sum of the samples as stored, which no decoder can reorder."""
        for mask in (FIVE_ONE, SIX_ONE, SEVEN_ONE):
            with self.subTest(hex(mask)):
                self.write_layout(mask)
                self.succeed("-f", "--sample-format=s16", "in.wav", "out.flac")
                samples = Path("in.wav").read_bytes().split(b"data", 1)[1][4:]
                self.assertEqual(Path("out.flac").read_bytes()[26:42], hashlib.md5(samples).digest())

    def test_each_loudspeaker_keeps_its_channel_in_core_audios_orders(self):
        """Film order is L C R Ls Rs LFE, and the usual 7.1 has its rear pair last."""
        cases = {"film": (FIVE_ONE_SIDE, 123, [0, 2, 1, 5, 3, 4]), "wide": (SEVEN_ONE, 128, [0, 1, 2, 3, 6, 7, 4, 5])}
        for name, (mask, tag, places) in cases.items():
            stored = self.write_layout(mask).channels
            self.ffmpeg(f"-i in.wav {name}.caf {name}.aiff -c:a pcm_s16be {name}.mov")
            files = {f"{name}.caf": (b"chan", 12), f"{name}.aiff": (b"CHAN", 8), f"{name}.mov": (b"chan", 12)}
            for file, (mark, offset) in files.items():
                content = bytearray(Path(file).read_bytes())
                struct.pack_into(">HHI", content, content.rindex(mark) + offset - 4 * file.endswith("mov"), tag, len(places), 0)
                Path(file).write_bytes(content)
            for file, read in self.read_back(*files).items():
                self.assertEqual(read.mask, mask, file)
                self.assertEqual([stored.index(channel) for channel in read.channels], places, file)

    def test_caf_with_a_label_for_each_channel_or_an_unknown_layout(self):
        stored = self.write_layout(0x7).channels
        self.ffmpeg("-i in.wav in.caf")
        before, rest = Path("in.caf").read_bytes().split(b"chan")
        labelled = struct.pack(">3I", 0, 0, 3) + b"".join(struct.pack(">I16x", label) for label in (3, 1, 2))
        for name, body in (("labelled", labelled), ("unknown", struct.pack(">HH8x", 9999, 3))):
            after = rest[8 + struct.unpack_from(">q", rest)[0]:]
            Path(name).write_bytes(before + b"chan" + struct.pack(">q", len(body)) + body + after)
        read = self.read_back("labelled", "unknown")
        self.assertEqual([(file.mask, [stored.index(channel) for channel in file.channels]) for file in read.values()],
                         [(0x7, [1, 2, 0]), (0, [0, 1, 2])])
        self.assertIn("does not keep the channel layout", self.succeed("unknown", "out.wav"))

    def test_a_rare_order_is_followed_or_its_loss_is_told(self):
        stored = self.write_layout(0x7).channels
        self.ffmpeg("-i in.wav in.caf")
        content = bytearray(Path("in.caf").read_bytes())
        struct.pack_into(">HHI", content, content.index(b"chan") + 12, 150, 3, 0)  # AC-3's L C R.
        Path("in.caf").write_bytes(content)
        told = any("the channel layout" in note for note in self.report("--no-declip", "in.caf", "out.wav")["notes"])
        read = read_wav("out.wav")
        self.assertEqual((read.mask, [stored.index(channel) for channel in read.channels]),
                         (0, [0, 1, 2]) if told else (0x7, [0, 2, 1]))

    def test_caf_and_mov_state_the_order_that_they_are_written_in(self):
        for mask in (SIX_ONE, SEVEN_ONE):
            original = self.write_layout(mask)
            for name in (f"{mask}.caf", f"{mask}.mov"):
                self.succeed("in.wav", name)
                written = self.read_back(name)[name]
                self.assertEqual(written.mask, mask, name)
                self.assert_same(written.samples, original.samples)

    def test_ambisonic_opus(self):
        original = self.write_layout(0, 4)
        self.ffmpeg("-i in.wav -c:a libopus -mapping_family 2 -b:a 384k in.opus")
        self.assertEqual(self.report("in.opus", "out.opus")["notes"], [])
        self.assertEqual(Path("out.opus").read_bytes().split(b"OpusHead")[1][10], 2)  # RFC 8486.
        self.assertGreater(sdr(original.samples, self.read_back("out.opus")["out.opus"].samples), 6)
        self.assertEqual(self.report("in.opus", "out.wav")["notes"], ["WAV does not keep the ambisonic layout"])

    def test_many_channels(self):
        original = self.write_layout(0, 24)
        self.succeed("in.wav", "out.wav")
        self.assertEqual(read_wav("out.wav").channels, original.channels)
        self.refuse(BAD_OUTPUT, "FLAC holds at most 8 channels", "in.wav", "out.flac")

    def test_nothing_is_mixed_down(self):
        self.write_layout(TWO_ONE)
        self.refuse(BAD_OUTPUT, "cannot hold this layout", "in.wav", "out.ogg")
        self.refuse(BAD_OUTPUT, "MP3 holds at most 2 channels", "in.wav", "out.mp3")


class Tags(CommandTest):
    def test_tags_survive_and_stale_ones_go(self):
        tags = ('title="Größe",artist=Even,album=Odd,datetime=(datetime)2001-02-03'
                ",replaygain-track-gain=3.0,application-name=Former")
        self.convert(f"taginject tags={tags} ! flacenc", "in.flac")
        self.assertIn(b"REPLAYGAIN", Path("in.flac").read_bytes())
        for name in ("out.wav", "out.flac", "out.ogg", "out.opus", "out.m4a"):
            with self.subTest(name):
                self.succeed("in.flac", name)
                content = Path(name).read_bytes()
                for text in ("Größe", "Even", "Odd", "2001"):
                    self.assertIn(text.encode(), content)
                self.assertNotIn(b"REPLAYGAIN", content)
                self.assertEqual(b"Former" in content, name == "out.flac")

    def test_wav_keeps_a_bare_year_and_the_track(self):
        tags = "datetime=(datetime)1999,track-number=(uint)3,description=Take"
        self.succeed(self.convert(f"taginject tags={tags} ! flacenc", "in.flac"), "out.wav")
        self.succeed("out.wav", "back.flac")
        for comment in (b"DATE=1999", b"TRACKNUMBER=3", b"COMMENT=Take"):
            self.assertIn(comment, Path("back.flac").read_bytes())

    def test_tags_follow_samples_of_an_odd_length_after_a_pad_byte(self):
        self.write("in.wav", [chord(0.5, 8001)])
        self.succeed("--sample-format=s24", self.convert("taginject tags=title=Odd ! flacenc", "in.flac"), "out.wav")
        self.assertEqual(read_wav("out.wav").channels, read_wav("in.wav").channels)
        self.assertEqual(read_chunks("out.wav")[b"LIST"], b"INFO" + chunk(b"INAM", b"Odd\0"))

    def test_tags_of_wav_and_mp3_are_read(self):
        for name, encoder in (("tagged.wav", "wavenc"), ("tagged.mp3", "lamemp3enc ! id3v2mux")):
            with self.subTest(name):
                self.succeed("-f", self.convert(f"taginject tags=title=Kept ! {encoder}", name), "out.flac")
                self.assertIn(b"TITLE=Kept", Path("out.flac").read_bytes())

    def test_isrc_in_wav_is_the_source(self):
        self.write("in.wav", [CLIPPED], after=chunk(b"LIST", b"INFO" + chunk(b"ISRC", b"The archive\0")))
        self.succeed("in.wav", "out.flac")
        self.assertEqual(self.flac("--export-tags-to=- out.flac", "metaflac"), b"SOURCE=The archive\n")
        self.flac("--set-tag=ISRC=GBAAA2600001 out.flac", "metaflac")
        self.succeed("out.flac", "out.wav")
        self.assertEqual(read_chunks("out.wav")[b"LIST"], b"INFO" + chunk(b"ISRC", b"The archive\0"))

    def make_covers(self):
        self.ffmpeg("-f lavfi -i color=red:s=16x16 -frames 1 front.png -frames 1 back.jpg")
        return Path("front.png").read_bytes(), Path("back.jpg").read_bytes()

    def test_flac_keeps_every_comment_picture_and_block(self):
        self.make_covers()
        self.write("in.wav", [CLIPPED[:7056]], rate=44100)
        Path("in.cue").write_text('FILE "in.wav" WAVE\n TRACK 01 AUDIO\n  INDEX 01 00:00:00\n')
        self.flac("-T TRACKNUMBER=A1 -T ARTIST=One -T ARTIST=Two -T 'Odd Key=a=b' -T Empty= -T 'LYRICS=two\nlines'"
                  " --picture '3||Front||front.png' --picture '4||Rück||back.jpg' --cuesheet in.cue in.wav")
        self.succeed("in.flac", "out.flac")
        self.flac("--test out.flac")

        def kept(name):
            listed = self.flac(f"--list --block-type=PICTURE,CUESHEET {name}", "metaflac").splitlines()
            return (self.flac(f"--export-tags-to=- {name}", "metaflac"),
                    sorted(line for line in listed if not line.startswith(b"METADATA block")))

        self.assertIn(b"  type: 4 (Cover (back))", kept("in.flac")[1])
        self.assertEqual(kept("out.flac"), kept("in.flac"))

    def test_loudness_tags_stay_while_they_are_true(self):
        self.write("in.wav", [chord(0.5)])
        self.flac("-T REPLAYGAIN_TRACK_PEAK=0.5 in.wav")
        self.succeed("in.flac", "out.flac")
        self.assertIn(b"REPLAYGAIN_TRACK_PEAK=0.5", Path("out.flac").read_bytes())

    def test_a_podcast_keeps_its_tags_cover_and_chapters(self):
        front, _ = self.make_covers()
        Path("notes").write_text(";FFMETADATA1\ntitle=Größe\nalbum_artist=Host\ntrack=7\n" + "".join(
            f"[CHAPTER]\nTIMEBASE=1/1000\nSTART={start}\nEND={start + 700}\ntitle=At {start}\n" for start in (0, 700)))
        self.write("in.wav", [CLIPPED * 3])
        self.ffmpeg("-i in.wav -i front.png -i notes -map 0 -map 1 -map_metadata 2 -c:v copy -c:a alac"
                    " -disposition:v attached_pic in.m4a")
        for name in ("out.mp3", "out.m4a", "out.ogg", "out.flac", "out.mka", "out.aiff"):
            with self.subTest(name):
                self.succeed("--iterations=2", "in.m4a", name)
                found = self.probe(name, "-show_packets", "-show_data_hash", "md5")
                tags = {key.lower(): value for part in (found["format"], found["streams"][0])
                        for key, value in part.get("tags", {}).items()}
                self.assertEqual([tags.get(key) for key in ("title", "album_artist", "track")], ["Größe", "Host", "7"])
                self.assertEqual([(float(chapter["start_time"]), chapter["tags"]["title"]) for chapter in found["chapters"]],
                                 [(0, "At 0"), (0.7, "At 700")])
                self.assertIn("MD5:" + hashlib.md5(front).hexdigest(), [packet["data_hash"] for packet in found["packets"]])
        self.assertIn("WAV does not keep the pictures, the chapters", self.succeed("in.m4a", "out.wav"))

    def test_notes_and_lyrics_go_in_the_frames_that_players_show(self):
        self.flac("in.wav -T 'COMMENT=Show notes, 日本 🎙' -T LYRICS=Words -T TITLE=One")
        self.succeed("in.flac", "out.mp3")
        tags = self.probe("out.mp3")["format"]["tags"]
        self.assertEqual([tags[key] for key in ("comment", "lyrics-XXX", "title")], ["Show notes, 日本 🎙", "Words", "One"])
        self.assertEqual([frame in Path("out.mp3").read_bytes() for frame in (b"COMM", b"USLT", b"TXXX")], [True, True, False])
        self.succeed("out.mp3", "out.flac")
        self.assertIn(b"LYRICS=Words", Path("out.flac").read_bytes())

    def test_mp3_keeps_its_id3_tag_as_it_was(self):
        frames = id3_frame(b"COMM", b"\0eng\0Show notes") + id3_frame(b"WXXX", b"\0\0https://example.org/")
        self.ffmpeg("-i in.wav -id3v2_version 0 bare.mp3")
        Path("in.mp3").write_bytes(id3_tag(frames) + Path("bare.mp3").read_bytes())
        self.assertFalse(self.report("--clip-level=0.8", "in.mp3", "out.mp3")["output"]["copied"])
        self.assertTrue(Path("out.mp3").read_bytes().startswith(id3_tag(frames) + b"\xff"))
        self.assertEqual(self.report("--analyze", "out.mp3")["frames"], len(CLIPPED))

    def test_wav_has_tags_in_old_character_sets_and_in_id3(self):
        self.write("in.wav", [CLIPPED], after=chunk(b"LIST", b"INFO" + chunk(b"INAM", b"Gr\xf6\xdfe\0")))
        self.write("id3.wav", [CLIPPED], after=chunk(b"id3 ", id3_tag(id3_frame(b"TPE1", b"\0Host"))))
        self.succeed("--format=flac", "-d", ".", "in.wav", "id3.wav")
        self.assertIn("TITLE=Größe".encode(), Path("in.flac").read_bytes())
        self.assertIn(b"ARTIST=Host", Path("id3.flac").read_bytes())


class Losses(CommandTest):
    def test_tags_and_a_cue_sheet(self):
        self.write("in.wav", [CLIPPED[:7056]], rate=44100)
        Path("in.cue").write_text('FILE "in.wav" WAVE\n TRACK 01 AUDIO\n  INDEX 01 00:00:00\n')
        self.flac("-T TITLE=One -T MOOD=Calm --cuesheet in.cue in.wav")
        for name, notes in (("out.flac", []), ("out.ogg", ["Ogg Vorbis does not keep the cue sheet"]),
                            ("out.wav", ["WAV does not keep the cue sheet, the tag MOOD"])):
            self.assertEqual(self.report("in.flac", name)["notes"], notes)

    def test_an_apev2_tag(self):
        self.ffmpeg("-i in.wav -metadata artist=Even in.wv in.mp3")
        wavpack = Path("in.wv").read_bytes()
        Path("in.mp3").write_bytes(Path("in.mp3").read_bytes() + wavpack[wavpack.index(b"APETAGEX"):])
        self.assertEqual(self.report("in.mp3", "a.flac")["notes"], ["FLAC does not keep the APEv2 tag"])
        self.assertEqual(self.report("in.wv", "b.flac")["notes"], [])
        self.assertIn(b"ARTIST=Even", Path("b.flac").read_bytes())

    def test_standard_output_is_held_to_the_same(self):
        self.write("in.wav", [CLIPPED], before=chunk(b"Zoom", b"kept"), after=chunk(b"iXML", b"<BWFXML/>"))
        done = subprocess.run([COMMAND, "--json", "-", "-"], input=Path("in.wav").read_bytes(), capture_output=True, check=True)
        self.assertEqual([name in done.stdout for name in (b"Zoom", b"iXML")], [True, False])
        self.assertEqual(json.loads(done.stderr)["notes"], ["WAV does not keep the iXML chunk"])


def id3_frame(name, body):
    return name + struct.pack(">IH", len(body), 0) + body


def id3_tag(frames):
    assert len(frames) < 128
    return b"ID3\3\0\0" + struct.pack(">I", len(frames)) + frames


class Loudness(CommandTest):
    FIGURES = struct.pack("<5h", -2300, 500, -602, -1800, -2000)
    BEXT = bytes(346) + struct.pack("<H", 2) + bytes(64) + FIGURES + bytes(180)
    IXML = (b"<BWFXML><SPEED><AUDIO_BIT_DEPTH>16</AUDIO_BIT_DEPTH></SPEED><LOUDNESS>\n<LOUDNESS_VALUE>-23</LOUDNESS_VALUE>"
            b"</LOUDNESS><BEXT><BWF_MAX_TRUE_PEAK_LEVEL>-6</BWF_MAX_TRUE_PEAK_LEVEL></BEXT><TAKE>3</TAKE></BWFXML>")
    TITLE, LINK = id3_frame(b"TIT2", b"\0Kept"), id3_frame(b"WOAR", b"a.example")
    ID3 = id3_tag(id3_frame(b"TXXX", b"\1" + "replaygain_track_peak\0".encode("utf-16") + "1".encode("utf-16")) + TITLE
                  + id3_frame(b"RVA2", b"track\0\1\xfe\0\0") + LINK)
    ID3_AFTER = id3_tag((TITLE + LINK).ljust(len(ID3) - 10, b"\0"))

    def convert_chunks(self, samples, kind, id3=ID3):
        self.write("in.wav", [samples], before=chunk(b"bext", self.BEXT), after=chunk(b"iXML", self.IXML) + chunk(b"id3 ", id3))
        self.succeed("-f", "--sample-format", kind, "in.wav", "out.wav")
        return read_chunks("out.wav")

    def test_it_goes_from_the_chunks_of_repaired_audio(self):
        for kind in ("f32", "s24"):
            found = self.convert_chunks(CLIPPED, kind)
            self.assertEqual(found[b"bext"][:602], self.BEXT.replace(self.FIGURES, struct.pack("<h", 0x7FFF) * 5))
            self.assertEqual([(node.tag, (node.text or "").strip()) for node in ElementTree.fromstring(found[b"iXML"]).iter()],
                             [("BWFXML", ""), ("SPEED", ""), ("AUDIO_BIT_DEPTH", kind[1:]), ("BEXT", ""), ("TAKE", "3")])
            self.assertEqual(found[b"id3 "], self.ID3_AFTER)
        unsynchronized = self.ID3[:5] + b"\x80" + self.ID3[6:]
        self.assertNotIn(b"id3 ", self.convert_chunks(CLIPPED, "f32", unsynchronized))

    def test_it_stays_in_those_of_undamaged_audio(self):
        for kind in ("f32", "s24"):
            found = self.convert_chunks(chord(0.5), kind)
            self.assertEqual((found[b"bext"][:602], found[b"iXML"], found[b"id3 "]),
                             (self.BEXT, self.IXML.replace(b"16", kind[1:].encode()), self.ID3))

    def test_it_alone_goes_from_the_tag_of_an_mp3_file(self):
        Path("in.mp3").write_bytes(self.ID3 + self.ffmpeg("-i in.wav -id3v2_version 0 -f mp3 -"))
        self.succeed("--clip-level=0.8", "in.mp3", "out.mp3")
        self.assertTrue(Path("out.mp3").read_bytes().startswith(self.ID3_AFTER + b"\xff"))


class Chunks(CommandTest):
    FIXED = b"Take 3".ljust(338, b"\0") + struct.pack("<QH", 1728000000, 1).ljust(264, b"\0")
    OTHERS = {b"iXML": b"<BWFXML>odd</BWFXML>!", b"cue ": struct.pack("<III4sIII", 1, 1, 4000, b"data", 0, 0, 4000),
              b"LIST": b"adtl" + chunk(b"labl", b"\1\0\0\0Laugh\0"), b"Zoom": bytes(range(7))}

    def setUp(self):
        super().setUp()
        self.write("in.wav", [CLIPPED], before=chunk(b"bext", self.FIXED + b"A=ANALOGUE,T=Nagra\0\0\0\0"),
                   after=b"".join(chunk(*item) for item in self.OTHERS.items()) + chunk(b"MD5 ", bytes(16)))

    def test_they_survive_and_the_history_gains_a_line(self):
        self.succeed("--sample-format=s24", "in.wav", "out.w64")
        self.succeed("out.w64", "out.wav")
        found = read_chunks("out.wav")
        self.assertEqual(list(found), [b"fmt ", b"fact", b"bext", *self.OTHERS, b"data"])  # In W64 the samples come last.
        self.succeed("in.wav", "direct.wav")
        self.assertEqual(list(read_chunks("direct.wav")), [b"fmt ", b"fact", b"bext", b"data", *self.OTHERS])
        self.assertEqual({name: found[name] for name in self.OTHERS}, self.OTHERS)
        self.assertEqual(found[b"bext"][:602], self.FIXED)
        self.assertRegex(found[b"bext"][602:], rb"\AA=ANALOGUE,T=Nagra\r\nA=PCM,F=16000,W=24,M=mono,T=declipquant \S+\r\n"
                                               rb"A=PCM,F=16000,W=32,M=mono,T=declipquant \S+\r\n\0?\Z")

    def test_their_loss_is_told(self):
        self.assertEqual(self.report("in.wav", "out.flac")["notes"],
                         ["FLAC does not keep the bext chunk, the iXML chunk, the cue chunk, the adtl chunk, the Zoom chunk"])

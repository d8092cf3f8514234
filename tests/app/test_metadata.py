# SPDX-License-Identifier: GPL-2.0-or-later
"""Channel layouts and tags come through."""
import hashlib
from pathlib import Path

from support import BAD_OUTPUT, CommandTest, chord, chunk, read_chunks, read_wav, sdr

STEREO, TWO_ONE, FIVE_ONE, FIVE_ONE_SIDE, SIX_ONE, SEVEN_ONE = 0x3, 0xB, 0x3F, 0x60F, 0x70F, 0x63F
WITH_HEIGHT = 0x7803  # WAV and GStreamer order these loudspeakers differently.


class Layout(CommandTest):
    def write_layout(self, mask, count=None):
        """A pitch for each channel, low enough for what the codecs leave of an LFE channel."""
        count = count or bin(mask).count("1")
        self.write("in.wav", [chord(0.5, 4000, pitch=14 + 3 * i) for i in range(count)], mask=mask)
        return read_wav("in.wav")

    def test_lossless_formats_keep_any_layout(self):
        for mask in (TWO_ONE, FIVE_ONE, FIVE_ONE_SIDE, SIX_ONE, SEVEN_ONE, WITH_HEIGHT):
            with self.subTest(hex(mask)):
                original = self.write_layout(mask)
                self.succeed("-f", "in.wav", "out.flac")
                self.assertIn(b"CHANNEL_MASK=0x%04X" % mask, Path("out.flac").read_bytes())
                self.succeed("-f", "out.flac", "out.wav")
                written = read_wav("out.wav")
                self.assertEqual((written.mask, written.channels), (mask, original.channels))

    def test_lossy_formats_keep_their_own_layouts(self):
        for mask, kept in ((STEREO, None), (FIVE_ONE_SIDE, FIVE_ONE), (SEVEN_ONE, SEVEN_ONE)):
            for name in ("out.ogg",) if mask == SEVEN_ONE else ("out.ogg", "out.opus"):
                with self.subTest(name, mask=hex(mask)):
                    original = self.write_layout(mask)
                    self.succeed("-f", "in.wav", name)
                    self.succeed("-f", name, "out.wav")
                    written = read_wav("out.wav")
                    self.assertEqual(written.mask, kept)
                    for before, after in zip(original.channels, written.channels):
                        self.assertGreater(sdr(before, after), 6)

    def test_flac_holds_the_channels_in_the_order_of_wav(self):
        """Its header has the MD5 sum of the samples as stored, which no decoder can reorder."""
        for mask in (FIVE_ONE, SIX_ONE, SEVEN_ONE):
            with self.subTest(hex(mask)):
                self.write_layout(mask)
                self.succeed("-f", "--sample-format=s16", "in.wav", "out.flac")
                samples = Path("in.wav").read_bytes().split(b"data", 1)[1][4:]
                self.assertEqual(Path("out.flac").read_bytes()[26:42], hashlib.md5(samples).digest())

    def test_many_channels(self):
        original = self.write_layout(0, 24)
        self.succeed("in.wav", "out.wav")
        self.assertEqual(read_wav("out.wav").channels, original.channels)
        self.refuse(BAD_OUTPUT, "FLAC holds at most 8 channels", "in.wav", "out.flac")

    def test_nothing_is_mixed_down(self):
        self.write_layout(TWO_ONE)
        self.refuse(BAD_OUTPUT, "cannot hold this layout", "in.wav", "out.ogg")
        self.write_layout(SEVEN_ONE)
        self.refuse(BAD_OUTPUT, "at most 6 channels", "in.wav", "out.opus")


class Tags(CommandTest):
    def test_tags_survive_and_stale_ones_go(self):
        tags = ('title="Größe",artist=Even,album=Odd,datetime=(datetime)2001-02-03'
                ",replaygain-track-gain=3.0,application-name=Former")
        self.convert(f"taginject tags={tags} ! flacenc", "in.flac")
        self.assertIn(b"REPLAYGAIN", Path("in.flac").read_bytes())
        for name in ("out.wav", "out.flac", "out.ogg", "out.opus"):
            with self.subTest(name):
                self.succeed("in.flac", name)
                content = Path(name).read_bytes()
                for text in ("Größe", "Even", "Odd", "2001"):
                    self.assertIn(text.encode(), content)
                self.assertNotIn(b"REPLAYGAIN", content)
                self.assertNotIn(b"Former", content)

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

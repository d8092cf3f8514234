# SPDX-License-Identifier: GPL-2.0-or-later
"""Names, batches, and that no file is ever lost or left half written."""
import json
import os
import resource
import signal
import subprocess
from pathlib import Path

from support import BAD_INPUT, BAD_OUTPUT, COMMAND, USAGE, CommandTest, read_wav


def mortal_without_a_core():
    signal.signal(signal.SIGINT, signal.SIG_DFL)
    resource.setrlimit(resource.RLIMIT_CORE, (0, 0))


class Destination(CommandTest):
    def test_overwrites_only_with_force(self):
        Path("out.wav").write_text("precious")
        os.chmod("out.wav", 0o600)
        self.refuse(BAD_OUTPUT, "--force", "in.wav", "out.wav")
        self.succeed("--force", "in.wav", "out.wav")
        self.assert_restored(read_wav("out.wav").samples)
        self.assertEqual(os.stat("out.wav").st_mode & 0o777, 0o600)
        self.assertEqual(sorted(os.listdir()), ["in.wav", "out.wav"])

    def test_never_overwrites_the_input_under_any_name(self):
        os.symlink("in.wav", "soft.wav")
        os.link("in.wav", "hard.wav")
        for name in ("in.wav", "./in.wav", "soft.wav", "hard.wav"):
            self.refuse(BAD_OUTPUT, "same file", "--force", "in.wav", name)
        self.refuse(BAD_OUTPUT, "same file", "--force", "--output-dir=.", "in.wav")

    def test_writes_through_a_symbolic_link(self):
        Path("target").touch()
        os.symlink("target", "out.wav")
        self.succeed("--force", "in.wav", "out.wav")
        self.assert_restored(read_wav("target").samples)

    def test_unwritable(self):
        os.mkfifo("pipe.wav")
        self.refuse(BAD_OUTPUT, "No such file or directory", "in.wav", "absent/out.wav")
        self.refuse(BAD_OUTPUT, "Not a directory", "in.wav", "in.wav/out.wav")
        self.refuse(BAD_OUTPUT, "not a regular file", "--force", "in.wav", "pipe.wav")
        self.refuse(BAD_OUTPUT, "cannot write in.wav/x", "--output-dir", "in.wav/x", "in.wav")

    def test_full(self):
        self.succeed("in.wav", "out.wav")
        # No room for the working data; then room for that, but not for the output's header too.
        for room in (1000, os.path.getsize("out.wav") - 20):
            self.refuse(BAD_OUTPUT, "cannot write out.wav: File too large", "-f", "in.wav", "out.wav",
                        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (room, room)))

    def start_on_a_pipe(self):
        """The command cannot finish until the test feeds the pipe."""
        process = subprocess.Popen([COMMAND, "-q", "pipe", "out.wav"], stderr=subprocess.PIPE,
                                   preexec_fn=mortal_without_a_core)
        self.addCleanup(process.kill)
        pipe = open("pipe", "wb")
        self.assertEqual(len(list(Path().glob(".declipquant-*"))), 1)
        return process, pipe

    def test_a_signal_leaves_nothing(self):
        os.mkfifo("pipe")
        for number in (signal.SIGINT, signal.SIGTERM, signal.SIGABRT):
            process, pipe = self.start_on_a_pipe()
            with pipe:
                pipe.write(Path("in.wav").read_bytes()[:-100])
                pipe.flush()
                process.send_signal(number)
                process.communicate(timeout=60)
            self.assertEqual(process.returncode, -number)
            self.assertEqual(sorted(os.listdir()), ["in.wav", "pipe"])

    def test_a_file_that_appears_meanwhile_is_spared(self):
        os.mkfifo("pipe")
        process, pipe = self.start_on_a_pipe()
        Path("out.wav").write_text("precious")
        with pipe:
            pipe.write(Path("in.wav").read_bytes())
        self.assertIn(b"exists", process.communicate(timeout=60)[1])
        self.assertEqual((process.returncode, Path("out.wav").read_text()), (BAD_OUTPUT, "precious"))


class Names(CommandTest):
    def test_any_name_in_any_locale(self):
        names = ["a b", "it's \"so\"", "a ! fakesink", "$(x) `y` %s \\", "Größе 録音 صوت", "-dash",
                 "two\nlines", os.fsdecode(b"latin\xe9"), "n" * 251]
        for name in names:
            os.link("in.wav", name + ".wav")
        for locale in ("C", "C.UTF-8"):
            output = self.succeed("--json", "-d", locale, "--", *(name + ".wav" for name in names),
                                  env={**os.environ, "LC_ALL": locale})
            self.assertEqual([json.loads(line)["input"] for line in output.splitlines()],
                             [os.fsencode(name).decode(errors="replace") + ".wav" for name in names])
            self.assertEqual(sorted(os.listdir(locale)), sorted(name + ".wav" for name in names))

    def test_a_name_cannot_break_the_line(self):
        self.refuse(BAD_INPUT, "two?lines", "two\nlines", "out.wav")

    def test_format_follows_the_extension_unless_stated(self):
        self.refuse(USAGE, "must end in", "in.wav", "out.mp3")
        self.succeed("--format=flac", "in.wav", "out")
        self.assertEqual(Path("out").read_bytes()[:4], b"fLaC")


class Batch(CommandTest):
    def test_goes_on_after_a_failure(self):
        self.convert("flacenc", "b.flac")
        self.convert("matroskamux", "c.mka")
        done = self.attempt("--json", "-d", "new/folder", "in.wav", "absent", "b.flac", "c.mka")
        self.assertEqual((done.returncode, len(done.stderr.splitlines())), (BAD_INPUT, 1))
        reports = [json.loads(line) for line in done.stdout.splitlines()]
        self.assertEqual([report["status"] for report in reports], [0, BAD_INPUT, 0, 0])
        self.assertIn("No such file", reports[1]["error"])
        self.assertEqual(sorted(os.listdir("new/folder")), ["b.flac", "c.wav", "in.wav"])

    def test_one_result_never_replaces_another(self):
        self.convert("flacenc", "in.flac")
        done = self.attempt("--force", "--format=ogg", "-d", "out", "in.wav", "in.flac")
        self.assertEqual((done.returncode, os.listdir("out")), (BAD_OUTPUT, ["in.ogg"]))
        self.assertIn("in.flac: will not write out/in.ogg: an earlier input", done.stderr)

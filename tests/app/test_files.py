# SPDX-License-Identifier: GPL-2.0-or-later
"""Names, batches, and that no file is ever lost or left half written."""
import ctypes
import errno
import json
import os
import resource
import signal
import struct
import subprocess
import time
from pathlib import Path

from support import BAD_INPUT, BAD_OUTPUT, COMMAND, CLIPPED, USAGE, CommandTest, chord, chunk, read_chunks, read_wav, wav_bytes

OPENAT, CLONE, CLONE3 = ({"x86_64": x86, "aarch64": arm} for x86, arm in ((257, 56), (56, 220), (435, 435)))
CLONE_THREAD = 0x10000


def mortal_without_a_core():
    signal.signal(signal.SIGINT, signal.SIG_DFL)
    resource.setrlimit(resource.RLIMIT_CORE, (0, 0))


def refuse_call(numbers, error, argument=0, flags=0):
    """Makes a system call fail in this process, if that argument has all of `flags`."""
    load, mask, if_equal, answer = 0x20, 0x54, 0x15, 6
    steps = [(load, 0, 0, 0), (if_equal, 0, 4, numbers[os.uname().machine]),
             (load, 0, 0, 16 + 8 * argument), (mask, 0, 0, flags), (if_equal, 0, 1, flags),
             (answer, 0, 0, 0x50000 | error), (answer, 0, 0, 0x7FFF0000)]
    program = ctypes.create_string_buffer(b"".join(struct.pack("HBBI", *step) for step in steps))
    prctl, no_new_privileges, set_seccomp = ctypes.CDLL(None).prctl, 38, 22
    assert prctl(no_new_privileges, 1, 0, 0, 0) == 0
    assert prctl(set_seccomp, 2, struct.pack("HP", len(steps), ctypes.addressof(program))) == 0


def without_nameless_files():
    """As on FAT and NFS."""
    mortal_without_a_core()
    refuse_call(OPENAT, errno.EOPNOTSUPP, 2, os.O_TMPFILE)


def without_threads():
    """As in a container that has used up its processes."""
    refuse_call(CLONE3, errno.ENOSYS)
    refuse_call(CLONE, errno.EAGAIN, 0, CLONE_THREAD)


def count_unfinished_files(process):
    targets = map(os.path.realpath, Path(f"/proc/{process.pid}/fd").iterdir())
    return sum(target.startswith((f"{os.getcwd()}/#", f"{os.getcwd()}/.declipquant-")) for target in targets)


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
        self.ffmpeg("-f lavfi -i testsrc=d=1 -i in.wav -c:v mjpeg -q:v 1 -c:a copy in.mov")
        # No room for the output's start, or its end; for the working data; and for that alone.
        for name, room in (("out.wav", 1000), ("out.wav", os.path.getsize("out.wav") - 20), ("out.flac", 1000),
                           ("out.mov", 40000)):
            self.refuse(BAD_OUTPUT, f"cannot write {name}: File too large", "-f", "in.mov", name,
                        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (room, room)))

    def start_on_pipes(self, *arguments, pipes=("pipe",), setup=mortal_without_a_core):
        """Each job has its output open, and cannot finish until the test closes its pipe."""
        process = subprocess.Popen([COMMAND, "-q", *arguments], stderr=subprocess.PIPE, preexec_fn=setup)
        self.addCleanup(process.kill)
        opened = [open(pipe, "wb", buffering=0) for pipe in pipes]
        for pipe in opened:
            self.addCleanup(pipe.close)
            pipe.write(Path("in.wav").read_bytes())
        deadline = time.monotonic() + 60
        while count_unfinished_files(process) < len(pipes):
            self.assertLess(time.monotonic(), deadline)
            time.sleep(0.01)
        return process, opened

    def test_a_signal_leaves_nothing_of_any_job(self):
        for name in "ab":
            os.mkfifo(name)
        for number in (signal.SIGINT, signal.SIGTERM, signal.SIGABRT, signal.SIGKILL):
            named = number != signal.SIGKILL
            process, pipes = self.start_on_pipes("--jobs=2", "-d", ".", "a", "b", pipes="ab",
                                                 setup=without_nameless_files if named else None)
            self.assertEqual(len(list(Path().glob(".declipquant-*"))), 2 * named)
            process.send_signal(number)
            process.communicate(timeout=60)
            for pipe in pipes:
                pipe.close()
            self.assertEqual(process.returncode, -number)
            self.assertEqual(sorted(os.listdir()), ["a", "b", "in.wav"])

    def test_a_file_that_appears_meanwhile_is_spared(self):
        os.mkfifo("pipe")
        for name, setup in (("a.wav", None), ("b.wav", without_nameless_files)):
            process, (pipe,) = self.start_on_pipes("pipe", name, setup=setup)
            Path(name).write_text("precious")
            pipe.close()
            self.assertIn(b"exists", process.communicate(timeout=60)[1])
            self.assertEqual((process.returncode, Path(name).read_text()), (BAD_OUTPUT, "precious"))

    def test_a_file_system_without_nameless_files(self):
        for options in ([], ["--force"]):
            self.succeed(*options, "--sample-format=s24", "--gain=-6", "in.wav", "out.wav", preexec_fn=without_nameless_files)
            self.assertEqual((sorted(os.listdir()), len(read_wav("out.wav").samples)), (["in.wav", "out.wav"], len(CLIPPED)))


class Pipes(CommandTest):
    def pipe(self, content, *arguments):
        done = subprocess.run([COMMAND, *arguments], input=content, capture_output=True, timeout=60)
        self.assertEqual(done.returncode, 0, done.stderr)
        return done

    def test_float_wav_flows_before_the_input_ends(self):
        header = bytearray(wav_bytes([[]]))
        header[4:8] = header[40:44] = b"\xff" * 4
        samples = wav_bytes([chord(0.5, 30000)])[44:]
        with subprocess.Popen([COMMAND, "--quality=live", "-", "-"], stdin=subprocess.PIPE, stdout=subprocess.PIPE,
                              stderr=subprocess.PIPE, env={**os.environ, "TMPDIR": "/nonexistent"}) as process:
            process.stdin.write(header + samples)
            process.stdin.flush()
            early = process.stdout.read(58 + 4 * 20000)
            process.stdin.close()
            self.assertEqual(len(early + process.stdout.read()), 58 + 4 * 30000)
            self.assertIn(b"wrote      standard output", process.stderr.read())

    def test_a_pipe_gives_what_a_file_gives(self):
        self.write("in.wav", [CLIPPED], after=chunk(b"iXML", b"<BWFXML/>"))
        self.ffmpeg("-i in.wav in.m4a in.ogg in.flac in.mp3")
        for name, kind in (("in.m4a", "flac"), ("in.ogg", "aiff"), ("in.flac", "mp3"), ("in.mp3", "caf")):
            self.succeed("--iterations=2", name, f"out.{kind}")
            piped = self.pipe(Path(name).read_bytes(), "--iterations=2", "--format", kind, "--json", "-", "-")
            self.assertTrue(piped.stdout == Path(f"out.{kind}").read_bytes(), name)
            self.assertEqual(json.loads(piped.stderr)["output"]["format"], kind)
        self.pipe(Path("in.wav").read_bytes(), "-", "out.wav")
        self.assert_restored(read_wav("out.wav").samples)
        self.assertEqual(read_chunks("out.wav")[b"iXML"], b"<BWFXML/>")

    def test_redirected_to_a_file_it_has_its_lengths(self):
        with open("out.wav", "wb") as out:
            subprocess.run([COMMAND, "-q", "-", "-"], input=Path("in.wav").read_bytes(), stdout=out, check=True)
        self.assert_restored(read_wav("out.wav").samples)

    def test_never_appends_to_its_input(self):
        with open("in.wav", "ab") as out:
            done = subprocess.run([COMMAND, "in.wav", "-"], stdout=out, stderr=subprocess.PIPE)
        self.assertEqual((done.returncode, b"same file" in done.stderr), (BAD_OUTPUT, True))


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

    def test_a_name_cannot_steer_the_terminal(self):
        for name in ("a\x9b2Jb", os.fsdecode(b"a\x9b2Jb"), "a\u202e2Jb"):
            self.refuse(BAD_INPUT, "a?2Jb", name, "out.wav")
        os.link("in.wav", "é\x9b\x1f\x7f")
        self.assertTrue(self.succeed("--analyze", "é\x9b\x1f\x7f").startswith("é???: "))
        self.assertIn('"é\\u009b\\u001f\\u007f"', self.succeed("--analyze", "--json", "é\x9b\x1f\x7f"))

    def test_format_follows_the_extension_unless_stated(self):
        self.refuse(USAGE, "must end in", "in.wav", "out.xyz")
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
        os.mkdir("b")
        self.write("b/in.wav", [chord(0.5)])
        done = self.attempt("--force", "--jobs=2", "--format=ogg", "-d", "out", "in.wav", "b/in.wav")
        self.assertEqual((done.returncode, os.listdir("out")), (BAD_OUTPUT, ["in.ogg"]))
        self.assertIn("b/in.wav: will not write out/in.ogg: an earlier input", done.stderr)

    def test_inputs_with_one_stem_are_all_written(self):
        os.mkdir("all")
        lengths = {"take.aiff": 100, "take.wav": 200, "b.aiff": 300, "b.au": 400, "c.wv": 500}
        self.ffmpeg("-i in.wav " + " ".join(f"-af atrim=end_sample={count} all/{name}" for name, count in lengths.items()))
        Path("all/c.txt").write_text("Notes on the take.\n")
        self.succeed("-d", "out", "all")
        self.assertEqual({path.name: len(read_wav(path).samples) for path in Path("out").iterdir()},
                         {"take.aiff.wav": 100, "take.wav": 200, "b.wav": 300, "b.au.wav": 400, "c.wav": 500})
        self.assertIn("0 files written, 5 already done", self.succeed("-d", "out", "all"))

    def test_it_works_where_no_thread_can_start(self):
        os.link("in.wav", "b.wav")
        self.succeed("--jobs=2", "--threads=2", "-d", "out", "in.wav", "b.wav", preexec_fn=without_threads)
        for name in ("in.wav", "b.wav"):
            self.assert_restored(read_wav(f"out/{name}").samples)

    def test_names_and_formats(self):
        names = ["a.mp3", "b.aif", "c.OGG", "d.m4a", "e.oga"]
        self.ffmpeg("-i in.wav a.mp3 b.aif -f ogg c.OGG -c:a alac d.m4a -c:a libvorbis e.oga")
        self.succeed("--iterations=2", "-d", "plain", *names)
        self.assertEqual(sorted(os.listdir("plain")), ["a.wav", "b.wav", "c.ogg", "d.wav", "e.wav"])
        reports = self.reports("--iterations=2", "--format=same", "--sample-format=same", "-d", "same", *names)
        self.assertEqual(sorted(os.listdir("same")), names)
        self.assertEqual([report["output"]["codec"] for report in reports.values()],
                         ["mp3", "pcm_s16be", "vorbis", "alac", "vorbis"])

    def test_jobs_change_neither_the_order_nor_the_audio(self):
        self.write("0.wav", [CLIPPED * 4])
        for number in range(1, 5):
            self.write(f"{number}.wav", [CLIPPED[:500 * number]])
        names = [f"{number}.wav" for number in range(5)]
        self.assertEqual(self.succeed("-j3", "-d", "many", *names).replace("many", "one"),
                         self.succeed("-d", "one", *names))
        for name in names:
            self.assertTrue(Path("many", name).read_bytes() == Path("one", name).read_bytes())

    def test_named_files_are_skipped_only_on_request(self):
        os.link("in.wav", "b.wav")
        self.succeed("-d", "out", "in.wav")
        self.refuse(BAD_OUTPUT, "exists; --resume skips it", "-d", "out", "in.wav")
        self.assertIn("1 file written, 1 already done", self.succeed("--resume", "-d", "out", "in.wav", "b.wav"))


class Folders(CommandTest):
    def setUp(self):
        super().setUp()
        os.makedirs("tapes/a/deep")
        os.mkdir("tapes/b")
        for name in ("a/1.wav", "a/deep/2", "b/1.wav"):
            os.link("in.wav", f"tapes/{name}")
        Path("tapes/a/1.txt").write_text("Notes on the take.\n")
        Path("tapes/b/._1.wav").write_bytes(b"\0\5\x16\7" + bytes(100))
        Path("tapes/empty").touch()
        os.mkfifo("tapes/pipe")
        os.symlink("..", "tapes/b/loop")

    def tree(self, folder):
        return sorted(str(path.relative_to(folder)) for path in Path(folder).rglob("*") if path.is_file())

    def test_the_tree_is_kept_and_the_rest_counted(self):
        self.assertIn("\n3 files written, 4 skipped as not audio\n", self.succeed("-d", "done", "tapes"))
        self.assertEqual(self.tree("done"), ["a/1.wav", "a/deep/2.wav", "b/1.wav"])
        self.assert_restored(read_wav("done/a/deep/2.wav").samples)
        self.succeed("-d", "two", "tapes/a/deep", "tapes/a/", "in.wav")
        self.assertEqual(self.tree("two"), ["a/1.wav", "a/deep/2.wav", "deep/2.wav", "in.wav"])

    def test_a_second_run_does_only_what_is_left(self):
        self.succeed("-d", "tapes/done", "tapes")
        finished = os.stat("tapes/done/a/1.wav")
        os.remove("tapes/done/b/1.wav")
        reports = self.reports("--jobs=0", "-d", "tapes/done", "tapes")
        self.assertEqual([(name, report["status"], report.get("skipped")) for name, report in reports.items()][:5],
                         [("tapes/a/1.txt", 0, "not audio"), ("tapes/a/1.wav", 0, "done"), ("tapes/a/deep/2", 0, "done"),
                          ("tapes/b/._1.wav", 0, "not audio"), ("tapes/b/1.wav", 0, None)])
        self.assertEqual(self.tree("tapes/done"), ["a/1.wav", "a/deep/2.wav", "b/1.wav"])
        self.assertEqual(os.stat("tapes/done/a/1.wav").st_ino, finished.st_ino)

        os.utime("tapes/done/a/1.wav", (0, 0))
        self.assertIn("--force", self.reports("-d", "tapes/done", "tapes")["tapes/a/1.wav"]["error"])

    def test_a_broken_recording_is_a_failure(self):
        Path("tapes/broken.wav").write_bytes(bytes(1000))
        done = self.attempt("--analyze", "tapes")
        self.assertEqual(done.returncode, BAD_INPUT)
        self.assertIn("3 files analyzed, 4 skipped as not audio, 1 failed", done.stdout)

# SPDX-License-Identifier: GPL-2.0-or-later
"""Runs the element or FFmpeg's adeclip on some audio, on one thread, and takes the CPU time."""
import functools
import os
import subprocess
import tempfile

import numpy as np

from reporting import BUILD, Failure

PEER = "adeclip"
PROPERTIES = {
    "live": "quality=live",
    "balanced": "quality=balanced",
    "best": "quality=best",
    "fista": "method=fista",
    "ista": "method=ista",
}
ROWS = (*PROPERTIES, PEER)
IDLE_RUNS = 3
# adeclip fades its first window in, which would swamp its score. Silence on both sides takes that.
PEER_PADDING_SECONDS = 0.1


def gstreamer_command(recording, element):
    return (f"gst-launch-1.0 -q fdsrc blocksize=65536 ! rawaudioparse pcm-format=f32le"
            f" sample-rate={recording.rate} num-channels={recording.samples.shape[1]}"
            f" ! {element} ! audio/x-raw,format=F32LE ! fdsink sync=false")


def ffmpeg_command(recording, audio_filter):
    return (f"ffmpeg -v error -filter_threads 1 -f f32le -ar {recording.rate}"
            f" -ac {recording.samples.shape[1]} -i - -af {audio_filter} -f f32le -")


def run_filter(command, samples, build):
    """Returns what the command wrote, and its CPU seconds."""
    environment = {**os.environ, "GST_PLUGIN_PATH": str(build / "gst"), "GST_REGISTRY": str(build / "registry.bin")}
    with tempfile.TemporaryFile() as source, tempfile.TemporaryFile() as sink:
        source.write(samples.astype("<f4").tobytes())
        source.seek(0)
        with subprocess.Popen(command.split(), stdin=source, stdout=sink, stderr=subprocess.PIPE,
                              env=environment) as process:
            complaint = process.stderr.read().decode(errors="replace")
            _, status, usage = os.wait4(process.pid, 0)
            process.returncode = os.waitstatus_to_exitcode(status)
        if process.returncode:
            raise Failure(complaint.partition("\n")[0] or f"exit status {process.returncode}")
        sink.seek(0)
        return np.frombuffer(sink.read(), "<f4"), usage.ru_utime + usage.ru_stime


@functools.cache
def idle_seconds(command, shape, build):
    """What starting the program and moving this much audio costs."""
    return min(run_filter(command, np.zeros(shape), build)[1] for _ in range(IDLE_RUNS))


def restore(row, recording, damaged, hints="", build=BUILD):
    """Returns the restored samples, and the CPU seconds beyond those of a filter that does nothing."""
    padding = round(PEER_PADDING_SECONDS * recording.rate) if row == PEER else 0
    padded = np.pad(damaged, ((padding, padding), (0, 0)))
    if row == PEER:
        command, idle = ffmpeg_command(recording, PEER), ffmpeg_command(recording, "anull")
    else:
        element = f"declipquant threads=1 limiter=false {PROPERTIES[row]} {hints}"
        command, idle = gstreamer_command(recording, element), gstreamer_command(recording, "identity")
    try:
        overhead = idle_seconds(idle, padded.shape, build)
        restored, seconds = run_filter(command, padded, build)
        if restored.size != padded.size:
            raise Failure(f"{padded.size} samples went in and {restored.size} came out")
    except Failure as failure:
        raise Failure(f"{row} failed on {recording.name}: {failure}") from None
    return restored.reshape(padded.shape)[padding:padding + len(damaged)], seconds - overhead

#!/usr/bin/python3 -B
# SPDX-License-Identifier: GPL-2.0-or-later
"""Clips and quantizes the clean recordings in a folder, restores them, and prints gain and speed.
Gain is SDR out minus SDR in, in dB, as a mean over the recordings. Speed is seconds of audio per
CPU second on one thread, less the CPU time of the same command with a filter that does nothing."""
import argparse
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from statistics import fmean
from typing import NamedTuple

from reporting import (BUILD, draw_lines, list_of, new_chart, positive, print_heading, print_row, run_main,
                       save_chart)
from contenders import PEER, ROWS, restore
from recordings import INPUT_SDRS, clip, quantize, read_folder, sdr_db

MAX_BITS = 16


class Score(NamedTuple):
    gain: float
    audio_seconds: float
    cpu_seconds: float


def combine(scores):
    gains, audio_seconds, cpu_seconds = zip(*scores)
    return Score(fmean(gains), sum(audio_seconds), sum(cpu_seconds))


def speed_text(score):
    if score.cpu_seconds <= 0:
        return "too brief"
    speed = score.audio_seconds / score.cpu_seconds
    return f"{speed:.0f}" if speed >= 100 else f"{speed:.3g}"


def score(row, recording, clean, damaged, hints=""):
    restored, cpu_seconds = restore(row, recording, damaged, hints)
    return Score(sdr_db(clean, restored) - sdr_db(clean, damaged), recording.seconds, cpu_seconds)


def declip(row, recording, input_sdr):
    return score(row, recording, *clip(recording, input_sdr))


def dequantize(row, recording, bits):
    hints = f"declip=false quantizer=mid-riser bit-depth={bits}"
    return score(row, recording, *quantize(recording, bits), hints)


class Table:
    """One task, on the loudest `seconds` of each recording."""

    def __init__(self, task, rows, levels, seconds):
        self.task, self.rows, self.levels, self.seconds = task, rows, levels, seconds
        self.scores = {}
        excerpt = f"loudest {seconds:g} s of each file" if seconds else "whole files"
        if task is declip:
            self.title, self.axis = f"Declipping, {excerpt}", "Input SDR, dB"
            self.terms = "rails not given"
        else:
            self.title, self.axis = f"Dequantizing, {excerpt}", "Bits"
            self.terms = "peak-normalised, mid-riser, quantizer given"

    def measure(self, recordings, pool):
        excerpts = [recording.loudest(self.seconds) for recording in recordings]
        levels = [f"{level:g}" for level in self.levels]
        print_heading(f"{self.title} ({self.terms}): gain in dB. Columns: {self.axis}",
                      "row", *levels, "mean")
        for row in self.rows:
            runs = [[pool.submit(self.task, row, excerpt, level) for excerpt in excerpts]
                    for level in self.levels]
            scores = self.scores[row] = [combine(run.result() for run in level) for level in runs]
            print_row(row, *(each.gain for each in (*scores, combine(scores))), digits=2)

        print_heading(f"{self.title}: times real time", "row", *levels, "overall")
        for row, scores in self.scores.items():
            print_row(row, *map(speed_text, (*scores, combine(scores))))

    def draw(self, axes):
        lines = {row: [each.gain for each in scores] for row, scores in self.scores.items()}
        draw_lines(axes, self.levels, lines, self.title, self.axis, "Mean gain, dB", ROWS)


def plan_tables(options, longest):
    """adeclip gets a table of its own, with the other rows beside it, if its excerpt is shorter."""
    own_rows = [row for row in options.rows if row != PEER]
    if PEER in options.rows and options.adeclip_seconds < min(options.seconds or longest, longest):
        tables = [Table(declip, own_rows, options.levels, options.seconds),
                  Table(declip, options.rows, options.levels, options.adeclip_seconds)]
    else:
        tables = [Table(declip, options.rows, options.levels, options.seconds)]
    tables.append(Table(dequantize, own_rows, options.bits, options.seconds))
    return [table for table in tables if table.rows and table.levels]


def make_parser():
    parser = argparse.ArgumentParser(prog="./run bench", description=__doc__)
    add = parser.add_argument
    add("folder", type=Path, metavar="FOLDER", help="clean recordings, in any format that FFmpeg reads")
    add("--rows", type=list_of(str, ROWS.__contains__, "/".join(ROWS)), metavar="LIST",
        default="live,balanced,best,fista,adeclip",
        help=f"from {', '.join(ROWS)} (default: %(default)s)")
    add("--levels", metavar="LIST", default="1,3,5,7,10,15,20", type=INPUT_SDRS,
        help="input SDRs to clip to, in dB, or none (default: %(default)s)")
    add("--bits", metavar="LIST", default="2,3,4,5,6,7,8",
        type=list_of(int, lambda bits: 1 <= bits <= MAX_BITS, f"bits from 1 to {MAX_BITS}"),
        help="word lengths to quantize to, or none (default: %(default)s)")
    add("--seconds", type=positive(float), metavar="S",
        help="take only the loudest S seconds of each file (default: all of it)")
    add("--adeclip-seconds", type=positive(float), default=0.25, metavar="S",
        help="the same for adeclip, which is far slower than real time on heavy clipping; the other "
             "rows are run again on that excerpt (default: %(default)s)")
    add("--jobs", type=positive(int), default=1, metavar="N",
        help="runs at a time; more than one may lower the speeds (default: %(default)s)")
    add("--chart", type=Path, default=BUILD / "charts" / "folder.svg", metavar="FILE",
        help="the SVG to draw (default: build/charts/folder.svg)")
    return parser


def main():
    parser = make_parser()
    options = parser.parse_args()
    recordings = read_folder(options.folder)
    tables = plan_tables(options, max(recording.seconds for recording in recordings))
    if not tables:
        parser.error("these rows, levels and bits leave nothing to measure")
    options.chart.parent.mkdir(parents=True, exist_ok=True)

    print(f"# Recordings: {len(recordings)}, {sum(each.seconds for each in recordings):.1f} s in all")
    pool = ThreadPoolExecutor(options.jobs)
    try:
        for table in tables:
            table.measure(recordings, pool)
    finally:
        pool.shutdown(cancel_futures=True)

    figure, panels = new_chart(len(tables))
    for table, axes in zip(tables, panels):
        table.draw(axes)
    save_chart(figure, options.chart)


if __name__ == "__main__":
    run_main("folder", main)

# SPDX-License-Identifier: GPL-2.0-or-later
"""Fits the network that finds clipping to the clean recordings in a folder, and writes it as C. It
damages excerpts with real resamplers and codecs, trains, mines false alarms, and trains on. An
eighth of the recordings is kept out of that, and sets the score that proves an overload."""
import argparse
import sys
import zlib
from functools import partial
from multiprocessing import get_context
from pathlib import Path

import numpy as np
import torch

from examples import BATCH, CLIPPED, STORED, Examples, make_batch
from export import source
from network import Features, Network
from sources import WINDOW, Recording, Sources, read
from training import loud_windows, score, train

ROOT = Path(__file__).resolve().parents[3]
CHECKED_BATCHES = 20

# As in solver/damage/clipping. KEPT is the share of what was marked that lasts from one window to the next.
ONE_SHOT_SECONDS, BRIEF_SECONDS, KEPT = 0.45, 0.008, 0.8
SURE, TIGHT_SPREAD, SCORE_PER_SPREAD = 0.5, 0.06, 10

shared: Sources  # The processes that generate inherit it.


def save_batch(work: Path, seed: int) -> Path:
    path = work / f"{seed}.npz"
    if not path.exists():
        np.savez(work / f"{seed}.part.npz", **make_batch(shared, seed)._asdict())
        (work / f"{seed}.part.npz").rename(path)
    return path


def generate(sources: Sources, seeds: range, work: Path) -> Examples:
    global shared
    shared = sources
    count = len(seeds) * BATCH
    examples = Examples(np.empty((count, STORED), "i2"), np.empty((count, STORED), "u1"), np.empty(count, int))
    with get_context("fork").Pool() as pool:
        for index, path in enumerate(pool.imap(partial(save_batch, work), seeds)):
            with np.load(path) as batch:
                for name, array in examples._asdict().items():
                    array[index * BATCH:][:BATCH] = batch[name]
    return examples


def read_folder(folder: Path) -> tuple[list[Recording], list[Recording]]:
    """Those to fit to, and those to keep out."""
    with get_context("fork").Pool() as pool:
        recordings = [each for each in pool.map(read, sorted(filter(Path.is_file, folder.rglob("*"))), 20) if each]
    kept_out = [zlib.crc32(each.path.name.encode(errors="replace")) % 8 == 0 for each in recordings]
    if all(kept_out) or not any(kept_out):
        sys.exit(f"fit detector: {folder} has {len(recordings)} recordings that can be read, which is too few")
    return ([each for each, out in zip(recordings, kept_out) if not out],
            [each for each, out in zip(recordings, kept_out) if out])


def highest_score(network: Network, features: Features, recording: Recording) -> float:
    """Of the windows by which enough is marked on one rail, about as search.c weighs them."""
    highest = marked = 0.0
    for window in loud_windows(recording.samples, recording.rate)[:, -WINDOW:]:
        with torch.no_grad():
            odds, marks = network(features(window[None]), 1)
        sure = marks[0].numpy() > SURE
        heights = max(window[sure & (window > 0)], window[sure & (window < 0)], key=len).astype(float)
        scatter = max(heights.std() / abs(heights.mean()) - TIGHT_SPREAD, 0) if len(heights) else 0
        weighed = float(odds) - SCORE_PER_SPREAD * scatter
        marked = KEPT * marked + (weighed > 0 and scatter < TIGHT_SPREAD) * sure.sum() / recording.rate
        if marked >= BRIEF_SECONDS:
            highest = max(highest, weighed)
    return highest


def proving_score(network: Network, features: Features, recordings: list[Recording], margin: float) -> float:
    """They are few and screened, so other clean recordings will score somewhat higher."""
    tops = [(highest_score(network, features, each), each.path) for each in recordings
            if len(each.samples) >= ONE_SHOT_SECONDS * each.rate]
    print(f"The highest scores among {len(tops)} recordings. Take out any that is overloaded, and fit again:")
    for top, path in sorted(tops, reverse=True)[:12]:
        print(f"{top:6.2f}  {path}")
    return max((top for top, _ in tops), default=0) + margin


def parse_options() -> argparse.Namespace:
    parser = argparse.ArgumentParser(prog="./run fit detector", description=__doc__)
    parser.add_argument("folder", type=Path, metavar="FOLDER", help="with a subfolder for each source")
    parser.add_argument("--batches", type=int, default=1600, help=f"of {BATCH} examples (default: %(default)s)")
    parser.add_argument("--steps", type=int, default=55000, help="of training (default: %(default)s)")
    parser.add_argument("--rounds", type=int, default=4, help="with mining between them (default: %(default)s)")
    parser.add_argument("--margin", type=float, default=2,
                        help="of the score that proves an overload, over the highest kept out (default: %(default)s)")
    parser.add_argument("--refine", type=Path, metavar="FILE", help="start from the network.pt of an earlier run")
    parser.add_argument("--threads", type=int, default=1, help="for training (default: %(default)s)")
    parser.add_argument("--bfloat16", action="store_true", help="faster on a processor that has it")
    parser.add_argument("--work", type=Path, default=ROOT / "build/fit-detector", metavar="FOLDER",
                        help="keeps the examples, 2 MB a batch, for the next run (default: build/fit-detector)")
    parser.add_argument("--output", type=Path, default=ROOT / "solver/damage/clipping/weights.c", metavar="FILE")
    parser.add_argument("--library", type=Path, default=ROOT / "build/tests/bench/libbatch.so", help=argparse.SUPPRESS)
    options = parser.parse_args()
    if min(options.batches, options.rounds, options.threads) < 1 or options.steps < options.rounds:
        parser.error("batches, rounds and threads must be at least 1, and steps at least the rounds")
    return options


def main() -> None:
    options = parse_options()
    fitted, kept_out = read_folder(options.folder)
    print(f"Fitting to {len(fitted)} recordings, {sum(len(r.samples) / r.rate for r in fitted) / 3600:.1f} hours", flush=True)
    options.work.mkdir(parents=True, exist_ok=True)
    sources = Sources(fitted, options.folder)
    checked = generate(Sources(kept_out, options.folder), range(min(CHECKED_BATCHES, options.batches)), options.work)
    examples = generate(sources, range(CHECKED_BATCHES, CHECKED_BATCHES + options.batches), options.work)

    torch.manual_seed(0)
    torch.set_num_threads(options.threads)
    network, features = Network(), Features(options.library, torch.bfloat16 if options.bfloat16 else torch.float32)
    if options.refine:
        network.load_state_dict(torch.load(options.refine))
    train(network, features, sources, examples, options.steps, options.rounds, bool(options.refine))
    torch.save(network.state_dict(), options.work / "network.pt")

    needed = proving_score(network, features, kept_out, options.margin)
    found = score(network, features, checked.samples[checked.kinds == CLIPPED]) >= needed
    print(f"A score of {needed:.2f} finds {found.mean():.1%} of the clipped windows made from the recordings kept out")
    options.output.write_text(source(network, needed))
    print(f"Wrote {options.output}")


if __name__ == "__main__":
    main()

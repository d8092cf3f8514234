# SPDX-License-Identifier: GPL-2.0-or-later
"""Fits the detector of blurred clipping to the recordings in a folder, and writes it as C. It damages
clean excerpts with real resamplers and codecs, trains the network on those and on real overloads,
mines false alarms, and trains on. A fifth of the recordings is kept out of that, for the decision."""
import argparse
import sys
import zlib
from functools import partial
from multiprocessing import get_context
from pathlib import Path

import numpy as np
import torch

from decision import Detector, calibrate, fit, highest_odds
from examples import BATCH, CLEAN, CLIPPED, STORED, Examples, make_batch
from export import source, whole_numbers
from network import Features, Network
from sources import Sources, read
from training import train

ROOT = Path(__file__).resolve().parents[3]
FIRST_SEED = 20
# The decision also sees generated damage, in takes that are long enough for its sums.
TAKE_BATCHES, TAKES_IN_A_BATCH, TAKE_SAMPLES = 60, 16, 1 << 16
ONE_SHOT_SECONDS = 0.45  # As in search.c, which leaves shorter streams alone.

shared: Sources  # The processes that generate inherit it.


def save_batch(work: Path, seed: int) -> Path:
    path = work / f"{seed}.npz"
    if not path.exists():
        np.savez(work / f"{seed}.part.npz", **make_batch(shared, seed)[0]._asdict())
        (work / f"{seed}.part.npz").rename(path)
    return path


def generate(sources: Sources, batches: int, work: Path) -> Examples:
    global shared
    shared = sources
    count = batches * BATCH
    examples = Examples(np.empty((count, STORED), "i2"), np.empty((count, STORED), "u1"), np.empty(count, int))
    with get_context("fork").Pool() as pool:
        for index, path in enumerate(pool.imap(partial(save_batch, work), range(FIRST_SEED, FIRST_SEED + batches))):
            with np.load(path) as batch:
                for name, array in examples._asdict().items():
                    array[index * BATCH:][:BATCH] = batch[name]
    return examples


def read_folder(folder: Path) -> tuple[Sources, Sources]:
    """Those for the network, and those that are kept out."""
    with get_context("fork").Pool() as pool:
        recordings = [each for each in pool.imap(read, sorted(filter(Path.is_file, folder.rglob("*"))), 20) if each]
    kept_out = [zlib.crc32(each.path.name.encode(errors="replace")) % 5 == 0 for each in recordings]
    if all(kept_out) or not any(kept_out):
        sys.exit(f"fit detector: {folder} has {len(recordings)} recordings that can be read, which is too few")
    print(f"{folder}: {len(recordings)} recordings, {sum(len(r.samples) / r.rate for r in recordings) / 3600:.1f} hours",
          flush=True)
    return (Sources([each for each, out in zip(recordings, kept_out) if not out], folder),
            Sources([each for each, out in zip(recordings, kept_out) if out], folder))


def search(detector: Detector, sources: Sources) -> dict[Path, np.ndarray]:
    return {each.path: detector.evidence(each.samples, each.rate) for each in sources.recordings
            if len(each.samples) >= ONE_SHOT_SECONDS * each.rate}


def search_generated(detector: Detector, sources: Sources, batches: int) -> dict[int, list[np.ndarray]]:
    """The evidence in generated takes, by their kind."""
    found: dict[int, list[np.ndarray]] = {}
    for seed in range(batches):
        takes, rate = make_batch(sources, seed, TAKES_IN_A_BATCH, TAKE_SAMPLES)
        for samples, kind in zip(takes.samples, takes.kinds):
            found.setdefault(kind, []).append(detector.evidence(samples, rate))
    return found


def fit_decision(detector: Detector, clean: Sources, overloaded: Sources, options: argparse.Namespace) -> np.ndarray:
    generated = search_generated(detector, clean, min(TAKE_BATCHES, options.batches))
    in_clean, in_overloaded = search(detector, clean), [*search(detector, overloaded).values()]
    weights = fit(in_overloaded + generated.get(CLIPPED, []), [*in_clean.values(), *generated.get(CLEAN, [])])
    weights = calibrate(weights, [*in_clean.values()], options.margin)

    print(f"The highest log odds among {len(in_clean)} clean recordings. Take out any that is overloaded:")
    for odds, path in sorted(zip(highest_odds([*in_clean.values()], weights), in_clean), reverse=True)[:12]:
        print(f"{odds:6.2f}  {path}")
    print(f"Blurred clipping is found in {(highest_odds(in_overloaded, weights) >= 0).sum()} of {len(in_overloaded)} overloads")
    return weights


def parse_options() -> argparse.Namespace:
    parser = argparse.ArgumentParser(prog="./run fit detector", description=__doc__)
    parser.add_argument("folder", type=Path, metavar="FOLDER",
                        help="with clean/ and overloaded/, and in each a subfolder for each source")
    parser.add_argument("--batches", type=int, default=1000, help=f"of {BATCH} examples (default: %(default)s)")
    parser.add_argument("--steps", type=int, default=40000,
                        help="of training; 0 with --refine fits only the decision (default: %(default)s)")
    parser.add_argument("--rounds", type=int, default=4, help="with mining before each (default: %(default)s)")
    parser.add_argument("--margin", type=float, default=1,
                        help="in log odds, by which every clean recording that is kept out falls short (default: %(default)s)")
    parser.add_argument("--refine", type=Path, metavar="FILE", help="start from the network.pt of an earlier run")
    parser.add_argument("--threads", type=int, default=1, help="for training (default: %(default)s)")
    parser.add_argument("--bfloat16", action="store_true", help="faster on a processor that has it")
    parser.add_argument("--work", type=Path, default=ROOT / "build/fit-detector", metavar="FOLDER",
                        help="keeps the examples, 2 MB a batch, for the next run (default: build/fit-detector)")
    parser.add_argument("--output", type=Path, default=ROOT / "solver/damage/clipping/weights.c", metavar="FILE")
    parser.add_argument("--library", type=Path, default=ROOT / "build/tests/bench/libbatch.so", help=argparse.SUPPRESS)
    options = parser.parse_args()
    if min(options.batches, options.rounds, options.threads) < 1:
        parser.error("batches, rounds and threads must be at least 1")
    if options.steps < options.rounds and (options.steps != 0 or not options.refine):
        parser.error("steps must be at least the rounds, or 0 with --refine")
    return options


def main() -> None:
    options = parse_options()
    overloaded, overloaded_kept_out = read_folder(options.folder / "overloaded")
    clean, clean_kept_out = read_folder(options.folder / "clean")
    torch.manual_seed(0)
    network = Network()
    if options.refine:
        network.load_state_dict(torch.load(options.refine))
    if options.steps:
        options.work.mkdir(parents=True, exist_ok=True)
        examples = generate(clean, options.batches, options.work)
        torch.set_num_threads(options.threads)
        features = Features(options.library, torch.bfloat16 if options.bfloat16 else torch.float32)
        train(network, features, clean, overloaded, examples, options.steps, options.rounds, bool(options.refine))
        torch.save(network.state_dict(), options.work / "network.pt")

    detector = Detector(options.library, whole_numbers(network))
    options.output.write_text(source(network, fit_decision(detector, clean_kept_out, overloaded_kept_out, options)))
    print(f"Wrote {options.output}")


if __name__ == "__main__":
    main()

# SPDX-License-Identifier: GPL-2.0-or-later
"""What the benchmarks share: tab-separated rows, SVG charts, options and errors."""
import argparse
import math
import sys
from pathlib import Path

try:
    import matplotlib
except ImportError as missing:
    sys.exit(f"The benchmarks need python3-matplotlib: {missing}")

# The benchmarks run as copies in BUILD/tests/bench.
HERE = Path(__file__).resolve().parent
BUILD = HERE.parent.parent

# Text stays text, and the same figures give the same file.
matplotlib.rcParams.update({"svg.fonttype": "none", "svg.hashsalt": "declipquant",
                            "font.sans-serif": ["DejaVu Sans"]})


class Failure(Exception):
    """Ends a benchmark with one line that names the cause."""


def positive(kind):
    """An option type."""
    def number(text):
        value = kind(text)
        if not 0 < value < math.inf:
            raise argparse.ArgumentTypeError(f"{text} is not a positive number")
        return value
    return number


def list_of(kind, allowed, expected):
    """An option type: values between commas, or `none`."""
    def values(text):
        try:
            parsed = [] if text == "none" else [kind(word) for word in text.split(",")]
            if all(map(allowed, parsed)):
                return list(dict.fromkeys(parsed))
        except ValueError:
            pass
        raise argparse.ArgumentTypeError(f"'{text}' is not a list of {expected}, between commas")
    return values


def print_row(*cells, digits=1):
    print("\t".join(f"{c:.{digits}f}" if isinstance(c, float) else str(c) for c in cells), flush=True)


def print_heading(title, *columns):
    print(f"\n# {title}")
    print_row(*columns)


def new_chart(panels=1):
    from matplotlib.figure import Figure  # Takes a second, which --help and errors need not wait.
    figure = Figure(figsize=(1.2 + 4.2 * panels, 3.6), layout="constrained")
    return figure, list(figure.subplots(1, panels, squeeze=False)[0])


def draw_lines(axes, xs, lines, title, x_label, y_label, order):
    """Draws each of `lines`, a dict by name, in the style of that name's place in `order`."""
    few = len(xs) < 20
    for name, ys in lines.items():
        place = order.index(name)
        axes.plot(xs, ys, label=name, color=f"C{place}", marker="os^vDx"[place] if few else None,
                  markersize=4)
    axes.set(title=title, xlabel=x_label, ylabel=y_label)
    if few:
        axes.set_xticks(xs)
    axes.grid(alpha=0.3)
    axes.legend(fontsize="small")


def save_chart(figure, path):
    figure.savefig(path, format="svg", metadata={"Date": None, "Creator": None})
    print(f"Drew {path}", file=sys.stderr)


def run_main(name, main):
    try:
        main()
    except (Failure, OSError) as failure:
        sys.exit(f"bench {name}: {failure}")
    except KeyboardInterrupt:
        sys.exit(130)

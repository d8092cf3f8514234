#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0-or-later
"""The element in Python: restores a file, and prints what each second held.

usage: embed.py IN OUT.wav
"""
import sys

import gi

gi.require_version("Gst", "1.0")
from gi.repository import Gst  # noqa: E402


def print_interval(interval: Gst.Structure) -> None:
    start = interval.get_value("stream-time") / Gst.SECOND
    clipped = interval.get_value("clipped-samples")
    print(f"{start:.0f} s: {clipped} clipped samples, peak {interval.get_value('peak'):.3f}")


def restore(source: str, destination: str) -> None:
    pipeline = Gst.parse_launch(
        "filesrc name=source ! decodebin ! audioconvert ! declipquant post-messages=true"
        " ! wavenc ! filesink name=sink"
    )
    # As properties, so that no file name needs quoting.
    pipeline.get_by_name("source").set_property("location", source)
    pipeline.get_by_name("sink").set_property("location", destination)

    wanted = Gst.MessageType.ELEMENT | Gst.MessageType.EOS | Gst.MessageType.ERROR
    pipeline.set_state(Gst.State.PLAYING)
    try:
        while True:
            message = pipeline.get_bus().timed_pop_filtered(Gst.CLOCK_TIME_NONE, wanted)
            if message.type == Gst.MessageType.EOS:
                return
            if message.type == Gst.MessageType.ERROR:
                sys.exit(message.parse_error()[0].message)
            if message.has_name("declipquant"):
                print_interval(message.get_structure())
    finally:
        pipeline.set_state(Gst.State.NULL)


if __name__ == "__main__":
    if len(sys.argv) != 3:
        sys.exit(__doc__)
    Gst.init(None)
    restore(sys.argv[1], sys.argv[2])

# SPDX-License-Identifier: GPL-2.0-or-later
"""Restores clipped and coarsely quantized audio in arrays.

restore() repairs an array, analyze() says what is wrong with it, and a Restorer repairs a stream.
The module `sparse` has the paper's solver, for any dictionary.

All three take these settings as keywords. Here `limiter` is False and `threads` is 1 unless given.

"""
from . import _native, _settings, sparse
from ._restoring import Restorer, analyze, restore
from ._results import Analysis, Diagnosis, Event

__all__ = ["Analysis", "Diagnosis", "Event", "Restorer", "analyze", "restore", "sparse"]
__version__: str = _native.VERSION
__doc__ = (__doc__ or "") + _settings.describe()

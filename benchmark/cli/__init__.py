"""The command line.

`dispatch` reads the words and flags, `overrides` reads the keys, and `handlers` hands each command
to the code that does it.
"""

import gc
import os
import sys

from benchmark.cli.dispatch import main, stop_on_sigterm

__all__ = ["command", "main"]


def command() -> int:
    """The whole life of `curvebench`, or of `python -m benchmark`. Returns the exit status."""
    if os.getcwd() not in sys.path:  # as `python -m` has it, so that both find the same modules
        sys.path.insert(0, os.getcwd())
    gc.set_threshold(100_000)  # imports and figures make many objects, and little garbage
    stop_on_sigterm()
    status = main(sys.argv[1:])
    gc.freeze()  # so that exiting does not search them all once more
    return status

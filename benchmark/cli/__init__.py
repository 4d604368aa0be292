"""`python -m benchmark`. `dispatch` reads the words and flags, `overrides` the keys, and `commands`
hands each to the code that does it.
"""

from benchmark.cli.dispatch import main, stop_on_sigterm

__all__ = ["main", "stop_on_sigterm"]

import gc
import sys

from benchmark.cli import main, stop_on_sigterm

if __name__ == "__main__":
    gc.set_threshold(100_000)  # imports and figures make many objects, and little garbage
    stop_on_sigterm()
    status = main(sys.argv[1:])
    gc.freeze()  # so that exiting does not search them all once more
    sys.exit(status)

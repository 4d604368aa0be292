"""On the path, this makes the folder `out` behave as the worst of network disks.

One call in ten fails with a stale handle, a listing may be a second or two old, and there are no
locks. Each fault is counted in the file `faults`.
"""

import builtins
import errno
import fcntl
import io
import os
import random
import time

FOLDER = os.path.abspath("out")
LOG = os.open("faults", os.O_WRONLY | os.O_CREAT | os.O_APPEND)
rng = random.Random(os.environ.get("FAULT_SEED"))
listings = {}


def is_inside(path):
    is_named = isinstance(path, str | os.PathLike)
    return is_named and (os.path.abspath(path) + os.sep).startswith(FOLDER + os.sep)


def stale_at_times(call):
    def faulty(path=".", *arguments, **options):
        if is_inside(path) and rng.random() < 0.1:
            os.write(LOG, b"stale\n")
            raise OSError(errno.ESTALE, os.strerror(errno.ESTALE), os.fspath(path))
        return call(path, *arguments, **options)

    return faulty


def late_at_times(call):
    def faulty(path="."):
        if not is_inside(path):
            return call(path)
        until, names = listings.get(os.path.abspath(path), (0, []))
        if time.monotonic() < until:
            os.write(LOG, b"late\n")
        else:
            names = call(path)
            listings[os.path.abspath(path)] = time.monotonic() + rng.uniform(0, 2), names
        return list(names)

    return faulty


def no_lock(*_):
    os.write(LOG, b"lock\n")
    raise OSError(errno.ENOLCK, os.strerror(errno.ENOLCK))


os.listdir = late_at_times(os.listdir)
for name in ("open", "stat", "listdir", "scandir", "mkdir", "replace", "unlink"):
    setattr(os, name, stale_at_times(getattr(os, name)))
builtins.open = io.open = stale_at_times(io.open)
fcntl.flock = fcntl.lockf = no_lock

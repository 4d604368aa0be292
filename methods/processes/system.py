"""Everything that differs between operating systems. No other module names a POSIX facility.

Each facility is used where it exists and has a substitute where it does not, as on Windows. Run as
a script, this file is the guard of a `Child`.
"""

import errno
import os
import secrets
import selectors
import shutil
import signal
import socket
import subprocess
import sys
import tempfile
import time
import warnings
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import Any

import psutil

#: In the environment of a `Child` and all that it starts: a folder that is deleted when they end.
SCRATCH = "CURVEBENCH_SCRATCH"
#: In the environment of a process that is to call a `Doorway`: its port, and then its password.
DOORWAY = "CURVEBENCH_DOORWAY"

_HAS_GROUPS = hasattr(os, "killpg")
_PASSWORD_BYTES = 32
_LEASE = 300  # seconds, after which a lock that the file system does not keep counts as abandoned


def _signals(*names: str) -> list[signal.Signals]:
    return [getattr(signal, name) for name in names if hasattr(signal, name)]


class Doorway:
    """A port on loopback, which lets in only the process that was given its password.

    It serves in place of a pipe, which cannot be handed to a child on every system.
    """

    def __init__(self) -> None:
        self._server = socket.create_server(("127.0.0.1", 0))
        self._password = secrets.token_hex(_PASSWORD_BYTES // 2)
        self.environment = {DOORWAY: f"{self._server.getsockname()[1]} {self._password}"}

    def admit(self, is_alive: Callable[[], bool]) -> socket.socket:
        """Wait for that process to call. Raises EOFError if it ends first."""
        with selectors.DefaultSelector() as selector, ExitStack() as callers:
            selector.register(self._server, selectors.EVENT_READ)
            while (events := selector.select(0.05)) or is_alive():
                for event, _ in events:
                    caller: Any = event.fileobj
                    if caller is self._server:
                        caller = callers.enter_context(self._server.accept()[0])
                        selector.register(caller, selectors.EVENT_READ)
                        continue
                    selector.unregister(caller)
                    with suppress(OSError):
                        said = caller.recv(_PASSWORD_BYTES)
                        if secrets.compare_digest(said, self._password.encode()):
                            return _without_delay(socket.socket(fileno=caller.detach()))
                    caller.close()
        raise EOFError

    def close(self) -> None:
        self._server.close()


def call_parent() -> socket.socket:
    """In a child: the other end of what `Doorway.admit` returns."""
    port, password = os.environ.pop(DOORWAY).split()
    connection = socket.socket()
    connection.connect(("127.0.0.1", int(port)))
    connection.sendall(password.encode())
    return _without_delay(connection)


def _without_delay(connection: socket.socket) -> socket.socket:
    connection.setblocking(True)
    connection.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, True)
    return connection


class Child:
    """A process that Ctrl-C passes by. It and all that it starts end when this process does.

    A guard sees to that even if we are killed while the child hangs in compiled code: its input is
    a pipe from here, which closes only when we end.
    """

    def __init__(self, command: Sequence[str], folder: str | None, env: Mapping[str, str]) -> None:
        self._scratch = os.path.join(tempfile.gettempdir(), f"curvebench-{secrets.token_hex(8)}")
        self.process = subprocess.Popen(
            command,
            stdin=subprocess.DEVNULL,
            cwd=folder,
            env={**env, SCRATCH: self._scratch},
            **_in_group(0),
        )
        self._leader = psutil.Process(self.process.pid)
        watched = str(self.process.pid), repr(self._leader.create_time()), self._scratch
        self._guard = subprocess.Popen(
            [sys.executable, "-P", __file__, *watched],
            stdin=subprocess.PIPE,
            stdout=subprocess.DEVNULL,
            stderr=subprocess.DEVNULL,
            **_in_group(self.process.pid),  # so no other group can come to have that number
        )

    def resident_bytes(self) -> int:
        """The memory that it and its descendants use."""
        total = 0
        for process in _tree(self._leader):
            with suppress(psutil.Error):
                total += process.memory_info().rss
        return total

    def end(self) -> str:
        """End it and its descendants, and say how it ended."""
        _end_all(self._leader, self.process.pid, self._scratch)
        self._guard.kill()
        self._guard.communicate()
        return _ending(self.process.wait())


def _in_group(number: int) -> dict[str, Any]:
    if _HAS_GROUPS:
        return {"process_group": number}
    return {"creationflags": getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0)}


def _tree(leader: psutil.Process | None) -> list[psutil.Process]:
    with suppress(psutil.Error):
        if leader is not None:
            return [leader, *leader.children(recursive=True)]
    return []


def kill_tree(pid: int) -> None:
    """End a child that has not been waited for, and its descendants."""
    with suppress(psutil.Error):
        _kill(_tree(psutil.Process(pid)))


def _kill(processes: Sequence[psutil.Process]) -> None:
    for process in processes:
        with suppress(psutil.Error):
            process.kill()


def _end_all(leader: psutil.Process | None, group: int, scratch: str) -> None:
    """A crash leaves orphans, which are known by their group or else by their environment."""
    _kill(_tree(leader))
    if not _HAS_GROUPS:
        everyone = psutil.process_iter(["environ"])
        _kill([each for each in everyone if (each.info["environ"] or {}).get(SCRATCH) == scratch])
    for _ in range(20):  # a process that is ending may still hold a file
        shutil.rmtree(scratch, ignore_errors=True)
        if not os.path.exists(scratch):
            break
        time.sleep(0.05)
    if _HAS_GROUPS:  # last, since the guard is among them
        with suppress(ProcessLookupError, PermissionError):
            os.killpg(group, signal.SIGKILL)


def _ending(status: int) -> str:
    if status >= 0:  # Windows names its faults by large numbers, in hexadecimal
        cause = f"the process exited with status {status if status < 256 else hex(status)}"
    else:
        name = next((s.name for s in signal.Signals if s == -status), f"signal {-status}")
        cause = f"the process was ended by {name}"
        if name == "SIGKILL":
            cause += ", which usually means that memory ran out"
    if limit := address_limit():
        cause += f", with its addresses limited to {limit / 2**30:.1f} GB by ulimit -v"
    return cause


def become_worker() -> None:
    """Ignore the warning signals that a scheduler sends a whole job, which the run handles."""

    def on_warning(handler: Any) -> None:
        for number in _signals("SIGTERM", "SIGUSR1", "SIGUSR2"):
            signal.signal(number, handler)

    on_warning(lambda *_: None)
    if hasattr(os, "register_at_fork"):
        os.register_at_fork(after_in_child=lambda: on_warning(signal.SIG_DFL))
    for number in _signals("SIGTTOU"):  # a method may print to the terminal
        signal.signal(number, signal.SIG_IGN)
    if sys.platform == "linux":  # when memory runs out, a worker should end and not the run
        with suppress(OSError):
            Path("/proc/self/oom_score_adj").write_bytes(b"500")


@contextmanager
def blocking_user_signals() -> Iterator[None]:
    """A process that is started meanwhile never gets a scheduler's warnings, on which R quits."""
    if not hasattr(signal, "pthread_sigmask"):
        yield
        return
    mask = signal.pthread_sigmask(signal.SIG_BLOCK, _signals("SIGUSR1", "SIGUSR2"))
    try:
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, mask)


def address_limit() -> int | None:
    """The bytes of addresses that `ulimit -v` allows a process, if it is set."""
    try:
        import resource
    except ImportError:
        return None
    limit = resource.getrlimit(resource.RLIMIT_AS)[0]
    return None if limit == resource.RLIM_INFINITY else limit


def spare_addresses() -> None:
    """Under `ulimit -v`, keep libraries from reserving gigabytes that they would never use."""
    if address_limit() is None:
        return
    os.environ.setdefault("ARROW_DEFAULT_MEMORY_POOL", "system")
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    if "MALLOC_ARENA_MAX" not in os.environ:
        import ctypes

        os.environ["MALLOC_ARENA_MAX"] = "1"  # too late for this process, but not for its children
        with suppress(AttributeError, OSError):
            ctypes.CDLL(None).mallopt(-8, 1)  # glibc's M_ARENA_MAX


def read_time_zone() -> None:
    """Make local times follow the variable TZ, after it has changed. Windows cannot."""
    if hasattr(time, "tzset"):
        time.tzset()


def is_passing(error: OSError) -> bool:
    """Whether to try again: NFS has a stale handle, or Windows a file that another has open."""
    is_stale = error.errno is not None and error.errno == getattr(errno, "ESTALE", None)
    return is_stale or (sys.platform == "win32" and isinstance(error, PermissionError))


def sync_folder(folder: Path) -> None:
    """Put a folder's names on disk, where the system can."""
    with suppress(OSError):
        descriptor = os.open(folder, os.O_RDONLY)
        try:
            os.fsync(descriptor)
        finally:
            os.close(descriptor)


def acquire_lock(file: Path) -> Callable[[], None]:
    """Wait for a lock, and return the function that releases it.

    Where the system or the disk has no locks, the lock is the existence of a second file.
    """
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "only soft file lock")
        import filelock

    lock: Any
    if filelock.FileLock is not filelock.SoftFileLock:
        try:
            lock = filelock.FileLock(file, fallback_to_soft=False)
            lock.acquire()
            return lock.release
        except OSError as error:
            if is_passing(error):
                raise
    lock = filelock.SoftFileLock(f"{file}.held", lifetime=_LEASE)
    lock.acquire()
    return lock.release


def _guard(pid: int, started: float, scratch: str) -> None:
    for number in _signals("SIGINT", "SIGTERM", "SIGHUP", "SIGUSR1", "SIGUSR2"):
        signal.signal(number, signal.SIG_IGN)
    leader = None
    with suppress(psutil.Error):
        if abs((found := psutil.Process(pid)).create_time() - started) < 2:
            leader = found
    sys.stdin.buffer.read()
    _end_all(leader, pid, scratch)


if __name__ == "__main__":
    _guard(int(sys.argv[1]), float(sys.argv[2]), sys.argv[3])

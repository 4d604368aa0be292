"""On the path, this takes from every Python process what Windows lacks."""

import os
import select
import signal
import subprocess
import sys
from types import SimpleNamespace

import psutil

psutil.signal = SimpleNamespace(**vars(signal))  # on Windows it needs none

for name in ("fcntl", "resource", "termios", "pty"):
    sys.modules[name] = None
LACKING = {
    os: "fork forkpty register_at_fork killpg setsid setpgid getpgid mkfifo sched_getaffinity",
    select: "poll epoll",
    signal: "SIGKILL SIGUSR1 SIGUSR2 SIGHUP SIGTTOU SIGALRM alarm setitimer pthread_sigmask",
}
import selectors  # noqa: E402

selectors.DefaultSelector = selectors.PollSelector = selectors.SelectSelector
subprocess._PopenSelector = selectors.SelectSelector
for module, names in LACKING.items():
    for name in names.split():
        delattr(module, name)


class Popen(subprocess.Popen):
    def __init__(self, command, *arguments, **options):
        for name in ("pass_fds", "process_group", "start_new_session", "preexec_fn"):
            assert name not in options, f"Windows has no {name}"
        assert not str(command[0]).startswith("/bin/"), "Windows has no /bin"
        super().__init__(command, *arguments, **options)

    def kill(self):
        self.send_signal(9)


subprocess.Popen = Popen

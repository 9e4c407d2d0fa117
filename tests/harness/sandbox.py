"""The folder, ports and processes of one test, and the checks at its end."""

import itertools
import os
import re
import shutil
import signal
import socket
import subprocess
import tempfile
import time
from contextlib import ExitStack, suppress
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
BUILD = (ROOT / os.environ.get("ENTITYD_BUILD", "build")).resolve()

SANITIZER_REPORT = re.compile(r"(ERROR|WARNING|FATAL): \w+Sanitizer|: runtime error: ")
ENVIRONMENT = {
    **os.environ,
    "PATH": os.environ["PATH"] + ":/usr/sbin",
    # The second lets a test put a library of its own in LD_PRELOAD.
    "ASAN_OPTIONS": "exitcode=99:verify_asan_link_order=0",
    "UBSAN_OPTIONS": "exitcode=99:print_stacktrace=1",
    "TSAN_OPTIONS": f"suppressions={ROOT}/tests/faults/threads.supp",
}


def wait_until(condition, what="the condition", seconds=20):
    """Polls `condition` and returns its first true result."""
    deadline, pause = time.monotonic() + seconds, 0.002
    while not (result := condition()):
        assert time.monotonic() < deadline, f"waited {seconds} s in vain for {what}"
        time.sleep(pause)
        pause = min(pause * 1.3, 0.1)
    return result


def connect(address, seconds=60, source=None):
    """A socket connected to a path or to a port of this machine, from the address `source`."""
    unix = not isinstance(address, int)
    connection = socket.socket(socket.AF_UNIX if unix else socket.AF_INET)
    connection.settimeout(seconds)
    try:
        if source:
            connection.bind((source, 0))
        connection.connect(str(address) if unix else ("127.0.0.1", address))
    except OSError:
        connection.close()
        raise
    return connection


def is_listening(address):
    try:
        connect(address).close()
    except OSError:
        return False
    return True


def is_running(pid):
    """Whether any thread of the process is left, and so any of its files may still be open."""
    try:
        status = Path(f"/proc/{pid}/status").read_text()
    except OSError:
        return False
    return "\nState:\tZ" not in status or "\nThreads:\t1\n" not in status


def children(pid):
    """The running children of a process."""
    found = []
    for stat in Path("/proc").glob("[0-9]*/stat"):
        with suppress(OSError):
            if int(stat.read_text().rpartition(")")[2].split()[1]) == pid:
                found.append(int(stat.parent.name))
    return sorted(filter(is_running, found))


class Sandbox:
    """Closing it stops what was started in it, verifies its databases, fails on any sanitizer's
    report, and removes its folder."""

    def __init__(self):
        # Short, as the path of a unix socket has to be.
        self.folder = Path(tempfile.mkdtemp(prefix="entityd-"))
        self._numbers = itertools.count(1)
        self._logs = []
        self._cleanups = ExitStack()
        self.defer(shutil.rmtree, self.folder)
        self.defer(self._check_logs)

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self._cleanups.close()

    def defer(self, function, *arguments):
        """Calls `function` at the end, before those deferred earlier."""
        self._cleanups.callback(function, *arguments)

    def path(self, stem, suffix=""):
        """A new name in the folder."""
        return self.folder / f"{stem}{next(self._numbers)}{suffix}"

    def port(self):
        """A port that nobody else is given, though a server can listen on it."""
        holder = self._cleanups.enter_context(socket.socket())
        holder.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
        holder.bind(("127.0.0.1", 0))
        return holder.getsockname()[1]

    def log_file(self, stem):
        """A file that is searched for sanitizers' reports, and shown if the test fails."""
        self._logs.append(self.path(stem, ".log"))
        self._logs[-1].touch()
        return self._logs[-1]

    def run(self, *command, status=0, input="", env=None, **options):
        """Runs a command to its end, and checks its status unless that is None. Output is text if
        `input` is."""
        text = {"encoding": "utf-8", "errors": "replace"} if isinstance(input, str) else {}
        result = subprocess.run([str(word) for word in command], input=input, capture_output=True,
                                env={**ENVIRONMENT, **(env or {})},
                                **{"timeout": 300, **text, **options})
        assert not SANITIZER_REPORT.search(str(result.stderr)), result.stderr
        assert status in (None, result.returncode), (
            f"{command} exited with {result.returncode}:\n{result.stdout[-4000:]}{result.stderr}")
        return result

    def start(self, *command, log, env=None, **options):
        """Starts a command in a process group of its own, with its output appended to `log`."""
        with open(log, "ab") as output:
            return subprocess.Popen([str(word) for word in command], start_new_session=True,
                                    env={**ENVIRONMENT, **(env or {})},
                                    **{"stdin": subprocess.DEVNULL, "stdout": output,
                                       "stderr": output, **options})

    def _check_logs(self):
        logs = {log.name: log.read_text(errors="replace") for log in self._logs}
        for name, text in logs.items():
            if text:
                print(f"--- {name}\n{text[-4000:]}")
        for name, text in logs.items():
            report = SANITIZER_REPORT.search(text)
            assert not report, f"{name}:\n{text[report.start():][:8000]}"


class Daemon:
    """A server process that listens at `address`, a path or a port, until its sandbox closes."""

    START_SECONDS = 60

    def __init__(self, sandbox, command, address, env=None, **options):
        self.sandbox, self.command, self.address = sandbox, command, address
        self.env, self.options = dict(env or {}), options
        self.log_file = sandbox.log_file(Path(command[0]).name)
        self.process = None
        sandbox.defer(self.close)
        self.start()

    @property
    def log(self):
        """Its output so far, over all its starts."""
        return self.log_file.read_text(errors="replace")

    def start(self):
        """Returns once it listens."""
        self.process = self.sandbox.start(*self.command, log=self.log_file, env=self.env,
                                          **self.options)
        wait_until(lambda: self.process.poll() is not None or is_listening(self.address),
                   f"{self.command[0]} to listen", self.START_SECONDS)
        assert self.process.poll() is None, f"{self.command} did not start:\n{self.log}"

    def stop(self):
        """Sends SIGTERM and returns the exit status."""
        self.process.terminate()
        try:
            wait_until(lambda: self.process.poll() is not None, f"{self.command[0]} to stop", 60)
        finally:
            if self.process.poll() is None:
                self.kill()
        return self.process.returncode

    def kill(self):
        """kill -9 of it and its children, all at once."""
        family = children(self.process.pid)
        os.killpg(self.process.pid, signal.SIGKILL)
        self.process.wait()
        wait_until(lambda: not any(map(is_running, family)), "killed processes to end")

    def close(self):
        if self.process and self.process.poll() is None:
            self.stop()

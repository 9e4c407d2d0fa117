"""Network namespaces without names, which end with their last user."""

import ctypes
import os
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager

CLONE_NEWNET = 0x40000000
_libc = ctypes.CDLL(None, use_errno=True)


def _call(function, *arguments):
    if function(*arguments) != 0:
        raise OSError(ctypes.get_errno(), os.strerror(ctypes.get_errno()))


def _open_current():
    return os.open("/proc/thread-self/ns/net", os.O_RDONLY)


def _open_new():
    def unshare():
        _call(_libc.unshare, CLONE_NEWNET)
        return _open_current()

    with ThreadPoolExecutor(1) as thread:
        return thread.submit(unshare).result()


def may_make_namespaces():
    try:
        os.close(_open_new())
    except PermissionError:
        return False
    return True


class Namespace:
    """`path` names it for other programs."""

    def __init__(self, sandbox):
        self._file = _open_new()
        sandbox.defer(os.close, self._file)
        self.path = f"/proc/{os.getpid()}/fd/{self._file}"

    @contextmanager
    def entered(self):
        """Moves this thread in, and so the sockets, threads and processes that it makes."""
        before = _open_current()
        try:
            _call(_libc.setns, self._file, CLONE_NEWNET)
            yield
        finally:
            _call(_libc.setns, before, CLONE_NEWNET)
            os.close(before)

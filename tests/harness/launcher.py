"""`make run` and `make run-cluster`, as their user meets them."""

import os
import re
import signal

from .sandbox import Daemon, children, is_listening, is_running, wait_until


def descendants(pid):
    return [each for child in children(pid) for each in (child, *descendants(child))]


class Launcher(Daemon):
    START_SECONDS = 600  # it may have to build first

    def start(self):
        super().start()
        wait_until(lambda: "Ctrl-C" in self.log, "the launcher's greeting")

    def paste_tour(self):
        """Gives the printed commands to a shell, and returns the lines that they print."""
        commands = "\n".join(re.findall(r"(?m)^  (?:SET=|curl |kill ).*", self.log))
        return self.sandbox.run("sh", "-eu", input=commands.encode(),
                                env={"no_proxy": "127.0.0.1"}).stdout.splitlines()

    def interrupt(self):
        """Ctrl-C, which must end everything quietly."""
        family = descendants(self.process.pid)
        os.killpg(self.process.pid, signal.SIGINT)
        self.process.wait(30)
        assert len(family) > 4 and not any(map(is_running, family))
        assert not is_listening(self.address) and "Traceback" not in self.log

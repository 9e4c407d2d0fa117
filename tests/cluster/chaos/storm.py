"""Which faults strike whom, and when. The seed decides that, though not what they interrupt."""

import time
from collections import Counter, defaultdict
from contextlib import ExitStack

from . import mishaps, recovery

# Most faults are brief. Some outlast the 2 s of a turn, or the 3 s for which a host tries etcd.
SECONDS = [0.2, 0.4, 0.6, 0.8, 1.2, 2.3, 3.4]
MOST_AT_ONCE = 4


class Storm:
    """`counts` has the faults so far by name, `recoveries` the seconds by Loss, and `diary` what
    happened when."""

    def __init__(self, scene):
        self.scene, self.bed, self.chance = scene, scene.bed, scene.chance
        self.counts, self.recoveries, self.diary, self._deck = Counter(), defaultdict(list), [], []

    def blow(self, count):
        """That many faults, in gusts of a few. After each, writes must go on by themselves."""
        goal = self.counts.total() + count
        while (left := goal - self.counts.total()) > 0:
            self._gust(min(left, self.chance.randint(2, MOST_AT_ONCE)))
            self.scene.clients.await_writes(15)

    def lose_two(self, loss):
        self.bed.settle()
        self.scene.clients.await_writes(30)
        self._note(loss)
        self.recoveries[loss].append(recovery.seconds_to_recover(self.scene, loss))
        self.counts["loss of a host and a member"] += 1
        self._note(f"service went on after {self.recoveries[loss][-1]:.2f} s")

    def kill_all(self, name, nodes):
        with ExitStack() as faults:
            for node in nodes:
                faults.enter_context(mishaps.kill(self.scene, node))
            self._note(f"kill of all {name}")
        self.counts[f"kill of all {name}"] += 1
        self.bed.settle()

    def leave_behind(self):
        """Keeps a host away until the log has been trimmed past it, so that it must copy afresh."""
        self.bed.settle()
        host = self.chance.choice(self.bed.hosts)
        self._note(f"long absence of {host.name}")
        with mishaps.kill(self.scene, host):
            missed = self.bed.status()["logs"]["data"]["position"] + 1
            for _ in range(120):
                time.sleep(1)
                if self.bed.status()["logs"]["data"]["trimmed"] > missed:
                    break
            else:
                raise AssertionError(f"the log was never trimmed past {host.name}")
        self.counts["absence until left behind"] += 1
        self.bed.settle()

    def _gust(self, count):
        spared = {"host": list(self.bed.hosts), "member": list(self.bed.etcd.members)}
        with ExitStack() as faults:
            for _ in range(count):
                kind, mishap = self._draw()
                if not spared[kind]:
                    self._deck.append((kind, mishap))
                    break
                victim = spared[kind].pop(self.chance.randrange(len(spared[kind])))
                self._note(f"{mishap.__name__} of {victim.name}")
                faults.enter_context(mishap(self.scene, victim))
                self.counts[f"{mishap.__name__.replace('_', ' ')} ({kind})"] += 1
                time.sleep(self.chance.uniform(0, 0.1))
            time.sleep(self.chance.choice(SECONDS))
        self._note("mended")

    def _draw(self):
        """Each kind comes once before any comes again."""
        if not self._deck:
            self._deck = [*(("host", mishap) for mishap in mishaps.OF_HOSTS),
                          *(("member", mishap) for mishap in mishaps.OF_MEMBERS)]
            self.chance.shuffle(self._deck)
        return self._deck.pop()

    def _note(self, event):
        self.diary.append(f"{self.scene.clients.now():9.3f} {event}")

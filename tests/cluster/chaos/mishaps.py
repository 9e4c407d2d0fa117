"""The faults. Each is a `with` for as long as it lasts, and is given the scene and its victim."""

import os
import random
import re
import resource
import signal
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import dataclass

from faults.control import COMMIT, Effect, File

from .clients import Clients
from .network import HOSTS, MEMBERS
from .relay import Trap
from .testbed import Testbed

# Only an append puts a log's head. In the protocol buffer the tag of its value follows the key.
APPEND = re.compile(rb"/heads/(data|sets)\x12")
HOUR, DAY = 3600, 86400


@dataclass
class Scene:
    bed: Testbed
    clients: Clients
    chance: random.Random
    appends_caught: int = 0


@contextmanager
def kill(scene, node):
    node.kill()
    yield
    node.start()


@contextmanager
def pause(scene, node):
    node.pause()
    yield
    node.resume()


@contextmanager
def kill_worker(scene, host):
    os.kill(scene.chance.choice(host.pool.workers()), signal.SIGKILL)
    yield


@contextmanager
def pause_worker(scene, host):
    worker = scene.chance.choice(host.pool.workers())
    os.kill(worker, signal.SIGSTOP)
    yield
    with suppress(ProcessLookupError):
        os.kill(worker, signal.SIGCONT)


def fill_disk(scene, host):
    files = scene.chance.choice([File.data, File.sets, File.data | File.sets])
    effect = scene.chance.choice([Effect.full, Effect.short])
    return scene.bed.disks[host.name].fault(files, COMMIT, effect)


@contextmanager
def fill_members_disk(scene, member):
    """No library can come between Go and the kernel, so a limit fails its writes. It then exits."""
    resource.prlimit(member.process.pid, resource.RLIMIT_FSIZE, (0, 0))
    yield
    if member.is_running:
        member.kill()
    member.start()


@contextmanager
def step_clock(scene, host):
    # No two hosts leap to the same day, on which they would agree that every set has ended.
    step = scene.chance.choice([-HOUR, -5, 5, HOUR, *[DAY * (1 + HOSTS.index(host.name))] * 2])
    with ExitStack() as excuses:
        if step >= DAY:
            excuses.enter_context(scene.clients.excusing_expiry(host.name))
        scene.bed.clocks[host.name].set(step)
        yield
        scene.bed.clocks[host.name].set(0)


def _links(scene, node):
    """A host's to some or all members; a member's to one or both others, and perhaps the hosts."""
    others = [name for name in MEMBERS if name != node.name]
    ends = scene.chance.sample(others, scene.chance.choice([1, 2, len(others), len(others)]))
    if node.name in MEMBERS and scene.chance.random() < 0.3:
        ends += HOSTS
    return [(node.name, end) for end in ends], [(end, node.name) for end in ends]


def partition(scene, node):
    outward, inward = _links(scene, node)
    return scene.bed.network.cut(outward + inward)


def partition_one_way(scene, node):
    return scene.bed.network.cut(scene.chance.choice(_links(scene, node)))


@contextmanager
def _trap_appends(scene, host, effect):
    # With more than one, the repetitions of an append meet the same fate.
    trap = Trap(APPEND, effect, count=scene.chance.choice([1, 2, 1000]))
    with scene.bed.network.trapping(host.name, trap):
        trap.sprung.wait(0.5)  # before the next fault stops all writes
        yield
    scene.appends_caught += trap.sprung.is_set()


def drop_reply(scene, host):
    return _trap_appends(scene, host, "silence")


def hang_up_after_commit(scene, host):
    return _trap_appends(scene, host, "hang up")


def delay_append(scene, host):
    return _trap_appends(scene, host, "delay")


OF_HOSTS = [kill, pause, kill_worker, pause_worker, fill_disk, step_clock, partition,
            partition_one_way, drop_reply, hang_up_after_commit, delay_append]
OF_MEMBERS = [kill, pause, fill_members_disk, partition, partition_one_way]

"""Where and how a run was made."""

import os
import platform
import re
import subprocess
import tempfile
from pathlib import Path

from .works import CLUSTER


def describe_cluster(options):
    if not set(options.works) & set(CLUSTER):
        return []
    etcd = subprocess.check_output(["etcd", "--version"], text=True).split()[2]
    return [f"- Cluster: three members of etcd {etcd}; workers: {options.host_workers} on each "
            "host, and 2 on the plain one; one nginx on `pools.conf` in front of either"]


def describe(options, systems):
    processor = re.search(r"model name\s*: (.*)", Path("/proc/cpuinfo").read_text())
    memory = os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE") / 2**30
    disk = subprocess.check_output(["df", "--output=fstype", tempfile.gettempdir()], text=True)
    wrk = subprocess.run(["wrk", "--version"], capture_output=True, text=True).stdout.split()[1]
    versions = []
    for kind in systems:
        with kind(options.rows) as system:
            versions.append(system.version())

    return "\n".join([
        f"- Hardware: {len(os.sched_getaffinity(0))} cores of "
        f"{processor[1] if processor else platform.machine()}, {memory:.0f} GiB of memory, "
        f"databases on {disk.split()[-1]}",
        f"- System: {platform.freedesktop_os_release()['PRETTY_NAME']}, Linux {platform.release()}",
        f"- Versions: {'; '.join(versions)}; wrk {wrk}",
        f"- Run: {options.rows:,} rows, {options.rounds} × {options.seconds:g} s",
        *describe_cluster(options)])

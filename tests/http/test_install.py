"""From a git URL to a running server, and the files that an installation has beside programs."""

import json
import re
import shutil
from pathlib import Path

import pytest

from faults.control import Clock
from harness import BUILD, ROOT, Client, Nginx, Pool, reference
from harness.apache import unprivileged
from harness.launcher import Launcher
from recovery.stories import Story

pytestmark = pytest.mark.once

# As in a new shell, and not below the make that runs the tests.
FRESH = {"MAKEFLAGS": "", "MAKELEVEL": "0", "BUILD": "build", "CFLAGS": "-O0", "SANITIZE": ""}

OFFLINE_SERVICES = "entityd.service", "entityd-snapshot.service"
# In the words of systemd-analyze.
NETWORK = {"PrivateNetwork", "IPAddressDeny", "RestrictAddressFamilies_AF_INET_INET6"}


def clone(sandbox):
    """Of the files as they are now, committed or not."""
    origin, checkout = sandbox.path("origin"), sandbox.path("checkout")
    shutil.copytree(ROOT, origin, ignore=shutil.ignore_patterns(".git", "build", "node_modules"))
    git = ["git", "-C", origin, "-c", "user.name=test", "-c", "user.email=test@localhost"]
    for command in "init", "add .", "commit --no-verify --no-gpg-sign -m all":
        sandbox.run(*git, *command.split())
    sandbox.run("git", "clone", f"file://{origin}", checkout)
    return checkout


def walk_through(sandbox, prefix):
    """With nothing but what is installed."""
    entityctl, share = prefix / "bin/entityctl", prefix / "share/entityd"
    folder = sandbox.path("db")
    sandbox.run(entityctl, "init", folder, "--model", share / "demo/model.json", "--open")
    sandbox.run(entityctl, "import", folder, "Speciality", share / "demo/Speciality.json")
    pool = Pool(sandbox, folder, program=prefix / "bin/entityd")
    nginx = Nginx(sandbox, "one-pool.conf", [pool.address], share=share,
                  changes={f"{share}/nginx/": ""})
    reference.walk_through(Client(nginx.port))
    assert Client(nginx.port).get("/").body == (ROOT / "deploy/www/index.html").read_bytes()
    for page in "entityd", "entityctl":
        assert "SYNOPSIS" in sandbox.run("man", "-M", prefix / "share/man", page).stdout


def unpack_with_dpkg(sandbox, package):
    """Into a root folder of its own, maintainer scripts and all."""
    root = sandbox.path("root")
    for folder in "etc", "var/lib/dpkg":
        (root / folder).mkdir(parents=True)
    sandbox.run("dpkg", f"--root={root}", "--log=/dev/null", "--force-not-root", "--force-depends",
                "--force-script-chrootless", "--install", package)
    return root


def files_below(folder):
    return [path for path in folder.rglob("*") if not path.is_dir()]


def test_from_a_clone_to_the_demo_and_both_installations(sandbox):
    """One test, since it is the build that takes the time."""
    checkout, prefix, port = clone(sandbox), sandbox.path("prefix"), sandbox.port()
    user = {"cwd": checkout, **unprivileged(sandbox)}

    demo = Launcher(sandbox, ["make", "run", f"PORT={port}"], port, FRESH, **user)
    assert b'{"__STAMP":0}' in demo.paste_tour()[1]
    assert Client(port).get("/").status == 200
    demo.interrupt()

    stage = sandbox.path("stage")
    sandbox.run("make", "install", f"DESTDIR={stage}", env=FRESH, **user)
    assert "=/usr/local/bin/entityd " in (
        stage / "usr/local/lib/systemd/system/entityd.service").read_text()
    sandbox.run("make", "uninstall", f"DESTDIR={stage}", env=FRESH, **user)
    assert files_below(stage) == []

    sandbox.run("make", "install", f"PREFIX={prefix}", env=FRESH, **user)
    sandbox.run("make", "deb", env=FRESH, **user)
    (package,) = checkout.glob("build/*.deb")
    needed = sandbox.run("dpkg-deb", "--field", package, "Depends").stdout
    assert all(name in needed for name in ("liblmdb0", "liblua5.4-0", "libcrypt1", "libnghttp2",
                                           "libprotobuf-c", "libssl", "libzstd"))
    assert "etcd" not in sandbox.run("dpkg-deb", "--field", package, "Depends", "Recommends").stdout
    assert "etcd-server" in sandbox.run("dpkg-deb", "--field", package, "Suggests").stdout
    root = unpack_with_dpkg(sandbox, package)
    assert (root / "etc/passwd").read_text().startswith("entityd:")

    shutil.rmtree(checkout)
    walk_through(sandbox, prefix)
    walk_through(sandbox, root / "usr")


@pytest.fixture
def prefix(sandbox):
    """The build under test, installed."""
    folder = sandbox.path("prefix")
    sandbox.run("make", "--old-file=all", "install", f"BUILD={BUILD}", f"PREFIX={folder}",
                env=FRESH, cwd=ROOT)
    return folder


def test_the_editors_settings_lead_to_the_installed_definitions(prefix):
    folder = prefix / "share/entityd/lua"
    assert json.loads((folder / "luarc.json").read_text())["workspace.library"] == [str(folder)]
    assert (folder / "entityd.lua").read_text().startswith("---@meta")


def check_units(sandbox, prefix, units):
    result = sandbox.run("systemd-analyze", "verify", *units,
                         env={"MANPATH": f"{prefix}/share/man:"})
    assert not re.search("entityd|etcd", result.stdout + result.stderr)


def allowed(sandbox, service, threshold):
    """What systemd finds that a service may do, whose exposure must be within `threshold`."""
    result = sandbox.run("systemd-analyze", "security", "--offline=true", "--json=short",
                         f"--threshold={threshold}", service)
    return {each["json_field"] for each in json.loads(result.stdout) if each["set"] is False}


def with_drop_in(sandbox, unit, drop_in):
    """A copy of the unit, with the link that the drop-in tells the administrator to make."""
    folder = sandbox.path("system")
    (folder / f"{unit.name}.d").mkdir(parents=True)
    assert f"/etc/systemd/system/{unit.name}.d" in drop_in.read_text()
    (folder / f"{unit.name}.d" / drop_in.name).symlink_to(drop_in)
    for each in unit.parent.glob(f"{unit.stem}.s*"):
        shutil.copy(each, folder)
    return folder / unit.name


def test_systemd_accepts_the_units_and_finds_them_hardened(sandbox, prefix):
    folder = prefix / "lib/systemd/system"
    units = sorted(folder.iterdir())
    assert len(units) == 5
    check_units(sandbox, prefix, units)
    for name in OFFLINE_SERVICES:
        assert not allowed(sandbox, folder / name, 15) & NETWORK
    assert allowed(sandbox, folder / "entityd-follow.service", 20) == NETWORK | allowed(
        sandbox, folder / "entityd.service", 15)


@pytest.mark.parametrize("name", OFFLINE_SERVICES)
def test_the_drop_in_of_a_cluster_allows_the_network_and_no_more(sandbox, prefix, name):
    plain = prefix / "lib/systemd/system" / name
    unit = with_drop_in(sandbox, plain, prefix / "share/entityd/systemd/cluster.conf")
    check_units(sandbox, prefix, [unit])
    assert allowed(sandbox, unit, 20) == NETWORK | allowed(sandbox, plain, 15)


def test_a_member_of_etcd_finds_what_it_needs(sandbox, prefix):
    share, debians = prefix / "share/entityd", Path("/lib/systemd/system/etcd.service")
    unit = with_drop_in(sandbox, debians, share / "systemd/etcd-member.conf")
    check_units(sandbox, prefix, [unit])
    assert NETWORK <= allowed(sandbox, unit, 25)

    assert "EnvironmentFile=-/etc/default/%p" in debians.read_text()
    assert "ETCD_DATA_DIR=/var/lib/etcd/" in (share / "etcd/etcd.env").read_text()
    sandbox.run(share / "etcd/certificates.sh", sandbox.path("certificates"), "member", "127.0.0.1")


def test_the_timers_script_keeps_the_newest_snapshots(sandbox, prefix):
    script, folder = prefix / "share/entityd/snapshot.sh", sandbox.path("snap shots")
    database = reference.database(sandbox)
    (folder / "by-hand").mkdir(parents=True)
    (folder / "20200101T000000.000Z.unfinished").mkdir()
    sandbox.run("touch", "-d", "2 days ago", *folder.iterdir())
    taken = set()
    for _ in range(3):
        sandbox.run(script, database.path, folder, 2)
        taken |= set(folder.glob("2*"))
    kept = [*sorted(taken)[1:], folder / "by-hand"]
    assert len(taken) == 3 and sorted(folder.iterdir()) == kept

    sandbox.run(script, sandbox.folder / "missing", folder, 1, status=1)
    for keep in "0", "-1", "all", "":
        sandbox.run(script, database.path, folder, keep, status=2)
    assert sorted(folder.iterdir()) == kept


def test_the_timers_script_prunes_what_only_removed_snapshots_needed(sandbox, prefix):
    story, folder, clock = Story(sandbox), sandbox.path("snapshots"), Clock(sandbox)
    counts = []
    for day in range(3):
        clock.set(day * 86400)
        story.save(str(day), env=clock.env)
        sandbox.run(prefix / "share/entityd/snapshot.sh", story.db.path, folder, 2, story.folder)
        counts.append(len(story.files()))
    assert counts == [1, 1, 1] and story.recovered(min(folder.iterdir())) == ["0", "1", "2"]


def manual_page(sandbox, prefix, program):
    result = sandbox.run("man", "--warnings", "-M", prefix / "share/man", program,
                         env={"MANWIDTH": "400", "LC_ALL": "C"})
    assert result.stderr == ""
    return result.stdout


def test_the_page_of_entityd_has_every_option(sandbox, prefix):
    options = re.findall(r"--\w+", sandbox.run(BUILD / "entityd", "--help").stdout)
    assert set(re.findall(r"--\w+", manual_page(sandbox, prefix, "entityd"))) == set(options)

"""TLS, and what init, join and the settings refuse."""

import os

import pytest

from cluster.stories import MODEL, Story, add, fresh, status_of
from harness import BUILD, Database
from harness.archive import files_of
from harness.cluster import Authority, Etcd
from harness.gateway import Cgi
from harness.office import race

# An address for examples, which only commands in EMPTY_NETWORK are given: nothing can leave that.
FAR = "192.0.2.1:2379"
EMPTY_NETWORK = ("unshare", "-n" if os.geteuid() == 0 else "-rn")
BESIDE_ETCD = """
    ip link set lo up
    timeout 60 etcd --data-dir "$0" --heartbeat-interval 10 --election-timeout 50 >"$0.log" 2>&1 &
    trap "kill $!; wait" EXIT
    for _ in $(seq 600); do grep -q "ready to serve" "$0.log" && break; sleep 0.05; done
    "$@"
"""


@pytest.fixture(scope="module")
def plain(module_sandbox):
    """A database that no test makes a host."""
    return Database(module_sandbox, MODEL)


@pytest.fixture(scope="module")
def cluster(module_cluster):
    return module_cluster(1)


@pytest.fixture(scope="module")
def secure(module_sandbox):
    return Story(Etcd(module_sandbox, tls=True), module_sandbox, 2)


def refused(database, command, *arguments, status=(1, 2)):
    """What the command says. It must leave the settings as they were."""
    settings = (database.path / "entityd.conf").read_text()
    result = database.ctl(command, *arguments, status=None)
    assert result.returncode in status and not result.stdout, result.stderr
    assert (database.path / "entityd.conf").read_text() == settings
    return result.stderr


def test_hosts_work_over_tls_with_client_certificates(secure):
    first, second = secure.hosts
    second.get(add(first)).ok()
    first.get(add(Cgi(secure.sandbox, second.db.path))).ok()
    assert secure.status()["etcd"][0]["healthy"]


@pytest.mark.once
def test_certificates_are_found_from_any_folder(secure, sandbox):
    database, etcd = Database(sandbox, MODEL), secure.etcd
    database.ctl("cluster init", "--etcd", etcd.addresses, "--name", fresh("story"),
                 "--ca", "ca.pem", "--cert", "host.pem", "--key", "host.key",
                 cwd=etcd.authority.folder)
    add(Cgi(sandbox, database.path))


def joining_fails(sandbox, *options, enter=()):
    """What `cluster join` says. It must leave no folder."""
    folder = sandbox.path("joined")
    result = sandbox.run(*enter, BUILD / "entityctl", "cluster", "join", folder, *options, status=1)
    assert not folder.exists()
    return result.stderr


def over_tls(*values):
    return [word for pair in zip(["--etcd", "--ca", "--cert", "--key"], values) for word in pair]


@pytest.mark.once
def test_join_says_why_it_cannot_reach_etcd(secure, etcd, sandbox):
    """Most of these take seconds to give up, so they run side by side."""
    ours, other = secure.etcd, Authority(sandbox)
    address, ca, certificate, key = ours.addresses, ours.authority.ca, ours.certificate, ours.key
    by_name = address.replace("127.0.0.1", "localhost")  # which the member's certificate lacks
    stranger = other.issue("stranger")
    cases = [(over_tls(address, ca, *stranger), "certificate"),
             (over_tls(address, other.ca, certificate, key), "certificate is refused"),
             (over_tls(by_name, ca, certificate, key), "mismatch"),
             (over_tls(address, ca, certificate, stranger[1]), "stranger.key"),
             (over_tls(address, ca, ca.with_name("absent.pem"), key), "absent.pem"),
             (over_tls(etcd.addresses, ca, certificate, key), "TLS"),
             (["--etcd", address], "TLS"),
             (["--etcd", FAR, "--insecure"], "unreachable")]
    said = race(len(cases), lambda number: joining_fails(
        sandbox, *cases[number][0], enter=EMPTY_NETWORK if FAR in cases[number][0] else ()))
    assert [(text, part) for text, (_, part) in zip(said, cases) if part not in text] == []


@pytest.mark.parametrize("address", [FAR, "[2001:db8::1]:2379"])
def test_without_tls_only_loopback_is_taken(plain, sandbox, address):
    assert "--insecure" in joining_fails(sandbox, "--etcd", address, enter=EMPTY_NETWORK)
    assert "--insecure" in sandbox.run(*EMPTY_NETWORK, BUILD / "entityctl", "cluster", "init",
                                       plain.path, "--etcd", address, status=1).stderr


@pytest.mark.once
def test_the_guard_looks_at_every_member_though_the_first_answers(sandbox):
    enter = (*EMPTY_NETWORK, "sh", "-c", BESIDE_ETCD, sandbox.path("member"))
    assert "--insecure" in joining_fails(sandbox, "--etcd", f"127.0.0.1:2379,{FAR}", enter=enter)


def test_the_settings_have_the_same_guard(cluster, sandbox):
    database = cluster.join_folder("edited")
    database.configure(etcd=FAR)
    said = sandbox.run(*EMPTY_NETWORK, BUILD / "entityctl", "export", database.path, "Note",
                       status=1).stderr
    database.configure(etcd=cluster.etcd.addresses)
    assert "etcd_insecure" in said


@pytest.mark.parametrize("options, said", [
    ([], "--etcd"),
    (["--etcd", ""], "etcd"),
    (["--etcd", "127.0.0.1:0"], "127.0.0.1:0"),
    (["--etcd", "127.0.0.1:99999"], "99999"),
    (["--etcd", "ETCD", "--name", "a/b"], "name"),
    (["--etcd", "ETCD", "--name", "n" * 300], "name"),
    (["--etcd", "ETCD", "--host", "two words"], "host"),
    (["--etcd", "ETCD", "--host", "a\nworkers = 9"], "host"),
    (["--etcd", "ETCD", "--ca", "ca.pem"], "--cert"),
    (["--etcd", "ETCD", "--cert", "host.pem", "--key", "host.key"], "--ca")])
def test_bad_options(plain, etcd, options, said):
    options = [etcd.addresses if word == "ETCD" else word for word in options]
    assert said in refused(plain, "cluster init", *options)


@pytest.mark.once
@pytest.mark.parametrize("name, value", [
    ("read_window_ms", 1001), ("read_window_ms", -1), ("log_size", "1023K"),
    ("etcd_insecure", "perhaps"), ("cluster_name", "a/b"), ("host_name", "a b")])
def test_bad_settings(sandbox, plain, name, value):
    path = plain.path / "entityd.conf"
    kept = path.read_text()
    plain.configure(**{name: value})
    said = plain.ctl("check", status=None).stderr
    path.write_text(kept)
    assert name in said and "entityd.conf" in said


@pytest.mark.parametrize("words", [
    ["cluster status"], ["cluster publish"], ["cluster leave"], ["cluster follow"],
    ["cluster forget", "host1"], ["verify", "--cluster"]], ids=" ".join)
def test_a_plain_database_is_no_host(plain, words):
    assert "no host of a cluster" in refused(plain, *words, status=[1])


@pytest.mark.once
def test_settings_alone_make_no_host(cluster, sandbox):
    database = Database(sandbox, MODEL)
    kept = (database.path / "entityd.conf").read_text()
    database.configure(etcd=cluster.etcd.addresses, cluster_name=cluster.name, host_name="fake")
    assert "cluster" in refused(database, "key add", "robot", "--role=admin", status=[1])
    (database.path / "entityd.conf").write_text(kept)


@pytest.mark.once
def test_init_refuses(cluster, plain, serve):
    etcd, host = cluster.etcd, cluster.hosts[0]
    assert cluster.name in refused(plain, "cluster init", *cluster.options, status=[1])
    assert "in use" in refused(serve(MODEL).db, "cluster init", *etcd.options, status=[1])
    plain.write_code({"Note.lua": "return {"})
    said = refused(plain, "cluster init", *etcd.options, status=[1])
    plain.write_code({"Note.lua": None})
    assert "Note.lua" in said and not etcd.ctl("get", "--prefix", "entityd/entityd/").stdout
    member = cluster.join_folder("member")
    assert "cluster" in refused(member, "cluster init", *etcd.options, status=[1])
    add(host)


@pytest.mark.once
def test_join_refuses(new_cluster, plain, sandbox):
    cluster = new_cluster(1)
    assert "nowhere" in joining_fails(sandbox, *cluster.etcd.options, "--name", "nowhere")
    assert "host1" in joining_fails(sandbox, *cluster.options, "--host", "host1")
    cluster.await_reports()
    assert "may be running" in joining_fails(sandbox, *cluster.options, "--host=host1", "--force")
    before = files_of(plain.path)
    assert "--force" in refused(plain, "cluster join", *cluster.options, status=[1])
    assert files_of(plain.path) == before


def test_forget_refuses_an_unknown_host(cluster):
    assert "nobody" in refused(cluster.hosts[0].db, "cluster forget", "nobody", status=[1])


@pytest.mark.once
def test_the_default_name_and_the_keys(sandbox, etcd):
    database = Database(sandbox, MODEL)
    database.ctl("cluster init", *etcd.options)
    assert status_of(database)["name"] == "entityd"
    keys = etcd.ctl("get", "--prefix", "", "--keys-only").stdout.split()
    assert all(key.startswith("entityd/") for key in keys)
    assert any(key.startswith("entityd/entityd/") for key in keys)
    database.ctl("cluster leave")
    etcd.ctl("del", "--prefix", "entityd/entityd/")

"""What one host has acknowledged, the next request sees on any other."""

import itertools

import pytest

from cluster.stories import (KIB, MIB, MODEL, NOTE, add, admin_of, assert_equal_copies, fresh,
                             metrics, new_set, noise, tagged, visitor)
from harness import dataclass, model
from harness.files import exported
from harness.gateway import Cgi
from harness.load import Load
from harness.office import race, save

CODE = {
    "Note.lua": """
        return { events = { validateSave = function(note)
          if note.text == "traced" then
            ds.Trace:fromCollection { { text = note.tag } }
            if note.count < 0 then return { errCode = 1, message = "Negative" } end
          end
        end } }""",
    "datastore.lua": """
        local function traced(tag, count)
          local note = ds.Note:new()
          note:fromObject { text = "traced", tag = tag, count = count }
          return note:save().success
        end
        return { functions = {
          mixed = function(a, b, c) return { traced(a, 1), traced(b, -1), traced(c, 1) } end,
          failing = function(tag) traced(tag, 1); error("Undone") end,
          raise = function(key)
            local note = ds.Note:get(key)
            note.count = note.count + 1
            assert(note:save().success)
            return note.count
          end,
          remember = function(value) session.storage.value = value end,
          recall = function() return session.storage.value end,
        } }"""}


@pytest.fixture(scope="module")
def cluster(module_cluster):
    cluster = module_cluster(3, code=CODE, workers=2)
    yield cluster
    assert_equal_copies(*cluster.hosts)


def pairs(cluster):
    return itertools.permutations(cluster.hosts, 2)


def traces(client, tag):
    return client.get("/rest/Trace", filter=f"text = '{tag}'").ok()["__COUNT"]


def test_saves_and_deletes(cluster):
    for here, there in pairs(cluster):
        url = add(here, text="new", count=1)
        assert there.get(url).ok()["text"] == "new"
        there.post(url, {"__STAMP": 1, "count": 2}, method="update").ok()
        assert here.get(url).ok() == there.get(url).ok() and here.get(url).ok()["__STAMP"] == 2
        here.post(url, method="delete").ok()
        assert there.get(url).error == (404, 1542)


@pytest.mark.once
def test_a_client_behind_the_balancer_needs_no_cookie(cluster):
    url = add(cluster, count=0)
    before = [cluster.metrics(host)["turns_total"] for host in cluster.hosts]
    for count in range(1, 16):
        reply = cluster.post(url, {"__STAMP": count, "count": count}, method="update")
        assert reply.ok()["count"] == cluster.get(url).ok()["count"] == count
        assert "Set-Cookie" not in reply.headers
    for host, turns in zip(cluster.hosts, before):
        assert cluster.metrics(host)["turns_total"] > turns


def test_a_set_is_made_holed_cleaned_and_released_on_different_hosts(cluster):
    first, second, third = cluster.hosts
    text = fresh("member")
    urls = [add(host, text=text, count=count) for count, host in enumerate(cluster.hosts)]
    holed = new_set(first, filter=f"text = {text}", orderby="count desc")
    assert second.get(holed).column("count") == [2, 1, 0]
    second.post(urls[1], method="delete").ok()
    assert third.get(holed).column("count") == [2, None, 0]
    clean = third.get(holed, clean=True, method="entityset").ok()["__ENTITYSET"]
    assert first.get(clean).column("count") == [2, 0]
    first.get(holed, method="release").ok()
    assert second.get(holed).error == (404, 1802)
    second.post(clean, method="delete").ok()
    assert third.get(clean).column() == [None, None]


def test_a_lock_holds_on_every_host_until_it_is_given_up_on_any(cluster):
    holder, url = visitor(cluster), add(cluster, count=0)
    assert holder[0].get(url, lock=True).ok()["result"]
    for host in cluster.hosts:
        assert host.post(url, {"count": 1}, method="update").json["__STATUS"]["status"] == 3
        assert host.post(url, method="delete").status == 500
        assert not host.get(url, lock=True).ok()["result"]
    holder[1].post(url, {"count": 2}, method="update").ok()
    assert holder[2].get(url, lock=False).ok()["result"]
    cluster.hosts[0].post(url, {"count": 3}, method="update").ok()


@pytest.mark.parametrize("size", [100, 2 * MIB + 300 * KIB])
def test_an_upload_is_assigned_on_a_second_host_and_downloaded_from_a_third(cluster, size):
    first, second, third = cluster.hosts
    content = noise(size)
    url = add(second, file=first.post("/rest/$upload", content, binary=True).ok())
    assert third.get(f"{url}/file", binary=True, expand="file").body == content


def test_the_storage_of_a_session(cluster):
    clients = visitor(cluster)
    for value, (here, there) in enumerate(itertools.permutations(clients, 2)):
        here.post("/rest/$catalog/remember", [value]).ok()
        assert there.post("/rest/$catalog/recall").ok() == {"result": value}


def test_what_an_event_undoes_inside_a_function_reaches_no_host(cluster):
    tags = [fresh("tag") for _ in range(3)]
    assert cluster.post("/rest/$catalog/mixed", tags).ok() == {"result": [True, False, True]}
    for host in cluster.hosts:
        assert [(tagged(host, tag), traces(host, tag)) for tag in tags] == [(1, 1), (0, 0), (1, 1)]


@pytest.mark.parametrize("atomic, kept", [(False, 1), (True, 0)])
def test_a_batch_with_a_refusal(cluster, atomic, kept):
    good, bad = fresh("tag"), fresh("tag")
    batch = [{"text": "traced", "tag": good, "count": 1},
             {"text": "traced", "tag": bad, "count": -1}]
    assert save(cluster, "Note", batch, atomic=atomic).status == 500
    for host in cluster.hosts:
        assert (tagged(host, good), traces(host, good)) == (kept, kept)
        assert (tagged(host, bad), traces(host, bad)) == (0, 0)


def test_requests_that_share_a_commit_fail_alone(cluster):
    tags = [fresh("tag") for _ in range(24)]

    def ask(number):
        if number % 2:
            return cluster.hosts[0].post("/rest/$catalog/failing", [tags[number]]).status
        return save(cluster.hosts[0], "Note", {"tag": tags[number]}).status

    assert race(len(tags), ask) == [200, 500] * 12
    assert [tagged(cluster.hosts[1], tag) for tag in tags] == [1, 0] * 12
    assert not any(traces(cluster.hosts[2], tag) for tag in tags)


def test_what_saves_nothing_adds_nothing_to_the_log(cluster):
    host, position = cluster.hosts[1], cluster.status()["logs"]["data"]["position"]
    save(host, "Note", {"text": "tried"}, method="validate").ok()
    assert save(host, "Note", {"__KEY": 1, "__STAMP": 77, "text": "stale"}).status == 500
    host.db.ctl("run", "-", "--dry-run", input="ds.Note:new():save()")
    assert cluster.status()["logs"]["data"]["position"] == position
    add(cluster.hosts[2])  # so each has given up its turn


@pytest.mark.once
def test_of_racing_saves_with_one_stamp_one_wins(cluster):
    url = add(cluster, count=0)
    for stamp in range(1, 6):
        replies = race(6, lambda number: cluster.hosts[number % 3].post(
            url, {"__STAMP": stamp, "text": fresh("racer")}, method="update"))
        [winner] = [reply.json for reply in replies if reply.status == 200]
        assert sorted(reply.json["__STATUS"].get("status", 0) for reply in replies) == [0] + [2] * 5
        assert cluster.get(url).ok()["text"] == winner["text"]


def test_racing_functions_lose_no_increment(cluster):
    key = save(cluster, "Note", {"count": 0}).ok()["ID"]
    counts = race(24, lambda number: cluster.hosts[number % 3].post(
        "/rest/$catalog/raise", [key]).ok()["result"])
    assert sorted(counts) == list(range(1, 25))


@pytest.mark.once
def test_a_sequence_gives_each_number_once(cluster):
    keys = sorted(race(30, lambda number: save(cluster.hosts[number % 3], "Note", {}).ok()["ID"]))
    assert keys == list(range(keys[0], keys[0] + 30))


@pytest.mark.once
def test_a_unique_value_has_one_winner(cluster):
    for tag in [fresh("tag") for _ in range(5)]:
        replies = race(6, lambda number: save(cluster.hosts[number % 3], "Note", {"tag": tag}))
        assert sorted(reply.error[:2] for reply in replies) == [(200,)] + [(500, 1545)] * 5
        assert tagged(cluster, tag) == 1


@pytest.mark.once
def test_a_lock_has_one_winner(cluster):
    for url in [add(cluster) for _ in range(5)]:
        results = race(6, lambda number: cluster.hosts[number % 3].get(url, lock=True).ok())
        assert sum(result["result"] for result in results) == 1


@pytest.mark.once
def test_no_save_commits_after_another_host_has_granted_a_lock(cluster):
    for url in [add(cluster, count=0) for _ in range(8)]:
        def lock_or_save(number):
            if number:
                return cluster.hosts[number % 3].post(url, {"count": number}, method="update")
            assert cluster.hosts[0].get(url, lock=True).ok()["result"]
            return cluster.hosts[0].get(url).ok()["__STAMP"]

        assert race(6, lock_or_save)[0] == cluster.get(url).ok()["__STAMP"]


@pytest.mark.once
def test_an_import_that_is_cut_into_pieces(cluster):
    first, second, third = cluster.hosts
    # More than etcd takes in one request.
    rows = [{"text": noise(400).hex(), "count": -7} for _ in range(6000)]
    second.db.ctl("import", "Note", second.db.file(rows))
    assert third.get("/rest/Note", filter="count = -7", top=6000).column("text") == [
        row["text"] for row in rows]
    every = new_set(first, filter="count = -7", orderby="text", top=0)
    third.post("/rest/Note", filter="count = -7", method="delete").ok()
    assert second.get(every, skip=5998).column() == [None, None]


def test_an_import_that_fails_at_its_end_leaves_nothing(cluster):
    first, second, _ = cluster.hosts
    rows = [{"text": noise(400).hex(), "count": -8} for _ in range(1000)] + [{"ID": 1}]
    first.db.ctl("import", "Note", first.db.file(rows), status=1)
    assert second.get("/rest/Note", filter="count = -8").ok()["__COUNT"] == 0
    add(second)


def test_a_migration(cluster):
    first, second, third = cluster.hosts
    wider = model(dataclass("Note", **NOTE, colour={"type": "string", "indexed": True}),
                  dataclass("Trace", text="string"), dataclass("Extra", name="string"))
    first.db.ctl("migrate", "--model", first.db.file(wider))
    url = add(second, colour="red")
    save(third, "Extra", {"name": "new"}).ok()
    assert first.get("/rest/Note", filter="colour = red").ok()["__COUNT"] == 1
    third.db.ctl("migrate", "--model", third.db.file(MODEL), "--force")
    assert "colour" not in second.get(url).ok() and first.get("/rest/Extra").status == 404


@pytest.mark.once
def test_reindex_goes_through_the_log(cluster):
    tag = fresh("tag")
    add(cluster, tag=tag)
    position = cluster.status()["logs"]["data"]["position"]
    cluster.hosts[1].db.ctl("reindex")
    assert cluster.status()["logs"]["data"]["position"] > position
    assert tagged(cluster.hosts[2], tag) == 1
    assert_equal_copies(*cluster.hosts)


def test_commands_and_plain_cgi_catch_up_where_nothing_runs(cluster):
    database, host = cluster.join_folder("idle"), cluster.hosts[0]
    cgi, sandbox, tag = Cgi(database.sandbox, database.path), database.sandbox, fresh("tag")
    url = add(host, tag=tag)
    assert exported(sandbox, database.path, "Note")[-1]["tag"] == tag
    uri = new_set(host, filter=f"tag = {tag}")
    assert uri.rpartition("/")[2] in database.ctl("sets").stdout
    host.post(url, {"count": 5}, method="update").ok()
    assert cgi.get(uri).column("count") == [5]
    cgi.post(url, {"__STAMP": 2, "count": 6}, method="update").ok()
    assert host.get(new_set(cgi, filter=f"tag = {tag}")).column("count") == [6]
    assert cgi.get(url, lock=True).ok()["result"] and not host.get(url, lock=True).ok()["result"]
    database.ctl("run", "-", input=f"ds.Trace:fromCollection {{ {{ text = '{tag}' }} }}")
    assert traces(host, tag) == 1 and cgi.get("/rest/$ready").ok() == {"ok": True}
    database.ctl("cluster leave")


def test_verify_compares_the_hosts_while_they_are_written_to(cluster):
    with Load(lambda turn: add(cluster) and new_set(cluster, top=0), threads=2):
        cluster.hosts[1].db.ctl("verify", "--cluster")


def test_metrics_count_calls_checks_and_turns(cluster):
    host = cluster.hosts[1]
    before = cluster.metrics(host)
    host.get(add(host), method="entityset").ok()
    after, logs = cluster.metrics(host), cluster.status()["logs"]
    risen = {name for name in after if name.endswith("_total") and after[name] > before[name]}
    assert risen == {"etcd_calls_total", "checks_total", "check_wait_seconds_total", "turns_total",
                     "turn_wait_seconds_total"}
    assert after["ready"] == 1 and after["unknown_outcomes_total"] == after["copies_total"] == 0
    assert "etcd_failures_total" in after
    for log in "data", "sets":
        assert after[f'position{{log="{log}"}}'] == logs[log]["position"]
        assert after[f'lag{{log="{log}"}}'] == 0


@pytest.mark.once
def test_a_plain_database_is_ready_and_has_no_metrics_of_a_cluster(serve):
    server = serve(MODEL)
    assert server.get("/rest/$ready").ok() == {"ok": True}
    assert metrics(server, admin_of(server.db)) == {}

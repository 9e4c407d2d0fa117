"""`restrict`, by example. reads/test_visible_rows.py holds every read to it at random."""

import re

import pytest

from harness import Database, Server, dataclass, model
from harness.office import key_client, png, roles, rule, save, to_many, to_one

MODEL = model(
    dataclass("Folder", owner="string", notes=to_many("Note", "folder")),
    dataclass("Note", owner={"type": "string", "indexed": True},
              title={"type": "string", "unique": True}, photo="image",
              folderID="long", folder=to_one("Folder", "folderID", "cascade"),
              folderOwner={"kind": "alias", "path": "folder.owner"}),
    dataclass("Pin", owner="string", noteID="long", note=to_one("Note", "noteID", "reject")),
    dataclass("Label", text="string"))

# Ann's note 3 lies in Bob's folder, and his note 2 in hers. He has pinned her note 4.
ROWS = {"Folder": [{"owner": "ann"}, {"owner": "bob"}],
        "Note": [{"owner": "ann", "title": "a1", "folderID": 1},
                 {"owner": "bob", "title": "b2", "folderID": 1},
                 {"owner": "ann", "title": "a3", "folderID": 2}, {"owner": "ann", "title": "a4"}],
        "Pin": [{"owner": "bob", "noteID": 4}], "Label": [{"text": "open"}]}
ANNS, BOBS, MISSING = 1, 2, 99
NOT_FOUND = (404, 1542)

ROLES = roles(rule("ds", read="see", create="edit", update="edit", drop="edit", execute="see"),
              {"applyTo": "Note.promoted", "type": "method", "promote": ["secrets"]},
              {"applyTo": "Note.promotedTitles", "type": "method", "promote": ["secrets"]},
              {"applyTo": "Note.promotedTitlesOf", "type": "method", "promote": ["secrets"]},
              {"applyTo": "Note.promotedGet", "type": "method", "promote": ["secrets"]})

OWN = """
    local function own(name)
      if session:hasPrivilege("secrets") then return ds[name]:all() end
      return ds[name]:query("owner === :1", session.storage.actingFor or session.userName or "")
    end
    return own"""

CODE = {
    "lib/own.lua": OWN,
    "Folder.lua": 'return { restrict = function() return require("own")("Folder") end }',
    "Pin.lua": 'return { restrict = function() return require("own")("Pin") end }',
    "Note.lua": """
        local function titles() return ds.Note:all().title end
        return {
          restrict = function() return require("own")("Note") end,
          attributes = {
            total = { type = "long", get = function() return #ds.Note:all() end },
          },
          entity = { shout = function(note) return note.title:upper() end },
          selection = { promotedTitles = function(notes) return notes.title end },
          functions = {
            promotedTitlesOf = function(notes) return notes.title end,
            titleOf = function(note) return note.title end,
            ownerOfFolder = function(note) return note.folder and note.folder.owner end,
            titlesOf = function(notes) return notes.title end,
            overwrite = function(key)
              return (pcall(ds.Note.fromCollection, ds.Note, { { __KEY = key, title = "x" } }))
            end,
            dropAll = function() return #ds.Note:all():drop() end,
            promoted = function() return { titles = titles(), notes = ds.Note:all() } end,
            promotedGet = function(key) return ds.Note:get(key) end,
            promoting = function()
              local before, id = titles(), session:promote("secrets")
              local during, kept = titles(), ds.Note:all()
              session:demote(id)
              return { before, during, titles(), kept.title }
            end,
            actFor = function(name, fails)
              local before = titles()
              session.storage.actingFor = name
              assert(not fails, "Changed my mind")
              return { before, titles() }
            end,
            handOver = function(key, owner)
              local note = ds.Note:get(key)
              note.owner = owner
              note:save()
              return { titles = titles(), found = ds.Note:get(key) ~= nil, note = note }
            end,
          },
        }"""}


def start(sandbox, rows=ROWS, code=CODE, **settings):
    """A Server with the clients `ann` and `bob`, and `hr` who sees all."""
    server = Server(Database(sandbox, MODEL, rows, roles=ROLES, code=code, settings=settings))
    server.ann, server.bob = (key_client(server, "editor", name) for name in ("ann", "bob"))
    server.hr = key_client(server, "hr")
    return server


@pytest.fixture
def server(sandbox):
    return start(sandbox)


@pytest.fixture(scope="module")
def shared(module_sandbox):
    """Leave its entities as they are."""
    server = start(module_sandbox)
    server.bob.post(f"/rest/Note[{BOBS}]/photo", png()).ok()
    return server


def titles(client, url="/rest/Note", **options):
    return client.get(url, **options).column("title")


def call(client, name, *arguments):
    return client.post(f"/rest/Note/{name}", list(arguments))


def test_each_caller_sees_their_own(shared):
    assert [titles(client) for client in (shared.ann, shared.bob, shared.hr)] == [
        ["a1", "a3", "a4"], ["b2"], ["a1", "b2", "a3", "a4"]]
    assert shared.ann.get("/rest/Note").column("folderOwner") == ["ann", None, None]
    assert shared.ann.get("/rest/Note").column("total") == [3] * 3


def test_administrators_are_bound_too(shared):
    admin = key_client(shared, "admin")
    assert titles(admin) == []
    assert admin.get(f"/rest/Note[{ANNS}]").error == NOT_FOUND
    of_ann = shared.ann.get("/rest/Note", method="entityset").ok()["__ENTITYSET"]
    assert titles(admin, of_ann) == [None] * 3
    admin.post("/rest/Note", method="delete").ok()
    assert len(titles(shared.hr)) == 4


# Failing closed

FAILURES = {
    "nothing": ("", (500, 9016)), "true": ("return true", (500, 9016)),
    "a table": ("return { 1, 2 }", (500, 9016)),
    "an entity": ("return ds.Note:get(1)", (500, 9016)),
    "the dataclass": ("return ds.Note", (500, 9016)),
    "another dataclass": ("return ds.Label:all()", (500, 9016)),
    "an error": ('error("No")', (500, 9016)),
    "its own error": ('error({ errCode = 7, message = "No" })', (500, 7)),
    "a bug": ("return session.storage.a.b", (500, 9016)),
    "a bad filter": ('return ds.Note:query("title =")', (500, 9016)),
    "a write": ("ds.Label:new():save() return ds.Note:all()", (500, 9016)),
    "a change of the session": ("session.storage.a = 1 return ds.Note:all()", (500, 9016)),
    "memory": ('local text = "x" while true do text = text .. text end', (400, 9007)),
    "time": ("while true do pcall(function() while true do end end) end", (503, 9008))}

USES = ["GET Note", "GET Note[1]", "GET Note/title?$compute=count", "GET Folder[1]?$expand=notes",
        "GET Folder?$filter=notes.title=a1", "GET Pin?$orderby=note.title", "GET Pin[1]",
        "GET Note[1]?$lock=true", "POST Note[1]?$method=delete", "POST Note?$method=delete",
        'POST Note?$method=update {"__KEY":1,"title":"x"}', "POST Label/swallow"]


@pytest.fixture(scope="module")
def broken(module_sandbox):
    """The caller's name chooses the failure."""
    cases = "".join(f'["{name}"] = function() {body} end,\n'
                    for name, (body, _) in FAILURES.items())
    return start(module_sandbox, code_seconds=1, code_memory="4M", code={
        "Note.lua": f"""
            local failures = {{ {cases} hr = function() return ds.Note:all() end }}
            return {{ restrict = function() return failures[session.userName]() end }}""",
        "Label.lua": """
            return { functions = { swallow = function()
              pcall(function() return #ds.Note:all() end)
              return ds.Note:all().title
            end } }"""})


@pytest.mark.parametrize("name", FAILURES)
def test_a_filter_that_goes_wrong_fails_whatever_needs_it(broken, name):
    client, before = key_client(broken, "editor", name), broken.hr.get("/rest/Note").ok()
    for use in USES[:1] if name == "time" else USES:
        verb, path, *body = use.split()
        reply = client.request(verb, f"/rest/{path}", *body)
        assert (use, reply.error[:2]) == (use, FAILURES[name][1])
        assert b"a1" not in reply.body
    assert broken.hr.get("/rest/Note").ok() == before
    assert client.get("/rest/Label").column("text") == ["open"]


# Changes

ENTITY = '{"__DATACLASS":"Note","__ENTITY":true,"__KEY":KEY}'
BY_KEY = [
    "GET Note[KEY]", "GET Note(KEY,98)", "GET Note:ID(KEY)", "GET Note[KEY]?$method=entityset",
    "GET Note[KEY]/photo?$binary=true", "GET Note[KEY]/title?$compute=count",
    "GET Note[KEY]?$lock=true", "GET Note[KEY]?$lock=false", "POST Note[KEY]/photo GIF89a",
    "POST Note[KEY]?$method=delete", "POST Note?$method=delete&$filter=ID=KEY",
    'POST Note[KEY]?$method=update {"title":"x"}', 'POST Note?$method=update {"__KEY":KEY}',
    'POST Note?$method=update {"__KEY":KEY,"__STAMP":77,"title":"x"}',
    'POST Note?$method=update [{"__KEY":KEY,"title":5}]',
    'POST Note?$method=validate {"__KEY":KEY,"title":"a1"}',
    'POST Note?$method=update&$refresh=true {"__KEY":KEY}',
    'POST Pin?$method=update&$refresh=true&$expand=note {"note":{"__KEY":KEY}}',
    "POST Note[KEY]/shout", f"POST Note/titleOf [{ENTITY}]",
    f'POST Note/titleOf [{{"within":[{ENTITY}]}}]', f"POST Note/promotedGet [{ENTITY}]",
    "POST Note/promotedGet [KEY]", "POST Note/overwrite [KEY]"]


@pytest.mark.parametrize("use", BY_KEY)
def test_a_hidden_entity_is_answered_as_a_missing_one_and_stays_as_it_is(shared, use):
    def answer(key):
        verb, path, *body = re.sub(r"(?<!_)KEY", str(key), use).split()
        reply = shared.ann.request(verb, f"/rest/{path}", *body)
        return reply.status, re.sub(rf"\b{key}\b", "KEY", reply.body.decode()), [
            name for name in reply.headers if name != "Set-Cookie"]

    before = shared.hr.get("/rest/Note").ok()
    assert answer(BOBS) == answer(MISSING)
    assert shared.hr.get("/rest/Note").ok() == before
    bob = shared.bob.client(headers=shared.bob.headers)
    for locks in True, False:
        assert bob.get(f"/rest/Note[{BOBS}]", lock=locks).ok()["result"]


def test_the_errors_for_a_hidden_entity(shared):
    url = f"/rest/Note[{BOBS}]"
    for reply in (shared.ann.get(url), shared.ann.post(url, method="delete"),
                  shared.ann.post(f"{url}/photo", png()), shared.ann.post(f"{url}/shout"),
                  call(shared.ann, "titleOf", {"__DATACLASS": "Note", "__ENTITY": True,
                                               "__KEY": BOBS})):
        assert reply.error[:2] == NOT_FOUND
    assert save(shared.ann, "Note", {"__KEY": BOBS, "title": "x"}).error[1:] == (1542,)
    assert shared.ann.get(url, lock=True).ok()["__STATUS"]["status"] == 5


def test_a_lock_on_a_hidden_entity_does_not_show(server):
    assert server.bob.get(f"/rest/Note[{BOBS}]", lock=True).ok()["result"]
    for locks in True, False:
        assert (server.ann.get(f"/rest/Note[{BOBS}]", lock=locks).ok()
                == server.ann.get(f"/rest/Note[{MISSING}]", lock=locks).ok())
    assert save(server.ann, "Note", {"__KEY": BOBS}).error[1:] == (1542,)


def test_conditions_on_a_hidden_picture_tell_nothing(shared):
    url = f"/rest/Note[{BOBS}]/photo"
    tag = shared.bob.get(url, binary=True).headers["ETag"]
    for name in "If-Match", "If-None-Match", "If-Range":
        for value in tag, "*", '"another"':
            headers = {name: value, "Range": "bytes=999-"}
            for reply in (shared.ann.get(url, binary=True, headers=headers),
                          shared.ann.request("HEAD", url, binary=True, headers=headers),
                          shared.ann.post(url, png(1), headers=headers)):
                assert reply.status == 404 and "ETag" not in reply.headers


def test_a_promoted_function_gets_a_set_without_its_hidden_members(server):
    uri = server.ann.get("/rest/Note", method="entityset").ok()["__ENTITYSET"]
    call(server.ann, "handOver", ANNS, "bob").ok()
    argument = {"__ENTITIES": True, "__DATASET": uri}
    assert server.ann.post(f"{uri}/promotedTitles", []).ok() == {"result": ["a3", "a4"]}
    assert call(server.ann, "promotedTitlesOf", argument).ok() == {"result": ["a3", "a4"]}


def test_a_sort_under_an_equality_agrees_with_the_clients_own_filter(serve):
    """An index that starts with the filter's attribute holds the visible rows in order."""
    owners = ["ann", "ANN", "anna", None, "bob"]
    rows = [{"owner": owners[i % 5], "rank": i * 7 % 40 or None, "kind": i % 3}
            for i in range(3000)]
    structure = model({**dataclass("Task", owner="string", rank="long", kind="long"),
                       "indexes": [["owner", "rank"], ["owner", "kind", "rank"]]})
    plain = serve(structure, {"Task": rows})
    restricted = serve(structure, {"Task": rows}, code={
        "Task.lua": 'return { restrict = function() return ds.Task:query("owner = Ann") end }'})
    for condition in ("", "rank > 20", "kind = 1", "kind = 1 and rank < 9", "owner = bob",
                      "(kind = 1 or rank = 7)"):
        for order in ("rank", "rank desc", "owner", "kind, rank"):
            options = {"orderby": order, "skip": 10, "top": 70}
            got = restricted.get("/rest/Task/ID", filter=condition, **options)
            wanted = plain.get("/rest/Task/ID", **options,
                               filter=" and ".join(filter(None, ("owner = ann", condition))))
            assert got.column("ID") == wanted.column("ID"), (condition, order)
            assert got.ok()["__COUNT"] == wanted.ok()["__COUNT"]


def test_an_argument_cannot_bring_a_hidden_entity_along(shared):
    def owner_of_folder(**values):
        note = {"__DATACLASS": "Note", "__ENTITY": True, **values}
        return call(shared.ann, "ownerOfFolder", note)

    assert owner_of_folder(folder={"__KEY": 1}).ok() == {"result": "ann"}
    assert owner_of_folder(__KEY=3).ok() == {"result": None}
    for spelling in ({"folderID": 2}, {"folder": 2}, {"folder": {"ID": 2}}):
        assert owner_of_folder(**spelling).status == 404
    hidden, missing = (owner_of_folder(folder={"__KEY": key}) for key in (2, MISSING))
    assert (hidden.status, hidden.body) == (missing.status, missing.body.replace(b"99", b"2"))


@pytest.mark.parametrize("way", ["dataclass", "filter", "set", "code"])
def test_deleting_many_spares_the_hidden(server, way):
    save(server.ann, "Note", {"owner": "ann", "title": "given away"}).ok()
    stored = server.ann.get("/rest/Note", method="entityset").ok()["__ENTITYSET"]
    save(server.ann, "Note", {"__KEY": 5, "owner": "bob"}).ok()
    server.bob.post("/rest/Pin", method="delete").ok()
    server.ann.post({"dataclass": "/rest/Note?$method=delete", "set": f"{stored}?$method=delete",
                     "filter": "/rest/Note?$method=delete&$filter=ID>0",
                     "code": "/rest/Note/dropAll"}[way]).ok()
    assert titles(server.hr) == ["b2", "given away"]


def test_a_save_may_hide_its_entity_which_then_is_a_hole(server):
    stored = server.ann.get("/rest/Note", method="entityset").ok()["__ENTITYSET"]
    assert save(server.ann, "Note", {"owner": "bob", "title": "gift"}).ok()["title"] == "gift"
    reply = save(server.ann, "Note", [{"__KEY": ANNS, "owner": "bob"}, {"__KEY": ANNS}])
    first, second = reply.json["__ENTITIES"]
    assert (first["owner"], second["__ERROR"][0]["errCode"]) == ("bob", 1542)

    assert titles(server.bob) == ["a1", "b2", "gift"]
    assert titles(server.ann, stored) == [None, "a3", "a4"]
    assert call(server.ann, "titlesOf", {"__ENTITIES": True, "__DATASET": stored[-32:]}).ok() == {
        "result": ["a3", "a4"]}
    cleaned = server.ann.get(stored, clean=True, method="entityset").ok()["__ENTITYSET"]

    save(server.bob, "Note", {"__KEY": ANNS, "owner": "ann"}).ok()
    assert titles(server.ann, stored) == ["a1", "a3", "a4"]
    assert titles(server.ann, cleaned) == ["a3", "a4"]


def test_sending_an_entity_back_keeps_its_link_to_a_hidden_one(server):
    note = server.ann.get("/rest/Note[3]").ok()
    assert note["folder"] is None
    save(server.ann, "Note", note | {"title": "renamed"}).ok()
    assert server.hr.get("/rest/Note[3]").ok()["folderOwner"] == "bob"


# Constraints see every entity

@pytest.mark.parametrize("values", [{"title": "b2"}, {"ID": BOBS}, {"__KEY": ANNS, "title": "B2"}],
                         ids=str)
def test_a_hidden_value_is_still_taken(shared, values):
    reply = save(shared.ann, "Note", {"owner": "ann", **values})
    assert reply.error[:2] == (500, 1545) and b"bob" not in reply.body


def test_a_hidden_entity_still_rejects_a_delete(shared):
    reply = shared.ann.post("/rest/Note[4]", method="delete")
    assert reply.status == 500 and reply.error[-1] == 1518 and b"bob" not in reply.body
    assert "a4" in titles(shared.ann)


def test_a_cascade_takes_hidden_entities_too(server):
    server.ann.post("/rest/Folder[1]", method="delete").ok()
    assert titles(server.hr) == ["a3", "a4"]


# The filter follows what a call changes

def test_a_promotion_widens_the_filter_until_it_ends(shared):
    own, every = ["a1", "a3", "a4"], ["a1", "b2", "a3", "a4"]
    assert call(shared.ann, "promoting").ok() == {"result": [own, every, own, own]}
    assert titles(shared.ann) == own


def test_the_result_of_a_promoted_function_is_shown_through_the_callers_filter(shared):
    result = call(shared.ann, "promoted").ok()["result"]
    assert result["titles"] == ["a1", "b2", "a3", "a4"]
    assert [note["title"] for note in result["notes"]["__ENTITIES"]] == ["a1", "a3", "a4"]
    assert result["notes"]["__COUNT"] == 3
    assert call(shared.ann, "promotedGet", BOBS).ok() == {"result": None}


def test_storage_changes_the_filter_at_once_and_only_if_the_call_succeeds(shared):
    ann = shared.client(headers=shared.ann.headers)
    assert call(ann, "actFor", "bob", True).error == (500, 9016)
    assert titles(ann) == ["a1", "a3", "a4"]
    assert call(ann, "actFor", "bob").ok() == {"result": [["a1", "a3", "a4"], ["b2"]]}
    assert [titles(ann) for _ in shared.pools] == [["b2"]] * 2
    assert titles(shared.ann) == ["a1", "a3", "a4"]


def test_a_save_changes_the_filter_at_once(server):
    result = call(server.ann, "handOver", ANNS, "bob").ok()["result"]
    assert (result["titles"], result["found"]) == (["a3", "a4"], False)
    assert result["note"]["owner"] == "bob"


# Filters that use each other

def restricting(**filters):
    return {f"{name}.lua": f"return {{ restrict = function() return {lua} end }}"
            for name, lua in filters.items()}


def test_a_filter_reads_other_dataclasses_through_their_filters(sandbox):
    server = start(sandbox, code=restricting(
        Folder='ds.Folder:query("owner === :1", session.userName)', Note="ds.Folder:all().notes",
        Pin='ds.Pin:query("note = null")'))
    assert (titles(server.ann), titles(server.bob)) == (["a1", "b2"], ["a3"])
    assert server.ann.get("/rest/Pin").column("note") == [None]


def test_filters_in_a_circle_give_the_same_whichever_is_needed_first(sandbox):
    """Folder 1 is hidden. Within the filter of Note it is not, since note 2 shows there."""
    server = start(sandbox, code=restricting(
        Folder='ds.Folder:query("notes.ID > 1")',
        Note='ds.Note:query("owner === :1 and folder != null", session.userName)') | {
            "Label.lua": """return { functions = { keys = function(first, second)
                              return { ds[first]:all().ID, ds[second]:all().ID } end } }"""})
    folders, notes = [2], [1, 3]
    assert server.ann.post("/rest/Label/keys", ["Folder", "Note"]).ok() == {
        "result": [folders, notes]}
    assert server.ann.post("/rest/Label/keys", ["Note", "Folder"]).ok() == {
        "result": [notes, folders]}


def test_a_filter_needs_no_permission_for_what_it_reads(serve):
    server = serve(MODEL, ROWS, roles=roles(rule("Label", read="secrets")), code=restricting(
        Note='ds.Note:query("ID = :1", #ds.Label:all())'))
    reader = key_client(server, "reader")
    assert reader.get("/rest/Label").status == 401
    assert titles(reader) == ["a1"]


# Nothing to infer

PROBES = [
    "Note?$top=0", "Note?$skip=2", "Note?$orderby=title%20desc&$top=1", "Note/owner?$distinct=true",
    "Note/title,folderID?$compute=$all", "Folder?$expand=notes", "Note?$format=looker",
    *(f"{search}&$querypath=true&$queryplan=true" for search in (
        "Note?$filter=title=b@", "Note?$filter=owner=bob%20and%20title>a&$orderby=title",
        "Note?$filter=ID>0&$orderby=ID", "Folder?$filter=notes.owner=bob",
        "Note?$filter=folder.owner=bob", "Label?$filter=text=open")),
    "Note:title(b7)", "Note?$filter=nothing=1", "Note?$method=entityset", "$info", "$catalog/$all",
    "$openapi", "$health"]
VARYING = r'[0-9A-F]{32}|\d{4}-\d\d-\d\dT[\d:.]+Z|"time":[\d.e-]+|127\.0\.0\.1:\d+'


def test_no_answer_depends_on_what_is_hidden(sandbox):
    more = [{"owner": "bob", "title": f"b{n}", "folderID": 1 + n % 2} for n in range(5, 3000)]
    few, many = (start(sandbox, ROWS | {"Note": ROWS["Note"] + extra}) for extra in ([], more))
    for probe in PROBES:
        one, other = (re.sub(VARYING, "", each.ann.get(f"/rest/{probe}").body.decode())
                      for each in (few, many))
        assert one == other, probe

    one, other = (key_client(each, "admin").get("/rest/$metrics").body.decode()
                  for each in (few, many))
    counts = [[line for line in text.splitlines() if "Note" in line] for text in (one, other)]
    assert counts[0] == counts[1] and "entityd_" in one

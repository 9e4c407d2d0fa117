"""An application's own login, privileges and storage, and `execute` and `promote`."""

import pytest

from harness import dataclass, model
from harness.gateway import Cgi
from harness.lending import call, count, entity_argument, result, set_argument, write_lock
from harness.office import PASSWORD, key_client, race, roles, rule, save, users
from harness.trades import keys, stored

MODEL = model(dataclass("Member", name="string", hash="string", role="string"),
              dataclass("Note", text="string", grade="long"))

BCRYPT = "$2b$04$abcdefghijklmnopqrstuujydOTSfIH/d5oUHpsygqV5X9xJLQc6e"  # of PASSWORD
ROWS = {"Member": [{"name": "ada", "hash": BCRYPT, "role": "editor"},
                   {"name": "ben", "hash": BCRYPT, "role": "reader"}],
        "Note": [{"text": "one", "grade": 1}, {"text": "two", "grade": 2}]}


def function_rule(target, kind="method", **actions):
    return {**rule(target, **actions), "type": kind}


ROLES = roles(
    rule("ds", read="see", create="edit", update="edit", drop="edit", execute="guest"),
    rule("Member", read="secrets", create="secrets", promote="secrets"),
    rule("Note", execute="see"), rule("Note.grade", read="secrets", update="secrets"),
    function_rule("ds.authentify", promote="secrets", execute="secrets"),
    function_rule("ds.register", promote="secrets"),
    function_rule("ds.promoted", promote="secrets edit"),
    function_rule("ds.promotedSave", promote="secrets edit"),
    function_rule("ds.promotedNote", promote="secrets edit"),
    function_rule("ds.promotedMember", promote="secrets"),
    function_rule("ds.forEditors", execute="edit"), function_rule("Note.open", execute="guest"),
    function_rule("Note.close", execute="edit"),
    function_rule("Vault", "singleton", execute="edit"),
    function_rule("Vault.peek", "singletonMethod", execute="see", promote="secrets"))

CODE = {
    "datastore.lua": """
        local function who()
          return { name = session.userName, guest = session:isGuest(), id = session.id,
                   privileges = session:getPrivileges() }
        end
        local function secrets() return session:hasPrivilege("secrets") end

        return { functions = {
          authentify = function(name, secret)
            if name == "crash" then session:setPrivileges("edit"); error("Crashed") end
            local member = ds.Member:query("name === :1", name):first()
            if not password.verify(secret, member and member.hash) then return "Wrong" end
            session:setPrivileges { roles = member.role, userName = member.name }
            return { welcome = member.name }
          end,
          register = function(name, secret)
            local hash = password.hash(secret)
            ds.Member:fromCollection { { name = name, hash = hash, role = "reader" } }
            return hash
          end,
          verify = function(secret, hash) return password.verify(secret, hash) end,
          who = who,
          become = { onHTTPGet = true, run = function(privileges, fails)
            session:setPrivileges(privileges)
            if fails then error("No") end
            return session:getPrivileges()
          end },
          becomeAndRead = function() session:setPrivileges("see"); return ds.Note:all() end,
          leave = function() session:clearPrivileges(); return session:isGuest() end,

          storage = { onHTTPGet = true, run = function() return session.storage end },
          put = { onHTTPGet = true, run = function(key, value, fails)
            session.storage[key] = value
            if fails then error("No") end
          end },
          append = function(value) table.insert(session.storage.list, value) end,
          putFunction = function() session.storage.f = print end,
          putAndWrite = function(value)
            ds.Note:new():save()
            session.storage.value = value
          end,
          keep = function()
            session.storage.kept = { notes = ds.Note:all():orderBy("text desc") }
          end,
          kept = function() return session.storage.kept.notes end,

          same = function(x) return x end,
          members = function() return #ds.Member:all() end,
          grade = function() return ds.Note:get(1).grade end,
          regrade = function() ds.Note:get(1).grade = 9 end,
          create = function() return ds.Note:new():save().status end,
          retext = function() local n = ds.Note:get(1); n.text = "x"; return n:save().status end,
          drop = function() return ds.Note:get(1):drop().status end,
          forEditors = function() return true end,
          viaCode = function() return ds:forEditors() end,
          promoted = function()
            return { secrets(), session:getPrivileges(), #ds.Member:all(), ds:forEditors() }
          end,
          afterPromoted = function() ds:promoted(); return secrets() end,
          promotedSave = function(note) return note:save().success end,
          promotedNote = function() return ds.Note:get(1) end,
          promotedMember = function() return ds.Member:get(1) end,
          promoteByHand = function()
            local before, id = secrets(), session:promote("secrets")
            local during = #ds.Member:all()
            session:demote(id)
            return { before, during, secrets() }
          end,
          forgetToDemote = function(fails) session:promote("secrets"); assert(not fails) end,
          afterForgetting = function(fails)
            pcall(ds.forgetToDemote, ds, fails)
            return secrets()
          end,
        } }""",
    "Note.lua": """
        local function yes() return true end
        return {
          functions = { plain = yes, open = yes },
          entity = { close = yes }, selection = { size = function(notes) return #notes end },
          attributes = { passed = { type = "bool", get = function(note)
            return (note.grade or 0) > 1 and #ds.Member:all() > 0
          end } },
        }""",
    "Member.lua": "return { functions = { size = function() return #ds.Member:all() end } }",
    "singletons/Vault.lua": """
        return { functions = { open = function() return true end,
                               peek = function() return ds.Note:get(2).grade end } }""",
}


@pytest.fixture(scope="module")
def server(serve_module):
    return serve_module(MODEL, ROWS, code=CODE, roles=ROLES, users=users(cyd="reader"), workers=2,
                        settings={"login_failures": 1000, "session_storage_size": "1K"})


def log_in(server, name="ada"):
    client = server.client()
    assert result(call(client, "authentify", name, PASSWORD)) == {"welcome": name}
    return client


def who(client):
    return result(call(client, "who"))


def privileges(client):
    return set(who(client)["privileges"]) - {"guest"}


def with_cookies_of(client):
    """Another client, which keeps the cookies that this one has now."""
    copy = client.client()
    copy.cookies.update(client.cookies)
    return copy


# Logging in


def test_the_applications_login_holds_on_every_worker(server):
    assert who(server)["guest"] is True and not {"name", "id"} & set(who(server))
    client = log_in(server)
    server.kill_workers()
    seen = [who(client) for _ in range(8)]
    assert seen == [seen[0]] * 8 and (seen[0]["name"], seen[0]["guest"]) == ("ada", False)
    assert seen[0]["id"] not in client.cookies.values()
    assert privileges(client) == {"see", "edit"}
    assert client.get("/rest/$directory/currentUser").ok()["result"]["userName"] == "ada"
    assert result(client.post("/rest/$directory/currentUserBelongsTo", ["editor"])) is True
    assert [client.get(f"/rest/{name}").status for name in ("Note", "Member")] == [200, 401]
    old = with_cookies_of(client)
    client.post("/rest/$directory/logout").ok()
    assert old.get("/rest/Note").status == 401


def test_the_applications_login_works_under_cgi(server, sandbox):
    cgi = Cgi(sandbox, server.db.path)
    cookie = call(cgi, "authentify", "ben", PASSWORD).headers["Set-Cookie"]
    assert "HttpOnly" in cookie and "SameSite=Strict" in cookie
    headers = {"Cookie": cookie.partition(";")[0]}
    call(cgi, "put", "from", "cgi", headers=headers).ok()
    for client in cgi, server:
        assert result(call(client, "storage", headers=headers)) == {"from": "cgi"}
        assert client.get("/rest/Note", headers=headers).status == 200


def test_only_set_privileges_logs_in(server):
    for arguments in ("ada", "wrong"), ("cyd", PASSWORD):
        reply = call(server, "authentify", *arguments)
        assert result(reply) == "Wrong" and "Set-Cookie" not in reply.headers
    reply = call(server, "authentify", "crash")
    assert reply.error == (500, 9016) and "Set-Cookie" not in reply.headers
    assert call(server, "authentify", "ada", "x" * 17000).error == (413, 9006)


def test_accounts_still_log_in_at_the_directory(server):
    client = server.client()
    assert result(client.post("/rest/$directory/login", ["cyd", PASSWORD])) is True
    assert (who(client)["name"], privileges(client)) == ("cyd", {"see"})
    assert server.post("/rest/$directory/login", ["ada", PASSWORD]).status == 401


def test_logging_in_does_not_wait_for_the_write_lock(server):
    with write_lock(server.db):
        call(log_in(server), "put", "a", 1).ok()


def test_failed_logins_are_throttled_and_force_login_lets_only_them_in(serve):
    server = serve(MODEL, ROWS, code=CODE, roles={**ROLES, "forceLogin": True},
                   settings={"login_failures": 3})
    assert call(server, "who").error == (401, 1822)
    client = [log_in(server) for _ in range(4)][-1]
    assert [call(server, "authentify", name, "wrong").status
            for name in ("ada", "crash", "ben")] == [200, 500, 200]
    refused = call(server, "authentify", "ada", PASSWORD)
    assert (refused.error, refused.headers["Retry-After"]) == ((429, 9009), "300")
    assert who(client)["name"] == "ada"


def test_success_under_one_name_does_not_pay_for_guesses_at_another(serve):
    server = serve(MODEL, ROWS, code=CODE, roles=ROLES, settings={"login_failures": 3})
    statuses = [call(server, "authentify", *arguments).status
                for arguments in [("ada", "wrong"), ("ben", PASSWORD)] * 4]
    assert statuses[-2] == 429


def test_a_new_password_is_hashed_with_argon2id(server):
    assert result(call(server, "register", "dee", "Zoë's secret")).startswith("$argon2id$")
    assert result(call(server, "authentify", "dee", "Zoë's secret")) == {"welcome": "dee"}
    assert result(call(server, "authentify", "dee", "Zoe's secret")) == "Wrong"


@pytest.mark.parametrize("secret, stored_hash, matches", [
    *((PASSWORD, BCRYPT.replace("2b", variant, 1), True) for variant in ("2a", "2b", "2y")),
    (PASSWORD + "!", BCRYPT, False), (PASSWORD + "\0!", BCRYPT, False), ("", BCRYPT, False),
    (PASSWORD, BCRYPT[:29], False), ("", "", False), ("", None, False)])
def test_verifying_a_password(server, secret, stored_hash, matches):
    assert result(call(server, "verify", secret, stored_hash)) is matches


@pytest.mark.parametrize("stored_hash", [PASSWORD, "$argon2id$broken", BCRYPT.replace("04", "31")])
def test_a_hash_that_is_none_or_too_costly_is_an_error(server, stored_hash):
    assert call(server, "verify", PASSWORD, stored_hash).error == (500, 9005)


# Privileges


@pytest.mark.parametrize("given, held", [
    ("see", {"see"}), ("EDIT", {"see", "edit"}), ("see, secrets", {"see", "secrets"}),
    (["secrets", "undeclared"], {"secrets"}), ("undeclared", set()),
    ({"privileges": "secrets", "roles": ["reader"]}, {"see", "secrets"}),
    ({"roles": "hr"}, {"see", "edit", "secrets"})])
def test_set_privileges_replaces_them(server, given, held):
    client = log_in(server)
    assert set(result(call(client, "become", given))) - {"guest"} == held == privileges(client)


def test_set_privileges_renews_the_cookie_and_keeps_the_storage(server):
    client = server.client()
    call(client, "put", "cart", [1]).ok()
    before = with_cookies_of(client)
    call(client, "authentify", "ada", PASSWORD).ok()
    assert client.cookies != before.cookies and result(call(client, "storage")) == {"cart": [1]}
    assert (privileges(before), result(call(before, "storage"))) == (set(), {})


def test_new_privileges_hold_at_once_but_not_after_a_failure_or_a_get(server):
    assert keys(call(server, "becomeAndRead")) == "1 2"
    client = log_in(server, "ben")
    assert call(client, "become", "secrets", True).status == 500
    assert client.get("/rest/$catalog/become", params=["secrets"]).status == 500
    assert call(client, "become", 7).status == 500
    assert privileges(client) == {"see"}


def test_clear_privileges_makes_a_guest(server):
    client = log_in(server)
    before = with_cookies_of(client)
    assert result(call(client, "leave")) is True
    assert who(client)["guest"] is True and "name" not in who(client)
    assert client.get("/rest/Note").status == before.get("/rest/Note").status == 401


def test_an_accounts_login_ends_with_the_account_whatever_its_privileges(server):
    server.db.ctl("user add", "eve", "--role=reader", input=PASSWORD + "\n")
    client = server.client()
    client.post("/rest/$directory/login", ["eve", PASSWORD]).ok()
    call(client, "become", "edit").ok()
    assert (who(client)["name"], privileges(client)) == ("eve", {"see", "edit"})
    server.db.ctl("user remove", "eve")
    assert privileges(client) == set()


def test_sets_belong_to_the_applications_user(server):
    uri = stored(log_in(server), "Note")
    assert keys(log_in(server).get(uri)) == "1 2"
    other = log_in(server, "ben")
    assert other.get(uri).error == call(other, "same", set_argument(uri)).error == (404, 1802)

    account, namesake = server.client(), server.client()
    account.post("/rest/$directory/login", ["cyd", PASSWORD]).ok()
    call(namesake, "become", {"userName": "cyd", "roles": "reader"}).ok()
    assert namesake.get(stored(account, "Note")).error == (404, 1802)


# Storage


def test_storage_is_kept_for_each_login(server):
    client, value = server.client(), {"a": [1, None, {}], "b": [], "c": "Zoë", "d": 2**63 - 1}
    assert result(call(client, "storage")) == {} and not client.cookies
    for key, each in ("value", value), ("list", []), ("gone", 1), ("gone", None):
        call(client, "put", key, each).ok()
    call(client, "append", 7).ok()
    for _ in range(4):
        assert result(client.get("/rest/$catalog/storage")) == {"value": value, "list": [7]}
    assert who(client)["guest"] is True and result(call(server, "storage")) == {}


def test_storage_changes_only_if_the_request_succeeds(server):
    client = log_in(server)
    call(client, "put", "value", 1).ok()
    assert call(client, "put", "value", 2, True).status == 500
    assert client.get("/rest/$catalog/put", params=["value", 3]).status == 500
    assert call(client, "putFunction").status == 500
    assert call(client, "putAndWrite", "x" * 1100).error == (400, 9007)
    assert (result(call(client, "storage")), count(client, "Note")) == ({"value": 1}, 2)


def test_requests_at_the_same_time_merge_their_keys(server):
    client = log_in(server)
    race(12, lambda n: call(client, "put", f"key{n}", n).ok())
    assert result(call(client, "storage")) == {f"key{n}": n for n in range(12)}


def test_storage_keeps_a_selection(server):
    client = log_in(server)
    key = save(client, "Note", {"text": "passing"}).ok()["ID"]
    call(client, "keep").ok()
    client.post(f"/rest/Note({key})", method="delete").ok()
    call(client, "put", "other", 1).ok()
    assert [keys(call(client, "kept")) for _ in range(2)] == ["2 - 1"] * 2


# execute and promote


@pytest.fixture(scope="module")
def callers(server):
    return [server, log_in(server, "ben"), log_in(server), key_client(server, "admin")]


@pytest.mark.parametrize("path, refused", [
    ("$catalog/who", 0), ("Note/open", 0), ("Note/plain", 1), ("$singleton/Vault/peek", 1),
    ("$catalog/forEditors", 2), ("$catalog/viaCode", 2), ("$singleton/Vault/open", 2)])
def test_the_nearest_execute_list_counts(callers, path, refused):
    """The callers are a guest, a reader, an editor and an administrator."""
    assert [client.post(f"/rest/{path}").error for client in callers] == (
        [(500, 1561)] * refused + [(200,)] * (4 - refused))


def test_functions_of_entities_and_selections_take_execute_too(callers):
    guest, reader, editor, _ = callers
    refusal = reader.post("/rest/Note(1)/close")
    assert (refusal.error, refusal.message) == (
        (500, 1561), "No permission to execute method close in dataClass Note")
    assert result(editor.post("/rest/Note(1)/close")) is True
    assert result(reader.post("/rest/Note/size")) == 2
    assert guest.post("/rest/Note/size").error in [(500, 1561), (401, 1557)]


def test_code_has_the_callers_permissions(callers):
    reader, editor = callers[1:3]
    assert call(reader, "members").error[:2] == (401, 1557)
    assert reader.post("/rest/Member/size").error[:2] == (401, 1557)
    assert call(editor, "grade").error[:2] == (401, 1607)
    assert call(editor, "regrade").status == 401
    assert [result(call(reader, name)) for name in ("retext", "drop")] == [1, 1]
    assert call(reader, "create").error == (401, 1559)
    assert reader.get("/rest/Note").column("text") == ["one", "two"]


def test_a_getter_needs_no_permission_for_what_it_reads(callers):
    assert callers[1].get("/rest/Note").column("passed") == [False, True]
    assert keys(callers[1].get("/rest/Note", filter="passed = true")) == "2"


def test_promote_lasts_for_one_call(callers):
    reader = callers[1]
    has_secrets, listed, members, nested = result(call(reader, "promoted"))
    assert (has_secrets, "secrets" in listed, members >= 2, nested) == (True, False, True, True)
    assert result(reader.post("/rest/$singleton/Vault/peek")) == 2
    assert result(call(reader, "promoteByHand")) == [False, members, False]
    for arguments in ["afterPromoted"], ["afterForgetting"], ["afterForgetting", True]:
        assert result(call(reader, *arguments)) is False
    call(reader, "forgetToDemote").ok()
    assert [reader.get("/rest/Member").status for _ in range(4)] == [401] * 4


def test_arguments_and_results_are_judged_without_the_promotion(callers):
    guest, _, editor, admin = callers
    assert call(editor, "promotedSave", entity_argument("Note", 1, grade=9)).status == 401
    assert call(editor, "promotedSave", entity_argument("Member", 1)).status == 401
    assert call(guest, "promotedSave", entity_argument("Note", 1)).status == 401
    assert admin.get("/rest/Note(1)").ok()["grade"] == 1

    note = call(editor, "promotedNote").ok()
    assert note["text"] == "one" and "grade" not in note
    assert call(editor, "promotedNote", attributes="grade").status == 401
    assert b"$2b$" not in call(editor, "promotedMember").body

"""Events: their order and payload on every route to a save or a delete, and what refusals undo."""

import itertools
import json

import pytest

from harness import dataclass, model
from harness.lending import LogTail, call, count, entity_argument, result
from harness.office import png, race, save, to_many, to_one
from harness.trades import keys, stored

MODEL = model(
    dataclass("Order", plan="object", amount={"type": "long", "indexed": True}, note="string",
              code={"type": "string", "unique": True}, photo="image",
              lines=to_many("Line", "order")),
    dataclass("Line", plan="object", orderID="long", order=to_one("Order", "orderID", "cascade")),
    dataclass("Trail", text={"type": "string", "indexed": True, "keywordIndexed": True}),
    dataclass("Stock", n={"type": "long", "indexed": True}, name="string", twice="long"))

# Each handler logs its step and its event, leaves a Trail if it belongs to a save or a delete, and
# then does what the entity's `plan` says for that step.
CODE = {
    "lib/steps.lua": """
        local actions = {
          refuse = function()
            return { errCode = 12, message = "No", extraDescription = { most = 30 } }
          end,
          serious = function() return { errCode = 13, message = "Never", seriousError = true } end,
          bare = function() return { message = "No code" } end,
          bareSerious = function() return { message = "No code", seriousError = true } end,
          fail = function() error("Broken") end,
          double = function(entity) entity.amount = entity.amount * 2 end,
          annotate = function(entity) entity.note = "by handler" end,
          saveItself = function(entity) entity.amount = 77; assert(entity:save().success) end,
          dropItself = function(entity) assert(entity:drop().success) end,
          saveTwin = function(entity)
            local twin = ds.Order:get(entity.ID)
            if twin.note ~= "twin" then twin.plan, twin.note = nil, "twin"; twin:save() end
          end,
          breed = function(entity) ds.Order:fromCollection { { plan = entity.plan } } end,
          addLine = function(entity) ds.Line:fromCollection { { orderID = entity.ID } } end,
          remember = function() session.storage.seen = true end,
          rememberAndRefuse = function() session.storage.seen = true; return { errCode = 12 } end,
          keepAndRefuse = function()
            require("kept").line = ds.Line:fromCollection { {} }:first()
            return { errCode = 12 }
          end,
          weigh = function(entity)
            return entity.photo and { message = #entity.photo .. " bytes" }
          end,
          amend = function(entity) entity.plan.amended = true end,
          read = function(entity) log("[[" .. json.encode { entity.ID, entity.amount } .. "]]") end,
        }

        local function handler(entity, event)
          local step = (event.attributeName or event.dataClassName) .. "." .. event.kind
          local status = event.status and "=" .. event.status or ""
          log("<<" .. step .. status .. ">> " .. json.encode(event))
          if event.kind:find("[Ss]av") or event.kind:find("[Dd]rop") then
            ds.Trail:fromCollection { { text = step .. status } }
          end
          local action = entity.plan and entity.plan[step]
          if action then return actions[action](entity) end
        end

        return function(names)
          local handlers = {}
          for name in names:gmatch("%S+") do handlers[name] = handler end
          return handlers
        end""",
    "lib/kept.lua": "return {}",
    "Order.lua": """
        local steps = require "steps"
        local events = steps "constructor refresh touched validateSave saving afterSave \\z
                              validateDrop dropping afterDrop"
        events.note = steps "touched validateSave saving validateDrop dropping"
        events.amount = steps "touched validateSave saving validateDrop dropping"
        return { events = events }""",
    "Line.lua": """
        return { events = require "steps" "validateDrop dropping afterDrop" }""",
    "Stock.lua": """
        local function trail(stock)
          ds.Trail:fromCollection { { text = "stock " .. stock.n } }
        end
        local function refuseSome(stock)
          trail(stock)
          if stock.n % 3 == 0 then return { message = "Not this one" } end
        end
        return { events = {
          constructor = function(stock) stock.name = "new" end,
          n = { touched = function(stock) stock.twice = stock.n * 2 end },
          validateSave = refuseSome, validateDrop = refuseSome,
        } }""",
    "datastore.lua": """
        return { functions = {
          nothing = function() end,
          new = function() ds.Order:new() end,
          create = function(values)
            local order = ds.Order:new()
            order:fromObject(values)
            return order:save()
          end,
          store = function(entity) return entity:save() end,
          storeCaught = function(entity)
            ds.Trail:fromCollection { { text = "caller" } }
            local ok, problem = pcall(entity.save, entity)
            return { ok, problem.errCode or problem.status }
          end,
          storeAgain = function(order)
            local first = order:save()
            order.plan = nil
            return { first.status, order:save().success, order.amount, order:getStamp() }
          end,
          storeThenCompare = function(order)
            order:save()
            local undone, other = require("kept").line, ds.Line:fromCollection { {} }:first()
            return { undone == other, undone:reload().success }
          end,
          collect = function(name, items) return ds[name]:fromCollection(items) end,
          drop = function(target) return target:drop() end,
          restock = function(step)
            local saved = 0
            for _, stock in ipairs(ds.Stock:all()) do
              stock.n = stock.n + step
              if stock:save().success then saved = saved + 1 end
            end
            return { saved, #ds.Stock:query("n >= :1", step), #ds.Trail:query("text % stock") }
          end,
        } }""",
}

TOUCH = ["amount.touched"] * 2  # the attribute's handler, and then the entity's
VALIDATE = ["amount.validateSave", "Order.validateSave"]
SAVE = [*VALIDATE, "amount.saving", "Order.saving"]
SAVED, NOT_SAVED = "Order.afterSave=success", "Order.afterSave=failed"
DROP = ["amount.validateDrop", "note.validateDrop", "Order.validateDrop",
        "amount.dropping", "note.dropping", "Order.dropping"]
DROPPED, NOT_DROPPED = "Order.afterDrop=success", "Order.afterDrop=failed"
REFUSAL = {"message": "No", "componentSignature": "DBEV", "errCode": 12,
           "extraDescription": {"most": 30}}

CODES = (f"code{number}" for number in itertools.count())


@pytest.fixture(scope="module")
def server(serve_module):
    return serve_module(MODEL, code=CODE)


class Watch(LogTail):
    """What the handlers do from now on."""

    def __init__(self, server):
        super().__init__(server)
        self.server = server
        self.last = server.get("/rest/Trail/ID", compute="max").ok() or 0

    def events(self):
        return [json.loads(line.partition(">> ")[2])
                for line in self.take().splitlines() if ">> " in line]

    def trail(self):
        """The steps whose writes have lasted."""
        return self.server.get("/rest/Trail", filter=f"ID > {self.last}").column("text")


def new(server, name="Order", **values):
    return save(server, name, {"amount": 1, **values} if name == "Order" else values).ok()["ID"]


def read(server, key):
    return server.get(f"/rest/Order({key})").ok()


def exists(server, key, name="Order"):
    return count(server, name, filter=f"ID = {key}") == 1


def delete(server, path, **options):
    return server.post("/rest/" + path.removeprefix("/rest/"), method="delete", **options)


# Saves


@pytest.mark.parametrize("create", [
    lambda server: save(server, "Order", {"amount": 5}),
    lambda server: save(server, "Order", [{"amount": 5}]),
    lambda server: save(server, "Order", [{"amount": 5}], atomic=True),
    lambda server: call(server, "create", {"amount": 5}),
    lambda server: call(server, "store", entity_argument("Order", amount=5)),
    lambda server: call(server, "collect", "Order", [{"amount": 5}]),
], ids=["update", "batch", "atomic", "new", "argument", "fromCollection"])
def test_the_steps_of_a_creation(server, create):
    watch = Watch(server)
    create(server).ok()
    assert watch.marks() == ["Order.constructor", *TOUCH, *SAVE, SAVED]
    assert watch.trail() == [*SAVE, SAVED]


def test_attributes_are_touched_and_checked_in_model_order(server):
    key, watch = new(server), Watch(server)
    save(server, "Order", {"__KEY": key, "note": "n", "amount": 2}).ok()
    assert watch.marks() == [
        "amount.touched", "amount.touched", "note.touched", "note.touched",
        "amount.validateSave", "note.validateSave", "Order.validateSave",
        "amount.saving", "note.saving", "Order.saving", SAVED]


def test_the_payload_of_a_save(server):
    watch = Watch(server)
    new(server)
    order = {"dataClassName": "Order"}
    amount = {**order, "attributeName": "amount"}
    assert watch.events() == [
        {"kind": "constructor", **order}, *[{"kind": "touched", **amount}] * 2,
        {"kind": "validateSave", **amount}, {"kind": "validateSave", **order},
        {"kind": "saving", **amount}, {"kind": "saving", **order},
        {"kind": "afterSave", **order, "savedAttributes": ["amount"], "saveStatus": "success",
         "status": "success"}]


def test_the_same_value_touches_and_no_value_does_not(server):
    key, watch = new(server), Watch(server)
    assert save(server, "Order", {"__KEY": key, "amount": 1}).ok()["__STAMP"] == 1
    assert watch.marks() == [*TOUCH, *SAVE, SAVED]
    save(server, "Order", {"__KEY": key}).ok()
    assert watch.marks() == ["Order.validateSave", "Order.saving"]


def test_reads_and_locks_raise_no_event(server):
    key, watch, client = new(server), Watch(server), server.client()
    for options in {}, {"lock": True}, {"lock": False}:
        client.get(f"/rest/Order({key})", **options).ok()
    call(server, "nothing", entity_argument("Order", key)).ok()
    assert watch.marks() == []
    call(server, "new").ok()
    assert watch.marks() == ["Order.constructor"]


def test_validate_stops_before_saving_and_keeps_nothing(server):
    before, watch = count(server, "Order"), Watch(server)
    assert save(server, "Order", {"amount": 5}, method="validate").ok() == {"ok": True}
    assert watch.marks() == ["Order.constructor", *TOUCH, *VALIDATE]
    refused = save(server, "Order", {"plan": {"Order.validateSave": "refuse"}}, method="validate")
    assert refused.status == 500 and b'"errCode":12' in refused.body
    assert (watch.trail(), count(server, "Order")) == ([], before)


def test_refresh_follows_the_constructor_and_the_assignments(server):
    key, watch = new(server, plan={"Order.refresh": "double"}), Watch(server)
    save(server, "Order", {"amount": 5}, refresh=True).ok()
    assert watch.marks() == ["Order.constructor", *TOUCH, "Order.refresh"]
    tried = save(server, "Order", {"__KEY": key, "amount": 4}, refresh=True).ok()
    assert (tried["amount"], tried["__STAMP"], read(server, key)["amount"]) == (8, 1, 1)


def test_a_direct_upload_is_a_save(server):
    key, closed = new(server), new(server)
    save(server, "Order", {"__KEY": closed, "plan": {"photo.touched": "annotate"}}).ok()
    watch = Watch(server)
    server.post(f"/rest/Order({key})/photo", png()).ok()
    assert watch.marks() == ["photo.touched", "Order.validateSave", "Order.saving", SAVED]
    server.post(f"/rest/Order({closed})/photo", png()).ok()
    assert read(server, closed)["note"] == "by handler"


def test_a_refused_upload_stores_nothing(server):
    server.db.ctl("import", "Order", server.db.file(
        [{"ID": 900000, "plan": {"Order.validateSave": "refuse"}}]))
    assert server.post("/rest/Order(900000)/photo", png()).error == (500, 12, 1517)
    assert read(server, 900000)["photo"] is None


def test_a_handler_reads_the_picture_that_is_being_saved(server):
    upload = server.post("/rest/$upload", png(), rawPict=True).ok()
    reply = save(server, "Order", {"plan": {"Order.validateSave": "weigh"}, "photo": upload})
    assert reply.message == f"{len(png())} bytes"
    key = new(server, plan={"Order.validateSave": "weigh"})
    assert server.post(f"/rest/Order({key})/photo", png() * 200).message == (
        f"{200 * len(png())} bytes")


@pytest.mark.parametrize("step", ["amount.validateSave", "Order.validateSave", "amount.saving",
                                  "Order.saving"])
def test_what_a_handler_assigns_before_the_write_is_saved(server, step):
    saved = save(server, "Order", {"plan": {step: "double"}, "amount": 21}).ok()
    assert (saved["amount"], saved["__STAMP"], read(server, saved["ID"])["amount"]) == (42, 1, 42)


def test_the_constructor_gives_defaults_and_touched_derives_values(server):
    stocks = save(server, "Stock", [{"n": 1}, {"n": 2, "name": "mine"}])
    assert (stocks.column("name"), stocks.column("twice")) == (["new", "mine"], [2, 4])


def test_an_assignment_within_touched_does_not_touch_again(server):
    key, watch = new(server, plan={"amount.touched": "annotate"}), Watch(server)
    assert save(server, "Order", {"__KEY": key, "amount": 2}).ok()["note"] == "by handler"
    assert [step for step in watch.marks() if "touched" in step] == ["amount.touched"] * 2


def test_an_error_in_touched_is_only_logged(server):
    log = LogTail(server)
    saved = save(server, "Order", {"plan": {"amount.touched": "fail"}, "amount": 3}).ok()
    assert saved["amount"] == 3 and "Broken" in log.take()


@pytest.mark.parametrize("step, action, status, code", [
    ("amount.validateSave", "refuse", 7, 12), ("Order.validateSave", "refuse", 7, 12),
    ("Order.validateSave", "serious", 8, 13), ("amount.saving", "refuse", 8, 12),
    ("Order.saving", "refuse", 8, 12), ("Order.validateSave", "bare", 7, 9017),
    ("Order.validateSave", "bareSerious", 8, 9018), ("Order.saving", "bare", 8, 9018)])
def test_the_first_refusal_ends_a_save_and_undoes_the_handlers_writes(server, step, action, status,
                                                                      code):
    key, watch = new(server), Watch(server)
    reply = save(server, "Order", {"__KEY": key, "plan": {step: action}, "amount": 2})
    assert reply.error == (500, code, 1517)
    assert reply.json["__STATUS"] == {
        "status": status, "success": False,
        "statusText": f"{'Mild' if status == 7 else 'Serious'} Validation Error"}
    assert (reply.json["amount"], reply.json["__STAMP"]) == (1, 1)
    assert [each for each in watch.marks() if "touched" not in each] == [
        *SAVE[:SAVE.index(step) + 1], NOT_SAVED]
    assert (watch.trail(), read(server, key)["amount"]) == ([NOT_SAVED], 1)


def test_a_refusal_reaches_the_client_whole(server):
    reply = save(server, "Order", {"plan": {"Order.validateSave": "refuse"}})
    assert (reply.error, reply.json["__ERROR"][0]) == ((500, 12, 1534), REFUSAL)


def test_a_failed_write_is_followed_by_after_save(server):
    code = next(CODES)
    new(server, code=code)
    watch = Watch(server)
    assert save(server, "Order", {"code": code, "amount": 2}).error[:2] == (500, 1545)
    assert watch.marks()[-5:] == [*SAVE, NOT_SAVED]
    assert watch.trail() == [NOT_SAVED]


def test_a_refusal_ranks_before_a_stale_stamp_and_a_lock(server):
    key, holder = new(server), server.client()
    refused = {"plan": {"Order.validateSave": "refuse"}}
    stale = {"__KEY": key, "__STAMP": 9, "amount": 2}
    assert save(server, "Order", {**stale, **refused}).json["__STATUS"]["status"] == 7
    watch = Watch(server)
    assert save(server, "Order", stale).json["__STATUS"]["status"] == 2
    assert watch.trail() == [NOT_SAVED]
    holder.get(f"/rest/Order({key})", lock=True).ok()
    assert save(server, "Order", {"__KEY": key, **refused}).json["__STATUS"]["status"] == 7
    assert save(server, "Order", {"__KEY": key, "amount": 2}).json["__STATUS"]["status"] == 3
    holder.get(f"/rest/Order({key})", lock=False).ok()


def test_after_save_sees_the_key_and_cannot_refuse(server):
    log = LogTail(server)
    key = new(server, plan={"Order.afterSave": "read"})
    assert f"[[[{key},1]]]" in log.take()
    assert exists(server, new(server, plan={"Order.afterSave": "refuse"}))
    key = new(server, plan={"Order.afterSave": "addLine"})
    assert count(server, "Line", filter=f"orderID = {key}") == 1


@pytest.mark.parametrize("step, action, error", [
    ("Order.validateSave", "fail", (500, 9016)), ("amount.saving", "fail", (500, 9016)),
    ("Order.afterSave", "fail", (500, 9016)), ("Order.afterSave", "saveItself", (500, 9016)),
    ("Order.saving", "saveItself", (500, 9016)), ("Order.afterSave", "breed", (400, 9007)),
    ("Order.saving", "breed", (400, 9007))])
def test_an_error_in_a_handler_fails_the_whole_batch(server, step, action, error):
    before, watch = count(server, "Order"), Watch(server)
    reply = save(server, "Order", [{"amount": 1}, {"plan": {step: action}, "amount": 2}, {}])
    assert reply.error[:2] == error
    assert (watch.trail(), count(server, "Order")) == ([], before)


def test_a_handler_that_saves_its_row_by_another_handle_is_merged(server):
    key = new(server)
    save(server, "Order", {"__KEY": key, "amount": 6}).ok()
    server.db.ctl("import", "Order", "--update", server.db.file(
        [{"ID": key, "plan": {"amount.saving": "saveTwin"}}]))
    save(server, "Order", {"__KEY": key, "amount": 7}).ok()
    assert [read(server, key)[name] for name in ("amount", "note")] == [7, "twin"]


def test_a_handler_that_drops_the_row_being_saved_leaves_it_whole(server):
    key = new(server)
    reply = save(server, "Order", {"__KEY": key, "plan": {"Order.saving": "dropItself"}})
    assert reply.status == 500 and read(server, key)["plan"] is None


def test_each_entity_of_a_batch_stands_alone_unless_atomic(server):
    batch = [{"amount": 1}, {"plan": {"Order.saving": "refuse"}, "amount": 2}, {"amount": 3}]
    before, watch = count(server, "Order"), Watch(server)
    assert save(server, "Order", batch, atomic=True).status == 500
    assert (watch.trail(), count(server, "Order")) == ([], before)
    reply = save(server, "Order", batch)
    assert reply.status == 500
    assert [each["__STATUS"]["success"] for each in reply.json["__ENTITIES"]] == [True, False, True]
    assert watch.trail() == [*SAVE, SAVED, NOT_SAVED, *SAVE, SAVED]
    assert count(server, "Order") == before + 2


def test_code_gets_a_mild_refusal_as_a_status_and_a_serious_one_as_an_error(server):
    mild = entity_argument("Order", plan={"Order.validateSave": "refuse"}, amount=4)
    serious = entity_argument("Order", plan={"Order.validateSave": "serious"})
    status = result(call(server, "store", mild))
    assert (status["success"], status["status"], status["statusText"]) == (
        False, 7, "Mild Validation Error")
    assert {**status["errors"][0], "componentSignature": "DBEV"} == REFUSAL
    reply = call(server, "store", serious)
    assert (reply.error[:2], reply.message) == ((500, 13), "Never")
    assert call(server, "collect", "Order", [{"plan": mild["plan"]}]).error[:2] == (500, 12)

    watch = Watch(server)
    assert result(call(server, "storeCaught", serious)) == [False, 13]
    assert watch.trail() == ["caller", NOT_SAVED]
    assert result(call(server, "storeAgain", mild)) == [7, True, 4, 1]


def test_a_caught_error_of_a_handler_leaves_no_half_of_a_save(server):
    broken = entity_argument("Order", plan={"Order.afterSave": "fail"})
    before, watch = count(server, "Order"), Watch(server)
    call(server, "storeCaught", broken)
    assert watch.trail() in ([], ["caller"]) and count(server, "Order") == before


def test_a_row_whose_creation_was_undone_is_not_taken_for_the_next(server):
    order = entity_argument("Order", plan={"Order.validateSave": "keepAndRefuse"})
    assert result(call(server, "storeThenCompare", order)) == [False, False]


@pytest.mark.parametrize("action, options, holds", [
    ("remember", {}, True), ("remember", {"method": "validate"}, False),
    ("rememberAndRefuse", {}, False)])
def test_a_handler_changes_the_session_only_with_its_save(server, action, options, holds):
    reply = save(server, "Order", {"plan": {"Order.validateSave": action}}, **options)
    assert ("Set-Cookie" in reply.headers) is holds


def test_a_handler_changes_an_object_in_place(server):
    plan = {"Order.saving": "amend"}
    for reply in (save(server, "Order", {"plan": plan}),
                  call(server, "collect", "Order", [{"plan": plan}])):
        saved = reply.ok().get("__ENTITIES", [reply.json])[0]
        assert read(server, saved["ID"])["plan"] == {**plan, "amended": True}


def test_saves_that_share_a_commit_do_not_share_a_refusal(server):
    plans = [None, {"Order.saving": "refuse"}, {"Order.afterSave": "fail"}]
    statuses = race(18, lambda n: save(server, "Order", {"plan": plans[n % 3], "amount": 500 + n}))
    assert [reply.status for reply in statuses] == [200, 500, 500] * 6
    assert server.get("/rest/Order/amount", filter="amount >= 500", distinct=True).ok() == list(
        range(500, 518, 3))


# Deletes


@pytest.mark.parametrize("drop", [
    lambda server, key: delete(server, f"Order({key})"),
    lambda server, key: server.request("DELETE", f"/rest/Order({key})"),
    lambda server, key: delete(server, "Order", filter=f"ID = {key}", atomic=True),
    lambda server, key: delete(server, stored(server, "Order", filter=f"ID = {key}")),
    lambda server, key: call(server, "drop", entity_argument("Order", key)),
    lambda server, key: call(server, "drop", {"__ENTITIES": True, "__DATASET": stored(
        server, "Order", filter=f"ID = {key}")[-32:]}),
], ids=["key", "verb", "filter", "set", "entity", "selection"])
def test_the_steps_of_a_delete(server, drop):
    key, watch = new(server), Watch(server)
    drop(server, key).ok()
    assert watch.marks() == watch.trail() == [*DROP, DROPPED]
    assert not exists(server, key)


def test_after_drop_can_still_read_the_entity(server):
    key, watch = new(server, plan={"Order.afterDrop": "read"}, amount=8), Watch(server)
    delete(server, f"Order({key})").ok()
    assert f"[[[{key},8]]]" in watch.take()
    key, watch = new(server), Watch(server)
    delete(server, f"Order({key})").ok()
    event = watch.events()[-1]
    assert "amount" in event.pop("droppedAttributes")
    assert event == {"kind": "afterDrop", "dataClassName": "Order", "dropStatus": "success",
                     "status": "success"}


@pytest.mark.parametrize("step, status", [("note.validateDrop", 7), ("Order.validateDrop", 7),
                                          ("amount.dropping", 8), ("Order.dropping", 8)])
def test_the_first_refusal_ends_a_delete(server, step, status):
    key, watch = new(server, plan={step: "refuse"}), Watch(server)
    reply = delete(server, f"Order({key})")
    assert (reply.error, list(reply.json), reply.json["__ERROR"][0]) == (
        (500, 12, 1518), ["__ERROR"], REFUSAL)
    assert watch.marks() == [*DROP[:DROP.index(step) + 1], NOT_DROPPED]
    assert watch.trail() == [NOT_DROPPED] and exists(server, key)
    reply = call(server, "drop", entity_argument("Order", key))
    assert result(reply)["status"] == 7 if status == 7 else reply.error[:2] == (500, 12)


def test_a_selection_loses_all_but_the_refused_unless_atomic(server):
    first, kept, _ = (new(server, plan=plan) for plan in (None, {"Order.validateDrop": "refuse"},
                                                          None))
    uri, watch = stored(server, "Order", filter=f"ID >= {first}"), Watch(server)
    assert delete(server, uri, atomic=True).error == (500, 12, 1518)
    assert watch.trail() == [] and None not in server.get(uri).column()
    assert delete(server, uri).error == (500, 12, 1518)
    assert keys(server.get(uri)) == f"- {kept} -"
    assert sorted(watch.trail()) == sorted([*DROP, DROPPED] * 2 + [NOT_DROPPED])
    assert keys(call(server, "drop", {"__ENTITIES": True, "__DATASET": uri[-32:]})) == str(kept)


@pytest.mark.parametrize("step", ["Order.validateDrop", "Order.dropping", "Order.afterDrop"])
def test_an_error_in_a_handler_fails_the_whole_delete(server, step):
    first, _ = new(server), new(server, plan={step: "fail"})
    watch = Watch(server)
    assert delete(server, "Order", filter=f"ID >= {first}").error[:2] == (500, 9016)
    assert (watch.trail(), count(server, "Order", filter=f"ID >= {first}")) == ([], 2)


def test_a_cascade_raises_the_events_of_each_entity(server):
    key = new(server)
    lines = [new(server, "Line", orderID=key) for _ in range(2)]
    watch = Watch(server)
    delete(server, f"Order({key})").ok()
    steps = watch.marks()
    assert [step for step in steps if not step.startswith("Line")] == [*DROP, DROPPED]
    assert sorted(step for step in steps if step.startswith("Line")) == sorted(
        ["Line.validateDrop", "Line.dropping", "Line.afterDrop=success"] * 2)
    assert watch.trail() == steps and not any(exists(server, line, "Line") for line in lines)


@pytest.mark.parametrize("step", ["Line.validateDrop", "Line.dropping"])
def test_a_refusal_along_a_cascade_keeps_everything(server, step):
    key = new(server)
    for plan in None, {step: "refuse"}:
        new(server, "Line", orderID=key, plan=plan)
    watch = Watch(server)
    error = delete(server, f"Order({key})").error
    assert (error[:2], error[-1]) == ((500, 12), 1518)
    assert count(server, "Line", filter=f"order.ID = {key}") == 2
    assert NOT_DROPPED in watch.trail() and all("=failed" in step for step in watch.trail())


def test_a_cascade_takes_what_a_handler_has_just_added(server):
    key = new(server, plan={"Order.dropping": "addLine"})
    delete(server, f"Order({key})").ok()
    assert count(server, "Line", filter=f"orderID = {key}") == 0


def test_a_handler_that_drops_its_own_entity_does_not_loop(server):
    key = new(server, plan={"Order.dropping": "dropItself"})
    reply = delete(server, f"Order({key})")
    assert reply.error == (400, 9007) and exists(server, key)


def test_a_locked_entity_stays_and_its_handlers_writes_are_undone(server):
    key, holder = new(server), server.client()
    holder.get(f"/rest/Order({key})", lock=True).ok()
    watch = Watch(server)
    assert delete(server, f"Order({key})").error[-1] == 1518
    assert watch.trail() == [NOT_DROPPED] and exists(server, key)


def test_refusals_among_many_rows_leave_indexes_and_columns_right(serve):
    """The rows fill several chunks of a column, and the import raises no event."""
    server = serve(MODEL, {"Stock": [{"n": n} for n in range(1200)]}, code=CODE,
                   settings={"code_write_milliseconds": 60000})
    assert (count(server, "Trail"), count(server, "Stock", filter="name = new")) == (0, 0)
    assert result(call(server, "restock", 3000)) == [800] * 3
    assert save(server, "Stock", [{"n": n} for n in range(6000, 6600)]).status == 500
    kept = [n + 3000 * bool(n % 3) for n in range(1200)] + [n for n in range(6000, 6600) if n % 3]
    assert server.get("/rest/Stock", top=-1).column("n") == kept
    assert count(server, "Stock", filter="twice >= 6000") == count(server, "Trail") == 1200
    server.db.ctl("verify")

    assert delete(server, "Stock").status == 500
    assert server.get("/rest/Stock/n", distinct=True).ok() == list(range(0, 1200, 3))
    assert count(server, "Trail", filter="text % stock") == 2400

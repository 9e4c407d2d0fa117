"""Two copies of a database: in one `restrict` hides entities, and from the other they are deleted.
Both are sent the same requests, and must answer byte for byte the same."""

import copy
import itertools
import json
import re
import shutil
from collections import Counter
from urllib.parse import quote

from harness import Database, Pool, model
from harness.gateway import FastCgi
from harness.office import png

from . import mirrors, rules, worlds
from .reads import Read, Reads

PICTURES, SETS = 12, 4  # in each table
NEW_SET = re.compile(r"/\$entityset/([0-9A-F]{32})")

CLASS = """
local function own() return ds.{name} end

local function survey(s)
  local holes = 0
  for _, entity in ipairs(s) do holes = holes + (entity and 0 or 1) end
  return {{ size = #s, holes = holes, count = s:count(), clean = #s:clean(), keys = s.ID,
           first = s:first(), last = s:last(), some = s:slice(2, 5):toCollection("ID,alias,up.ID"),
           least = s:min("string6"), kinds = s:distinct("up.string7"), relatives = s:sum("tally"),
           parents = s.up.ID, children = s.{many}.ID, aliases = s.alias,
           related = {{ #s.up, #s.{many}, #s.by_got }} }}
end

return {{
  attributes = {{
    {mirrors}
    tally = {{ type = "long", get = function(entity) return #entity.{many} end }},
  }},
  functions = {{
    byKey = function(key) return own():get(key) end,
    find = function(order, ...) return own():query(...):orderBy(order) end,
    surveyAll = function() return survey(own():all()) end,
    combine = function(a, b)
      return {{ (a & b).ID, (a | b).ID, (a - b).ID, #own():newSelection():add(a):clean() }}
    end,
  }},
  selection = {{ survey = survey }},
  entity = {{
    family = function(entity)
      return {{ own = entity:toObject(), up = entity.up, children = entity.{many}:slice(1, 3),
               picture = entity.by and entity.by.photo and #entity.by.photo }}
    end,
  }},
  {restrict}
}}"""


def connect(db, sandbox):
    return FastCgi(sandbox, Pool(sandbox, db.path).address)


def delete(client, url, keys):
    client.post(f"{url}/$query", "$method=delete&$filter=__KEY in :1&$params="
                + quote(json.dumps([keys]), safe="")).ok()


class World:
    """A database with pictures, holes and sets, from before there was any code."""

    def __init__(self, sandbox, random, twin, sizes):
        self.twin, self.tables = twin, worlds.make_tables(random, sizes)
        described = [worlds.describe(table, twin) for table in self.tables]
        for each in described:
            each["attributes"].append({"name": "photo", "type": "image"})
        self.db = Database(sandbox, model(*described), {
            twin + table.name: [entity.values for entity in table.live.values()]
            for table in self.tables})

        pool = Pool(sandbox, self.db.path)
        client, self.sets, self.pictured = FastCgi(sandbox, pool.address), {}, {}
        for table in self.tables:
            self.age(client, Reads(random, twin, table))
        client.close()
        pool.stop()

        for table in self.tables:
            alias = table.aliases["alias"]
            table.aliases |= {"got_alias": alias, "handled_alias": alias}

    def age(self, client, reads):
        random, table = reads.random, reads.table
        self.pictured[table] = random.sample(list(table.live), PICTURES)
        for shade, key in enumerate(self.pictured[table]):
            client.post(f"{reads.entity_url(key)}/photo", png(shade)).ok()
        sources = [Read(reads.url), Read(reads.url, {"orderby": "string7, up.string0 desc"}),
                   *(reads.selection() for _ in range(SETS - 2))]
        self.sets[table] = [each.plus(method="entityset", top=0).send(client).ok()
                            ["__ENTITYSET"][-32:] for each in sources]
        doomed = random.sample(list(table.live), table.size // 15)
        delete(client, reads.url, doomed)
        for key in doomed:
            table.live[key].delete()

    def class_of(self, table, rule):
        type = table.aliases["alias"].type
        declared = [f'{kind}_alias = require("mirror").{kind}("alias", '
                    f'"{mirrors.DECLARED.get(type, type)}"),' for kind in ("got", "handled")]
        return CLASS.format(
            name=self.twin + table.name, many=next(iter(table.to_many)),
            mirrors="\n".join(declared + mirrors.declare_relations(table, self.twin)),
            restrict=f"restrict = function() local own = own(); return {rule.lua} end"
            if rule else "")

    def serve_copy(self, sandbox, rule_by_table):
        db = copy.copy(self.db)
        db.path = shutil.copytree(self.db.path, sandbox.path("db"))
        db.write_code(mirrors.LIBRARY | {
            f"{self.twin}{table.name}.lua": self.class_of(table, rule_by_table.get(table))
            for table in self.tables})
        return connect(db, sandbox)


class Pair:
    """Requests name sets by their ids in the restricted copy."""

    def __init__(self, sandbox, random, world, restricted_tables):
        self.world, self.statuses, self.other_ids = world, Counter(), {}
        self.rules = {table: rules.draw_rule(random, table) for table in restricted_tables}
        self.restricted = world.serve_copy(sandbox, self.rules)
        self.pruned = world.serve_copy(sandbox, {})
        self.hidden = {table: table.live.keys() - rules.visible(self.rules, table).keys()
                       for table in self.rules}
        for table, keys in self.hidden.items():
            delete(self.pruned, f"/rest/{world.twin}{table.name}", list(keys))

        self.sets = {table: list(ids) for table, ids in world.sets.items()}
        for table in world.tables * 2:
            self.sets[table].append(self.store(self.about(random, table).selection(), table))

    def about(self, random, table):
        return Questions(random, self.world, table, self.sets[table])

    def for_pruned(self, read, table):
        text = re.sub("[0-9A-F]{32}", lambda id: self.other_ids.get(id[0], id[0]), json.dumps(read))
        read = Read(*json.loads(text))
        # A hole that stayed in an AND would tell that two hidden members are the same.
        drops_holes = table in self.rules and "logicOperator" in read.options
        return read.plus(clean=True) if drops_holes else read

    def compare(self, read, table):
        """Returns the answer of the restricted copy."""
        ours, other = read.send(self.restricted), self.for_pruned(read, table).send(self.pruned)
        self.statuses[ours.status] += 1
        assert ours.status == other.status in (200, 404), (read, ours.body, other.body)
        ids = [NEW_SET.search(reply.headers.get("Content-Location", "")) for reply in (ours, other)]
        if all(ids):
            self.other_ids[ids[0][1]] = ids[1][1]
        if "querypath" in read.options:
            check_paths(ours.json, other.json, read)
        else:
            assert seen(ours, ids[0]) == seen(other, ids[1]), read
        return ours

    def store(self, read, table):
        """Returns the id of the new set, which has been read back."""
        uri = self.compare(read.plus(method="entityset", top=2), table).ok()["__ENTITYSET"]
        self.compare(Read(uri, {"top": -1, "attributes": "ID"}), table)
        return uri[-32:]

    def ask(self, random, table):
        """One question of each kind."""
        about = self.about(random, table)
        for kind in (about.page, about.page, about.aggregate, about.by_key, about.expanded,
                     about.shaped, about.related, about.picture, about.intersection,
                     about.explained, about.computed, about.call):
            self.compare(kind(), table)
        self.store(about.selection(), table)
        self.compare(rebuilt := about.rebuilt(), table)
        self.compare(Read(rebuilt.url, {"method": "release"}), table)


def seen(reply, new_id):
    text = f"{reply.headers}{reply.body.decode('latin-1')}"
    return text.replace(new_id[1], "the new id") if new_id else text


def counts_in(path):
    return [count for step in path.get("steps", [])
            for count in [step.get("recordsfounds"), *counts_in(step)] if count is not None]


def check_paths(ours, other, read):
    """The steps may differ, but must count nothing that is hidden."""
    found, allowed = (counts_in(each.pop("__queryPath", {})) for each in (ours, other))
    assert set(found) <= set(allowed), read
    assert ours == other, read


class Questions(Reads):
    """The other ways to reach an entity."""

    def __init__(self, random, world, table, sets):
        super().__init__(random, world.twin, table, sets)
        self.pictured = world.pictured[table]

    def relation(self):
        return self.random.choice([*self.table.to_one, *self.table.to_many])

    def few(self):
        return self.selection().plus(top=3, skip=self.random.choice([0, 5]))

    def best_few(self):
        """Every sort that may take a shortlist, of the set that was made of all entities."""
        for start, table in [("", self.table), *((f"{name}.", target)
                                                 for name, target in self.table.to_one.items())]:
            for name, direction in itertools.product(table.types, ["asc", "desc"]):
                if table.types[name] != "object":
                    yield Read(f"{self.url}/$entityset/{self.sets[0]}",
                               {"orderby": f"{start}{name} {direction}", "attributes": "ID",
                                "top": self.random.randint(1, 3)})

    def by_key(self):
        keys = ",".join(f'"{quote(str(self.key()), safe="")}"' for _ in range(5))
        return Read(self.random.choice([self.entity_url(self.key()), f"{self.url}({keys})",
                                        f"{self.url}:ID({quote(str(self.key()), safe='')})"]))

    def expanded(self):
        read = self.few() if self.chance(50) else Read(self.entity_url(self.key()))
        if self.chance(50):
            return read.plus(expand=self.relation())
        return read.plus(attributes=f"{self.relation()}.up.alias,{self.relation()}_got.ID")

    def shaped(self):
        return self.few().plus(**self.random.choice([
            {"asArray": True}, {"asArray": True, "expand": self.relation()}, {"format": "looker"}]))

    def related(self):
        name = self.random.choice(list(self.table.to_many))
        return Read(f"{self.entity_url(self.key())}/{name}",
                    {"expand": name, "method": "subentityset", "subOrderby": "alias", "top": 9})

    def picture(self):
        return Read(f"{self.entity_url(self.random.choice(self.pictured))}/photo",
                    {"imageformat": "best", "expand": "photo"})

    def intersection(self):
        return self.selection(sorts=False).plus(logicOperator="INTERSECT",
                                                otherCollection=self.random.choice(self.sets))

    def explained(self):
        return self.few().plus(querypath=True, queryplan=True)

    def computed(self):
        """What the getters read is related entities."""
        least = self.random.randrange(3)
        return Read(self.url, self.random.choice([
            {"filter": f"tally > {least}", "attributes": "tally", "orderby": "tally desc"},
            {"attributes": "tally", "compute": "$all"}, {"attributes": "tally", "distinct": True},
            {"filter": f"up_got.tally = {least}", "attributes": "ID", "orderby": "by_got.ID"}]))

    def rebuilt(self):
        text, params, order = self.search()
        return Read(f"{self.url}/$entityset/0123456789AB4DEF8123456789ABCDEF",
                    {"savedfilter": f'"{text}"' if text else "$all", "params": params,
                     "savedorderby": order, "attributes": "ID"})

    def call(self):
        text, params, order = self.search()
        sets = [{"__ENTITIES": True, "__DATASET": self.random.choice(self.sets)} for _ in "ab"]
        return self.random.choice([
            Read(f"{self.url}/byKey", {}, [self.key()]), Read(f"{self.url}/surveyAll", {}, []),
            Read(f"{self.url}/find", {"top": 5}, [order, text or "ID != null", *params]),
            Read(f"{self.url}/combine", {}, sets),
            Read(f"{self.entity_url(self.key())}/family", {}, []),
            self.selection(function="/survey")._replace(arguments=[])])

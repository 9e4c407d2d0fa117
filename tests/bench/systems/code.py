"""The employees behind an application's code: a function, and a rule by row.

Each system starts from a copy of its plain database, so no other work meets the code. A query
is asked as the subclass says, and has the same right answer as when it is asked plainly."""

import base64
import copy
import hmac
import json
import os
from dataclasses import replace

from harness import dataclass, model

from ..queries import Query
from ..rows import DEPTS, INDEXES, TABLES
from ..wire import Request
from .entityd import KEY, MODEL, Entityd
from .postgrest import PostgREST
from .system import url

FUNCTION = {"Employee.lua": """
return {
  functions = {
    byKey = { onHTTPGet = true, run = function(key) return ds.Employee:get(key) end },
  },
}"""}
# PostgreSQL inlines a function that is stable, in SQL, and returns a set.
SQL_FUNCTION = """
create function by_key(key int) returns setof employee language sql stable as
    'select * from employee where id = key'"""

# Logging in is not timed, so it asks for no password.
RESTRICT = {"datastore.lua": """
return {
  functions = {
    authentify = function(dept)
      session:setPrivileges({ userName = "clerk of " .. dept })
      session.storage.dept = dept
    end,
  },
}""", "Employee.lua": """
return {
  restrict = function()
    local dept = session.storage.dept
    if dept == nil then return ds.Employee:newSelection() end
    return ds.Employee:query("dept = :1", dept)
  end,
}"""}
# The subquery has the claim read once for a statement, and not for each row.
POLICY = """
create index on employee (dept, id);
create role clerk;
grant select on employee to clerk;
alter table employee enable row level security;
create policy own_dept on employee for select to clerk using (
    dept = (select (current_setting('request.jwt.claims', true)::json ->> 'dept')::int));
analyze employee"""
JWT_SECRET, JWT_EXPIRES = "a secret for the benchmark's own PostgREST", 2**32


class Calls:
    """Asks for an entity by calling a function with `verb`."""

    verb = "POST"

    def by(self, verb: str) -> "Calls":
        side = copy.copy(self)
        side.verb = verb
        return side


class Clerks:
    """Leaves the department out of a query, and asks with the `credentials` of its clerk."""

    credentials: dict[int, dict[str, str]]

    def request(self, query: Query) -> Request:
        _, dept = query.equal
        request = super().request(replace(query, equal=()))
        return request._replace(headers=request.headers | self.credentials[dept])


class EntitydWithCode(Entityd):
    """`plain` serves the same database without the code, since it has started before there was
    any. Two copies of a database would differ by a few percent."""

    code: dict[str, str]

    def start_on_copy(self) -> None:
        self.copy_from(Entityd)
        if self.model is not MODEL:
            self.run(self.program, "migrate", self.home, "--model", self.model_file())
        os.sync()
        self.plain = Entityd(self.rows)
        self.defer(self.plain.__exit__)
        self.plain.home = self.home
        self.plain.serve()
        (self.home / "code").mkdir(exist_ok=True)
        for name, source in self.code.items():
            (self.home / "code" / name).write_text(source)
        self.serve()


class EntitydFunction(Calls, EntitydWithCode):
    code = FUNCTION

    def request(self, query: Query) -> Request:
        if self.verb == "GET":
            return Request(url("/rest/Employee/byKey", {"$params": f"[{query.key}]"}))
        return Request("/rest/Employee/byKey", "POST", [query.key])


class EntitydRestrict(Clerks, EntitydWithCode):
    code = RESTRICT
    model = model(dataclass("Employee", "id", [INDEXES["Employee"]],
                            **TABLES["Employee"] | KEY | {"dept": {"type": "long",
                                                                   "indexed": True}}),
                  *MODEL["dataClasses"][1:])

    def serve(self) -> None:
        super().serve()
        self.credentials = {dept: {"Cookie": self.log_in(dept)} for dept in DEPTS}

    def log_in(self, dept: int) -> str:
        reply = self.send(Request("/rest/$catalog/authentify", "POST", [dept]))
        return reply.headers["Set-Cookie"].partition(";")[0]


class PostgRESTWithCode(PostgREST):
    code: str

    def start_on_copy(self) -> None:
        self.copy_from(PostgREST)
        self.start_postgres()
        self.sql(self.code)
        self.postgres.stop()
        os.sync()
        self.serve()


class PostgRESTFunction(Calls, PostgRESTWithCode):
    code = SQL_FUNCTION

    def request(self, query: Query) -> Request:
        if self.verb == "GET":
            return Request(f"/rpc/by_key?key={query.key}")
        return Request("/rpc/by_key", "POST", {"key": query.key})


def token(claims: dict) -> str:
    """A JSON Web Token."""
    def encode(content: bytes) -> str:
        return base64.urlsafe_b64encode(content).decode().rstrip("=")

    signed = ".".join(encode(json.dumps(part).encode()) for part in ({"alg": "HS256"}, claims))
    return f"{signed}.{encode(hmac.digest(JWT_SECRET.encode(), signed.encode(), 'sha256'))}"


class PostgRESTPolicy(Clerks, PostgRESTWithCode):
    code = POLICY
    options = {"PGRST_JWT_SECRET": JWT_SECRET, "PGRST_JWT_CACHE_MAX_LIFETIME": "3600"}
    credentials = {
        dept: {"Authorization": "Bearer " + token({"role": "clerk", "dept": dept,
                                                   "exp": JWT_EXPIRES})} for dept in DEPTS}

"""A small application whose every write goes through code, and the books that must balance after
any fault. A transfer's handlers move the money and add two postings, and dropping it cascades to
those, whose handlers move the money back."""

import itertools
import json
import random
from collections import Counter

from faults.control import SEED
from harness import dataclass, model
from harness.office import to_many, to_one

MODEL = model(
    dataclass("Account", branch={"type": "long", "indexed": True}, balance="long",
              postings=to_many("Posting", "account")),
    dataclass("Transfer", reference={"type": "string", "unique": True}, amount="long",
              payerID="long", payer=to_one("Account", "payerID"),
              payeeID="long", payee=to_one("Account", "payeeID")),
    dataclass("Posting", amount="long", accountID="long", account=to_one("Account", "accountID"),
              transferID="long", transfer=to_one("Transfer", "transferID", "cascade")))
# The accounts with odd keys are those of branch 1, which guests see too.
ACCOUNTS = 8
ROWS = {"Account": [{"branch": 1 + i % 2, "balance": 0} for i in range(ACCOUNTS)]}
PASSWORD, MOST = "secret", 1000

CODE = {
    "datastore.lua": """
        local HASH = "$2b$04$abcdefghijklmnopqrstuu2r9OfJnfCsdneAXAGHnS4UpFFP8WIrW"
        return { functions = {
          authentify = function(name, given, branch)
            if not password.verify(given, HASH) then return false end
            session:setPrivileges({ userName = name })
            session.storage.branch = branch
            session.storage.accounts = ds.Account:all()
            return true
          end,
          branch = { onHTTPGet = true, run = function() return require("books").branch() end },
        } }""",
    "lib/books.lua": """
        local books = {}
        function books.branch() return session.storage.branch or 1 end
        function books.add(account, amount)
          account.balance = account.balance + amount
          assert(account:save().success)
        end
        return books""",
    "singletons/Audit.lua": """
        return { functions = { total = { onHTTPGet = true, run = function()
          local postings = ds.Posting:all()
          return { balances = ds.Account:all():sum("balance"), postings = postings:sum("amount"),
                   unpaired = #postings - 2 * #ds.Transfer:all() }
        end } } }""",
    "Account.lua": """
        return {
          restrict = function()
            return ds.Account:query("branch = :1", require("books").branch())
          end,
          attributes = {
            entries = { type = "long", get = function(account) return #account.postings end },
            debt = {
              type = "long",
              get = function(account) return -account.balance end,
              query = function(event)
                if event.operator ~= ">" then return nil end
                return { query = "balance < :1", parameters = { -event.value } }
              end,
              orderBy = function(event) return event.descending and "balance" or "balance desc" end,
            },
          },
          entity = { statement = { onHTTPGet = true, run = function(account)
            return { account = account, amounts = account.postings.amount }
          end } },
        }""",
    "Transfer.lua": f"""
        local books = require "books"
        local function post(transfer, account, amount)
          ds.Posting:fromCollection({{
            {{ transferID = transfer.ID, accountID = account.ID, amount = amount }} }})
        end
        return {{
          restrict = function() return ds.Transfer:query("payer != null") end,
          functions = {{
            -- The second save is refused as a duplicate, after its handler has moved the money.
            make = function(values)
              local first, second = ds.Transfer:new(), ds.Transfer:new()
              first:fromObject(values)
              second:fromObject(values)
              assert(first:save().success and not second:save().success)
              return first
            end,
          }},
          entity = {{ cancel = function(transfer) return transfer:drop().success end }},
          events = {{
            constructor = function(transfer) transfer.amount = 1 end,
            validateSave = function(transfer)
              if transfer.amount > {MOST} then return {{ errCode = 12, message = "Too much" }} end
            end,
            saving = function(transfer)
              books.add(transfer.payer, -transfer.amount)
              books.add(transfer.payee, transfer.amount)
            end,
            afterSave = function(transfer, event)
              if event.status ~= "success" then return end
              post(transfer, transfer.payer, -transfer.amount)
              post(transfer, transfer.payee, transfer.amount)
            end,
          }},
        }}""",
    "Posting.lua": """
        return {
          restrict = function() return ds.Account:all().postings end,
          events = {
            dropping = function(posting) require("books").add(posting.account, -posting.amount) end,
          },
        }"""}

BALANCED = {"result": {"balances": 0, "postings": 0, "unpaired": 0}}


def transfer(reference, payer=1, payee=3, amount=5):
    return {"reference": str(reference), "payerID": payer, "payeeID": payee, "amount": amount}


def exported(db, name):
    return list(map(json.loads, db.ctl("export", name, "--format", "jsonl").stdout.splitlines()))


def check_books(db):
    """Returns the references of the transfers."""
    accounts, transfers, postings = (exported(db, each["name"]) for each in MODEL["dataClasses"])
    assert sorted((each["transferID"], each["accountID"], each["amount"]) for each in postings) == (
        sorted((each["ID"], each[side], sign * each["amount"]) for each in transfers
               for side, sign in (("payerID", -1), ("payeeID", 1))))
    for account in accounts:
        assert account["balance"] == sum(each["amount"] for each in postings
                                         if each["accountID"] == account["ID"])
    return {each["reference"] for each in transfers}


class Tellers:
    """step() makes one request, on any thread, for a teller of either branch. A request that fails
    with one of the statuses in `doubtful` may or may not have been done."""

    def __init__(self, server, *, refused=(), doubtful=()):
        self.server, self.refused, self.doubtful = server, refused, doubtful
        self.clients = {branch: server.client() for branch in (1, 2)}
        for branch, client in self.clients.items():
            assert self.log_in(client, branch).ok() == {"result": True}
        self.made, self.kept, self.possible = {1: [], 2: []}, set(), set()
        self.done, self._numbers = [], itertools.count()

    @staticmethod
    def log_in(client, branch):
        return client.post("/rest/$catalog/authentify", [f"teller {branch}", PASSWORD, branch])

    def step(self, turn):
        chance = random.Random(f"{SEED} {turn}")
        action = chance.choice([self.call, self.save, self.cancel, self.audit, self.read,
                                self.visit])
        branch = chance.choice(list(self.clients))
        self.done.append(action.__name__ if action(chance, branch) else "failed")

    def call(self, chance, branch):
        return self._make(chance, branch, lambda client, values: client.post(
            "/rest/Transfer/make", [values]))

    def save(self, chance, branch):
        return self._make(chance, branch, lambda client, values: client.post(
            "/rest/Transfer", values, method="update"))

    def cancel(self, chance, branch):
        try:
            key, reference = self.made[branch].pop()
        except IndexError:
            return False
        self.kept.remove(reference)
        reply = self.clients[branch].post(
            f"/rest/Transfer[{key}]" + chance.choice(["/cancel", "?$method=delete"]))
        if self._succeeded(reply):
            assert reply.json in ({"result": True}, {"ok": True})
            self.possible.remove(reference)
        elif reply.status in self.refused:
            self.kept.add(reference)
        return reply.status == 200

    def audit(self, _, branch):
        reply = self.clients[branch].get("/rest/$singleton/Audit/total")
        assert not self._succeeded(reply) or reply.json == BALANCED
        return reply.status == 200

    def read(self, _, branch):
        reply = self.clients[branch].get("/rest/Account", filter="entries >= 0", orderby="debt")
        assert not self._succeeded(reply) or reply.column("branch") == [branch] * (ACCOUNTS // 2)
        return reply.status == 200

    def visit(self, _, branch):
        client = self.server.client()
        if not self._succeeded(self.log_in(client, branch)):
            return False
        reply = client.post("/rest/$catalog/branch")
        assert not self._succeeded(reply) or reply.json == {"result": branch}
        client.get("/rest/$directory/logout")
        return reply.status == 200

    def check(self, db):
        assert self.kept <= check_books(db) <= self.possible
        assert Counter(self.done).keys() >= {"call", "save", "cancel", "audit", "read", "visit"}

    def _make(self, chance, branch, send):
        payer, payee = chance.sample(range(branch, ACCOUNTS + 1, 2), 2)
        values = transfer(next(self._numbers), payer, payee, chance.randint(1, MOST))
        self.possible.add(reference := values["reference"])
        reply = send(self.clients[branch], values)
        if self._succeeded(reply):
            self.kept.add(reference)
            self.made[branch].append((reply.json["ID"], reference))
        elif reply.status in self.refused:
            self.possible.remove(reference)
        return reply.status == 200

    def _succeeded(self, reply):
        assert reply.status in (200, *self.refused, *self.doubtful), reply.body
        return reply.status == 200

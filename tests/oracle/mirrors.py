"""Computed attributes that mirror those of the model, and requests that name them instead.

The mirror of x that has only a getter is x_got. x_handled has `query` and `orderBy` too.
"""

import json
import re
from decimal import Decimal

DECLARED = {"day": "simpleDate", "instant": "date"}
GOT, HANDLED = "_got", "_handled"

LIBRARY = {"lib/mirror.lua": """
    local mirror = {}

    function mirror.got(name, type)
      return { type = type, get = function(entity) return entity[name] end }
    end

    function mirror.handled(name, type)
      local attribute = mirror.got(name, type)
      function attribute.query(event)
        local start = name .. " " .. event.operator
        if event.value == nil then return start .. " null" end
        return { query = start .. " :1", parameters = { event.value } }
      end
      function attribute.orderBy(event) return name .. " " .. event.operator end
      return attribute
    end

    return mirror"""}


def valued(table):
    """The types of the attributes that have a value, by name."""
    return table.types | {name: path.type for name, path in table.aliases.items()}


def declare(name, suffix, type):
    """An entry of a file's `attributes`."""
    return f'{name}{suffix} = require("mirror").{suffix[1:]}("{name}", "{type}"),'


def declare_values(table):
    return [declare(name, suffix, DECLARED.get(type, type))
            for name, type in valued(table).items() for suffix in (GOT, HANDLED)]


def declare_relations(table, twin):
    return [*(declare(name, GOT, twin + target.name) for name, target in table.to_one.items()),
            *(declare(name, GOT, f"{twin}{source.name}Selection")
              for name, (source, _) in table.to_many.items())]


def code(tables, twin):
    return LIBRARY | {f"{twin}{table.name}.lua": "\n".join(
        ["return { attributes = {", *declare_values(table), *declare_relations(table, twin), "} }"])
        for table in tables}


def mirrored(read, suffixes):
    """The request with the suffix of each name in `suffixes` after it. No random value holds a
    name as a word."""
    def rename(value):
        if isinstance(value, list):
            return list(map(rename, value))
        if not isinstance(value, str):
            return value
        return re.sub(r"\w+", lambda word: word[0] + suffixes.get(word[0], ""), value)

    return read._replace(options={name: rename(value) for name, value in read.options.items()})


def answer(reply):
    """Without the suffixes. An object that has been through code has lost the order of its keys
    and the spelling of its numbers, so these do not count."""
    def number(text):
        return "number", Decimal(text)

    assert reply.status == 200, reply.body
    return json.loads(re.sub(f"{GOT}|{HANDLED}", "", reply.body.decode()), parse_int=number,
                      parse_float=number)

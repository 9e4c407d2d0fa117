"""A request for each route of the route table, on the database of office.py."""

from . import office
from .database import dataclass
from .office import PASSWORD, png, roles

MODEL = {"dataClasses": [*office.MODEL["dataClasses"], dataclass("Memo", __GlobalStamp="long64")]}

FUNCTIONS = """
    return { functions = {
      names = { onHTTPGet = true, run = function() return ds.Employee:all().name end },
      rename = function()
        local newest = ds.Employee:all():last()
        newest.name = "Eve"
        assert(newest:save().success)
      end,
    } }"""
CODE = dict.fromkeys(["Employee.lua", "datastore.lua", "singletons/Desk.lua"], FUNCTIONS)
# It takes the URL of the route authentify.
OWN_LOGIN = {"datastore.lua": """
    return { functions = { authentify = function() session:setPrivileges("see") end } }"""}


def roles_with_functions(**flags):
    """Each function is promoted, so that `execute` alone stands in its way."""
    functions = [{"applyTo": f"{owner}.{name}", "type": kind, "execute": [privilege],
                  "promote": ["edit"]}
                 for owner, kind in (("Employee", "method"), ("ds", "method"),
                                     ("Desk", "singletonMethod"))
                 for name, privilege in (("names", "see"), ("rename", "edit"))]
    return roles(*functions, **flags)


# The least role that may call a route, and a request for it. {key} is a new entity's, and {set} a
# set of the caller's, or of the administrator's for a caller who can make none.
ROUTES = {
    "entity": ("reader", "GET Employee({key})", None),
    "selection": ("reader", "GET Employee/$entityset/{set}", None),
    "entityset": ("reader", "GET Employee?$method=entityset", None),
    "entity-as-set": ("reader", "GET Employee({key})?$method=entityset", None),
    "subentityset": ("reader", "GET Company(1)/staff?$method=subentityset", None),
    "set-page": ("reader", "GET Employee/$entityset/{set}?$method=subentityset", None),
    "release": ("reader", "GET Employee/$entityset/{set}?$method=release", None),
    "lock": ("editor", "GET Employee({key})?$lock=true", None),
    "direct-upload": ("editor", "POST Employee({key})/photo", png()),
    "update": ("editor", "POST Employee({key})?$method=update", {"name": "Eve"}),
    "validate": ("editor", "POST Employee?$method=validate", {"name": "Eve"}),
    "delete": ("editor", "POST Employee({key})?$method=delete", None),
    "upload": ("editor", "POST $upload?$rawPict=true", png()),
    "function": ("editor", "POST Employee/rename", []),
    "function-get": ("reader", "GET Employee/names", None),
    "datastore-function": ("editor", "POST $catalog/rename", []),
    "datastore-function-get": ("reader", "GET $catalog/names", None),
    "singleton-function": ("editor", "POST $singleton/Desk/rename", []),
    "singleton-function-get": ("reader", "GET $singleton/Desk/names", None),
    "own-authentify": ("guest", "POST $catalog/authentify", []),
    "changes": ("reader", "GET $changes", None),
    "metrics": ("admin", "GET $metrics", None),
    "release-many": ("guest", "POST $entityset/$release", []),
    "release-of-dataclass": ("reader", "POST Employee/$entityset/$release", []),
    "authentify": ("guest", "POST $catalog/authentify", [{"name": "ada", "password": PASSWORD}]),
    "login": ("guest", "POST $directory/login", ["ada", PASSWORD]),
    "logout": ("guest", "GET $directory/logout", None),
    "current-user": ("guest", "GET $directory/currentUser", None),
    "belongs-to": ("guest", "POST $directory/currentUserBelongsTo", ["editor"]),
    "catalog": ("guest", "GET $catalog", None),
    "catalog-details": ("guest", "GET $catalog/$all", None),
    "openapi": ("guest", "GET $openapi", None),
    "info": ("guest", "GET $info", None),
    "health": ("guest", "GET $health", None),
    "ready": ("guest", "GET $ready", None),
}

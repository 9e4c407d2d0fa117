"""Where the present programs differ from the release, since its result was wrong."""

from typing import NamedTuple
from urllib.parse import quote


class Correction(NamedTuple):
    reason: str
    story: str
    step: str  # its line, then its body and headers if it has any
    outcome: dict  # what differs now: status, json, members (of the json), headers (None: gone)


def correct(reason, story, steps):
    return [Correction(reason, story, step, outcome) for step, outcome in steps.items()]


def filtered(text):
    return f'GET /rest/Item/ID?$top=3&$filter="{quote(text, safe="")}"'


def found(count, *keys):
    return {"status": 200, "json": {"__COUNT": count, "__ENTITIES": [{"ID": key} for key in keys]}}


def answered(**members):
    return {"status": 200, "json": members}


def named(name):
    return {"headers": {"content-disposition": f'attachment; filename="{name}"'}}


SAVED = {"success": True}
DOTS = "/rest/Shelf:$hex[612F2E2E2F2E2E2F62]"
ORIGIN = "Origin: https://app.example"
EXPOSED = {"headers": {"access-control-expose-headers": "Retry-After, Content-Disposition, "
                       "Content-Location, Content-Range, Accept-Ranges, ETag"}}

CORRECTIONS = [
    *correct("In an ordering comparison, a text that a trailing @ matches is equal", "filters", {
        filtered("name>='item 9@'"): found(91, 1, 2, 9),
        filtered("name<'item 1@'"): found(11, 97, 194, 291)}),
    *correct('In a list, 4D writes a quote as \\"', "filters", {
        filtered(r'name in ["item 1\", item 2"]'): found(0)}),
    *correct("An array's length is its size", "filters", {
        filtered("extra.b.length=3"): found(1, 1)}),
    *correct("Each comparison may be in quotes of its own", "filters", {
        filtered("('ID=3' or 'ID=4') and 'ID>3'"): found(1, 4)}),
    *correct("__KEY names the primary key", "filters", {filtered("__KEY=3"): found(1, 3)}),

    *correct("A link with a version may be cached", "reads", {
        "GET /rest/Item[1]/photo?$imageformat=best&$version=2&$expand=photo":
            {"headers": {"cache-control": "private, no-cache"}}}),
    *correct("A download had no file name", "reads", {
        "GET /rest/Item[1]/manual?$binary=true&$expand=manual": named("Item-1-manual"),
        "HEAD /rest/Item[1]/manual?$binary=true": named("Item-1-manual")}),
    *correct("A download had no file name", "writes", {
        "GET /rest/Item[3]/manual?$binary=true": named("Item-3-manual"),
        "GET /rest/Item[4]/photo?$expand=photo": named("Item-4-photo.svg"),
        "GET /rest/Item[4]/manual?$binary=true": named("Item-4-manual")}),
    *correct("A page's script must be able to read the headers of a range", "access", {
        f"OPTIONS /rest/Item {ORIGIN} Access-Control-Request-Headers: api-key": EXPOSED,
        f"GET /rest/Shelf[a]/code {ORIGIN}": EXPOSED}),

    *correct("4D's reference puts the dataclass before $entityset/$release", "sets", {
        'POST /rest/Item/$entityset/$release ["«d»"]': answered(ok=True)}),
    *correct("HEAD changes nothing", "sets", {
        "HEAD /rest/Item?$method=entityset": {"headers": {"content-location": None}},
        "HEAD /rest/Item/$entityset/«c»?$method=release": {"status": 400}}),

    *correct("Web servers resolve the dots, so that the link led elsewhere", "writes", {
        'POST /rest/Shelf?$method=update {"code": "a/../../b", "name": "dots"}': answered(
            uri=DOTS, items={"__deferred": {"uri": DOTS + "/items?$expand=items"}})}),
    *correct("The key that $refresh told was not reserved", "writes", {
        'POST /rest/Item?$method=update&$attributes=ID,tiny&$refresh=true {"ID": null, "tiny": 4}':
            answered(__STATUS=SAVED, tiny=4)}),
    *correct("4D's reference has saves with bare member names", "writes", {
        "POST /rest/Item?$method=update&$refresh=true&$attributes=tiny {tiny: 1}":
            answered(__STATUS=SAVED, tiny=1)}),
    *correct("$attributes cannot narrow a delete, so it does no harm", "writes", {
        'DELETE /rest/Item?$filter="ID=0"&$attributes=name': answered(ok=True)}),

    *correct("With $asArray, Wakanda's $expand lists the attributes", "wakanda", {
        "GET /rest/Item?$asArray=true&$expand=ID,price&$skip=2&$top=1":
            {"json": [{"ID": 3, "price": 111}]}}),
    *correct("Wakanda answers a save with an instant", "wakanda", {
        'POST /rest/Item?$method=update&$attributes=name {"name":"O%27Hara"} '
        "Content-Type: application/x-www-form-urlencoded":
            answered(__TIMESTAMP="«time»", name="O'Hara")}),
    *correct("In Wakanda, a negative stamp forces the save", "wakanda", {
        'POST /rest/Item?$method=update&$attributes=tiny {"__KEY": 3, "__STAMP": -1, "tiny": 1}':
            answered(__STATUS=SAVED, __STAMP=2, tiny=1)}),

    *correct("The defaults had no room for a list of 2,000 ids, or for a set with every query",
             "settings", {"cat «tmp»/new/entityd.conf": {
                 "members": {"filter_length": "256K", "sets_per_owner": "5000000"}}}),
]

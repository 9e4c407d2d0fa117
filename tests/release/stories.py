"""The steps that record.py takes. The recording has its own copy, so a change here alters no test.

harness/archive.py describes the database. `ann` is its administrator, and «robot» a reader's key.
"""

import base64
import json
from urllib.parse import quote

from harness import office
from harness.archive import MANUAL, MODEL
from harness.database import dataclass

ORDERED, RUNS = "D569A58E72484A10B21C66EA5C250814", "FEA91040A0484228B8A5D93D36938F2C"
SCATTERED, EMPTY = "CA1CF385085E40E4A53C06F222A26244", "CD4D8F26FF004F2AB3613E289A561604"
UNKNOWN = "0" * 32
SERVE = {"serve": True}


def send(line, body=None, by="ann", **more):
    """`line` is a verb and a path under /rest/, in which blanks and other scripts may stand."""
    verb, path = line.split(" ", 1)
    url = quote(path, safe="".join(map(chr, range(33, 127))) + "«»")
    url = url.replace("%C2%AB", "«").replace("%C2%BB", "»")
    if isinstance(body, bytes):
        more["bytes"] = base64.b64encode(body).decode()
    elif body is not None:
        more["body"] = body if isinstance(body, str) else json.dumps(body, ensure_ascii=False)
    return {"send": f"{verb} /rest/{url}", "by": by, **more}


def gets(paths, **more):
    return [send(f"GET {path.strip()}", **more) for path in paths.strip().splitlines()]


def save(body, options="", name="Item", **more):
    return send(f"POST {name}?$method=update{options}", body, **more)


def ctl(arguments, **more):
    return {"run": f"entityctl {arguments}", **more}


def write(path, content):
    return {"write": path, "text": content if isinstance(content, str) else json.dumps(content)}


def start(**settings):
    lines = "".join(f"{name} = {value}\n" for name, value in settings.items())
    return [write("«db»/entityd.conf", lines), SERVE,
            send("POST $directory/login", ["ann", office.PASSWORD])]


def reads():
    return start() + gets("""
        Shelf
        Shelf/
        Item?$top=1
        Item?$skip=2&$top=3
        Item?$limit=2&$skip=1095
        Item/ID?$top=0
        Item/ID?$top=-1&$skip=1090
        Item/ID?$skip=-4&$top=2&$limit=9
        Item/ID?$skip=5000
        Item/ID
        Item/ID?%24TOP='2'& $skip=1&unknown=1&$progress4Dinfo=x
        Item[1]
        Item(3)
        Item("4")/name,price
        Item(4,3,5,9999,4)/name
        Item:name(item 7)/ID
        Item:price("148")/ID
        Shelf[a]
        Shelf[A]/code
        Shelf[%C3%A9%2F1]/code,items
        Shelf(a,A)/code
        Item[1]?$attributes=name, shelf.code,extra.b
        Item[1]?$attributes=*
        Item[3]?$attributes=shelf.*
        Item[2]?$attributes=twin.shelf.items.ID
        Item[3]?$expand=shelf
        Item[2]/twin?$expand=twin.shelf
        Shelf[%C3%A9%2F1]?$expand=$all
        Shelf[a]/items?$expand=items&$attributes=ID
        Shelf(a)/items.ID?$top=2&$skip=1
        Shelf[a]?$attributes=items.ID
        Item/price?$compute=sum
        Item/price?$compute=average&$filter="ID>2"
        Item/name?$compute=min
        Item/made?$compute=max
        Item/large?$compute=sum
        Item/photo?$compute=count
        Item/price,shelfCode,seen?$compute=$all
        Item/extra.a?$compute=$all
        Item?$attributes=shelf.code&$compute=count
        Item/price?$compute=count&$distinct=true
        Item/shelfCode?$distinct=true
        Item/name?$distinct=1&$skip=3&$top=4
        Item/extra.b[]?$distinct=true
        Item/made?$distinct=true
        Item?$asArray=true&$top=1
        Item/ID,shelf?$asArray=true&$skip=2&$top=2&$noKey=true
        Item/ID,shelf?$asArray=true&$skip=2&$top=1&$expand=shelf
        Shelf?$asArray=true&$expand=code&$top=1
        Item[3]/name?$asArray=true
        Item?$format=looker&$top=1
        Item/ID?$format=json&$top=1
        Item/ID?$orderby=price desc&$top=4
        Item/ID?$orderby="shelf.name, name desc, ID"&$top=4
        Item/ID?$orderby=extra.a desc,seen&$top=3
        Item/ID?$filter="price<3 order by ID desc"&$orderby=price
        Item/ID?$filter="price=148 and shelf.code=a"&$queryplan=true
        Item/ID?$filter="price=148 or not ID>3"&$querypath=true
        Item[1]/photo?$imageformat=best&$version=2&$expand=photo
        Item[1]/photo?$imageformat=png
        Item[1]/manual?$binary=true&$expand=manual
        Item[3]/photo?$imageformat=best
        Item[1]/photo
        $catalog
        $catalog/$all
        $catalog/Shelf,Item
        $health
        $directory/currentUser
        """) + [send("HEAD Item[1]"), send("HEAD Item[1]/manual?$binary=true"),
                send("HEAD Item[5]"), send("OPTIONS Item"), send("POST $info", view="names"),
                send("GET $metrics", view="metrics"), send("GET $openapi", view="openapi")]


FILTERS = """
    ID=3|ID==3|ID eq 3|ID like 3|ID===3|ID is 3|ID eqeq 3|ID!=3|ID#3|ID ne 3|ID!==3|ID is not 3
    ID##3|ID nene 3|ID<4|ID lt 4|ID<=4|ID lte 4|ID>1097|ID gt 1097|ID>=1097|ID gteq 1097|ID<3.5
    ID=n35|ID in [3,5,7]|ID in []|name='ITEM 7'|name='item 7@'|name=@9@|name==='item 7@'
    name begin zoe|name%oeuvre|name in ["item 1","wide@"]|name>'item 95'|name<'item 1'
    name<='item 1@'|name>'item 9@'|name>='item 9@'|name<'item 1@'|name=item*|name=D'Arcy
    name in ["item 1\\", "item 2"]|name in ["item 1\\", item 2"]|name=\\u0027item 7\\u0027
    price>=1200|price=-0.1|price=1e21|price=null|sold=true|sold!=true|not sold=true|sold!=null
    large<-9223372036854775807|lasts=86400001|tiny=-128|small>32766|made=0001-01-01|made=1!1!1
    made=0!0!0|seen<1970-01-01|seen='1969-12-31T23:59:59.999Z'|photo!=null|manual=null
    serial=df6903fb-879a-4a5d-b4f2-b1d0c3e6a7f1|extra.a=1.5|extra.a='1.5'|extra.b[]=1|extra=null
    extra.b[].c=d|extra.b[].c!=d|extra.b[x].c=d|extra.b.length=3|shelf.name=attic|shelf=null
    twin.shelf.code='é/1'|ID=3 or ID=4 and price=148|ID=3 or (ID=4 and price=148)|ID<9 except ID>3
    ID<9^ID>3|ID<9 && !(ID>3)|ID=3' or 'ID=4|('ID=3' or 'ID=4') and 'ID>3'|__KEY=3||ID=|ID=x|ID 3
    ID=3 und ID=4|(ID=3|ID=3)|name='open|colour=1|ID=:1|ID=:city|ID=:999|name=%a|eval(1)|sold=maybe
    made=soon|price begin 1|photo=1|shelf>1|ID in 3|name=true"""


def filters():
    steps = start()
    for line in FILTERS.strip().splitlines():
        steps += [send(f'GET Item/ID?$top=3&$filter="{quote(text)}"')
                  for text in line.strip().split("|")]
    return steps + gets("""
        Item/ID?$top=3&$filter=ID=3%7C%7CID=4
        Item/ID?$top=3&$filter='name="item+7"'
        Item/ID?$top=3&$filter="ID>3&ID<7"
        Item/ID?$top=3&$filter="price>:1 and name=:2"&$params='[1000,"item 7@"]'
        Item/ID?$top=3&$filter=":1 in :2"&$params=["ID",[4,3]]
        Item/ID?$filter="ID=:1"&$params=[null]
        Item/ID?$filter="ID=:1"&$params=[[1]]
        Item/ID?$filter="ID=:1"&$params={}
        Item/ID?$filter="ID=:1"&$params=[1
        Shelf/code?$filter="items.ID=4 and items.ID=6"
        Shelf/code?$filter="items.ID=4 and items{2}.ID=6"
        Shelf/code?$filter="items.ID=4 and items.shelf{2}.items.ID=6"
        Shelf/code?$filter="items=null"
        Shelf/code?$filter="not items.price>100"
        """)


def sets():
    return start() + gets(f"""
        Item/$entityset/{ORDERED}?$top=2&$skip=1&$attributes=price
        Item/$entityset/{RUNS}/ID?$top=4
        Item/ID/$entityset/{SCATTERED.lower()}
        Item/$entityset/{EMPTY}
        Item/ID/$entityset/{ORDERED}?$skip=1018&$top=4
        Item/ID/$entityset/{SCATTERED}?$clean=true
        Item/ID/$entityset/{SCATTERED}?$clean=false&$orderby=price
        Item/ID/$entityset/{SCATTERED}?$filter="price>600"
        Item/ID/$entityset/{SCATTERED}?$asArray=true&$top=3
        Item/price/$entityset/{SCATTERED}?$compute=$all
        Item/ID/$entityset/{SCATTERED}?$method=entityset&$top=1
        Item/ID/$entityset/{SCATTERED}?$method=subentityset&$top=2
        Item/ID/$entityset/{RUNS}?$logicOperator=AND&$otherCollection={SCATTERED}&$top=2
        Item/ID/$entityset/{EMPTY}?$logicOperator=or&$otherCollection={SCATTERED}&$clean=true
        Item/ID/$entityset/{ORDERED}?$logicOperator=EXCEPT&$otherCollection={RUNS}
        Item/$entityset/{RUNS}?$logicOperator=INTERSECT&$otherCollection={EMPTY}
        Item/$entityset/{RUNS}?$logicOperator=XOR&$otherCollection={EMPTY}
        Item/$entityset/{RUNS}?$logicOperator=AND
        Item/$entityset/{RUNS}?$logicOperator=AND&$otherCollection={UNKNOWN}
        Shelf/$entityset/{RUNS}
        Item/$entityset/{UNKNOWN}
        Item/$entityset/{UNKNOWN}?$savedfilter=true
        Item/ID/$entityset/{UNKNOWN}?$savedfilter="ID<7"&$savedorderby="ID desc"
        Item/ID/$entityset/{UNKNOWN}
        Item[1]/ID?$method=entityset
        Item?$method=subentityset
        """) + [
        send('GET Item/ID?$filter="ID<9"&$orderby=price desc&$method=entityset&$timeout=900',
             keep="a"),
        send("POST Item[4]?$method=delete"),
        send("GET Item/ID/$entityset/«a»"),
        send("POST Item/ID/$entityset/«a»?$clean=true&$method=entityset", keep="b"),
        send("GET Item/ID/$entityset/«b»"),
        send("GET Item/ID/$entityset/«b»", by="robot", headers={"api-key": "«robot»"}),
        send("GET Shelf[a]/items?$expand=items&$method=subentityset&$subOrderby=price desc&$top=2"
             "&$subExpand=shelf&$attributes=ID,shelf", keep="c"),
        send("GET Shelf/code?$method=entityset", keep="d"),
        send("GET Item/$entityset/«c»?$logicOperator=OR&$otherCollection=«d»"),
        send("GET Item/$entityset/«a»?$method=release"),
        send("GET Item/$entityset/«a»?$method=release"),
        send("POST $entityset/$release", ["«b»", UNKNOWN, "x"]),
        send("POST $entityset/$release", {}),
        send("POST Item/$entityset/$release", ["«d»"]),
        send("GET Item/$entityset/«b»"),
        send(f"POST Item/$entityset/{SCATTERED}?$method=delete"),
        send(f"GET Item/$entityset/{SCATTERED}"),
        send("HEAD Item?$method=entityset"),
        send("HEAD Item/$entityset/«c»?$method=release")]


def writes():
    whole = {"name": "Zoë \"Z\"\n", "price": "19.99", "sold": False, "tiny": 1, "small": "-2",
             "large": 2 ** 63 - 1, "lasts": 5, "made": "9!3!2021", "shelf": "a",
             "seen": "2021-03-09T08:30:00+01:00", "extra": {"n": 1.50, "l": [None]},
             "serial": "df6903fb-879a-4a5d-b4f2-b1d0c3e6a7f1", "twin": {"__KEY": 3}}
    misfits = [{"tiny": 128}, {"small": -40000}, {"tiny": 1.5}, {"price": "x"}, {"sold": 2},
               {"made": "soon"}, {"serial": "1"}, {"extra": 1}, {"colour": 1}, {"ID": 3},
               {"__KEY": "3", "ID": 9}, {"__KEY": "5"}, {"__KEY": 3, "__STAMP": 9, "tiny": 1},
               {"__KEY": 3, "__STAMP": -9, "tiny": 1}, {"__KEY": 3, "__STAMP": "x"},
               {"photo": {"ID": UNKNOWN}}, {"manual": {"ID": UNKNOWN}}, {"photo": 1}]
    return start() + [
        save(whole), save({"__KEY": "1101", "__STAMP": 1, "price": 20}, "&$attributes=price"),
        save({"__KEY": 1101, "price": 20, "uri": "x", "__other": 1}, "&$expand=shelf"),
        send("PUT Item[1101]?$attributes=tiny", {"tiny": None}),
        send("PATCH Item?$attributes=ID", {"ID": None}),
        *(save(body, "&$attributes=tiny") for body in misfits),
        *(save(body, name="Shelf") for body in (
            {"name": "x"}, {"code": "b"}, {"code": "b", "name": "ATTIC"},
            {"code": "b", "name": "x" * 301}, {"code": "a b/(c),'", "name": "odd"},
            {"code": "a/../../b", "name": "dots"})),
        save([{"tiny": 1}, {"tiny": 999}, 7], "&$attributes=tiny"),
        save({"__ENTITIES": [{"tiny": 2}, {"tiny": 999}]}, "&$attributes=tiny&$atomic=true"),
        save([{"tiny": 3}], "&$attributes=tiny&$atOnce=true"),
        save({"__KEY": 3, "tiny": 4}, "&$attributes=tiny&$refresh=true"),
        save({"ID": None, "tiny": 4}, "&$attributes=ID,tiny&$refresh=true"),
        send("POST Item?$method=validate", [{"tiny": 1}]),
        send("POST Item?$method=validate", [{"tiny": 1}, {"tiny": 999}]),
        *map(save, ('{"tiny":', "7", "", '{"tiny":1,"tiny":2}')),
        save("{tiny: 1}", "&$refresh=true&$attributes=tiny"),
        save({}, '&$filter="ID=3"'), send("GET Item?$method=update"),
        send("GET Item/tiny?$skip=1096"),

        send("POST Item[6]?$method=delete"), send("DELETE Item[7]"), send("DELETE Item[7]"),
        send("DELETE Item(8,9)", {}), send('DELETE Item?$filter="ID=:1"&$params=[10]&$atomic=true'),
        send("DELETE Shelf[a]"), send("DELETE Shelf(x,y)"), send("GET Item[11]?$method=delete"),
        *(send(f"DELETE Item?{each}") for each in ("$top=1", "$skip=1", "$filter=", "filter=1")),
        send("DELETE Item", [{"__KEY": "11"}]), send("DELETE Item[11]/name"),
        send('DELETE Item?$filter="ID=0"&$attributes=name'), send("GET Item/ID?$top=6"),

        send("POST $upload?$rawPict=true&$timeout=60", office.png(7), keep="picture"),
        send("POST $upload?$binary=true", MANUAL[::-1], keep="blob"),
        send("POST $upload?$rawPict=true", b"text"),
        save({"__KEY": 3, "photo": {"ID": "«picture»"}, "manual": {"ID": "«blob»"}},
             "&$attributes=photo,manual"),
        save({"__KEY": 3, "photo": {"ID": "«blob»"}}, "&$attributes=photo"),
        send("GET Item[3]/photo?$imageformat=best"), send("GET Item[3]/manual?$binary=true"),
        send("GET Item[3]/photo?$imageformat=gif"),
        send("PUT Item[4]/photo?$rawPict=image/svg%2Bxml", b"<svg/>"),
        send("GET Item[4]/photo?$expand=photo"), send("POST Item[4]/name", b"x"),
        send("POST Item[4]/manual", b""), send("GET Item[4]/manual?$binary=true"),
        save({"__KEY": 4, "photo": None}, "&$attributes=photo"),
        ctl("verify «db» --json", view="status")]


def access():
    def add_user(name, role):
        return ctl(f"user add «db» {name} --role {role}", input=office.PASSWORD + "\n")

    site, robot = {"Origin": "https://app.example"}, {"api-key": "«robot»"}
    roles = office.roles(office.rule("Item.price", read="secrets"))
    return [add_user("eve", "editor"), write("«db»/roles.json", roles),
            *start(cors_origins="https://app.example", login_failures=2)] + [
        *gets("Item\n$catalog\n$catalog/Item\n$metrics\n$directory/currentUser", by="guest"),
        save({}, by="guest"), send("POST $upload", b"x", by="guest"),
        *gets('Item[3]\nItem/price\nItem?$orderby=price\nItem?$filter="price>1"\nItem[3]?$lock=1',
              by="robot", headers=robot),
        send("DELETE Item[3]", by="robot", headers={"Authorization": "Bearer «robot»"}),
        send("GET Shelf[a]/code", by="x", headers={"api-key": "wrong"}),
        send("GET Shelf[a]/code", by="x", headers={"Authorization": "Digest x"}),
        send("GET Shelf[a]/code", by="basic", headers=office.basic("eve")),
        send("GET $directory/currentUser", by="basic"),
        send("POST $directory/login", by="eve", headers={
            "username-4D": "eve", "password-4D": office.PASSWORD, "session-4D-length": "90"}),
        send("POST $directory/login", {"username": "eve", "password": office.PASSWORD}, by="y"),
        send("POST $catalog/authentify", [{"name": "eve", "password": office.PASSWORD}], by="z"),
        send("POST $catalog/authentify", [{"name": "bob", "password": "wrong"}], by="x"),
        *[send("POST $directory/login", ["bob", "wrong"], by="x")] * 2,
        *(send("POST $directory/currentUserBelongsTo", body, by="eve")
          for body in (["editor"], ["secrets"], {})),
        send("GET Item/ID?$top=1&$method=entityset&$timeout=100", by="eve", keep="set"),
        send("GET $info", by="eve"),
        save({"__KEY": 3, "price": 1}, by="eve"),
        send("GET Item[3]?$lock=true", by="eve", headers={"User-Agent": "a test"}),
        send("GET Item[3]?$lock=true"), send("GET Item[3]?$lock=false"), send("DELETE Item[3]"),
        save({"__KEY": 3, "tiny": 1}, "&$attributes=tiny"), send("GET Item[5]?$lock=true"),
        send("GET Item?$lock=true"), send("GET Item[3]?$lock=false", by="eve"),
        send("GET $directory/logout", by="eve"), send("GET Item", by="eve"),
        send("OPTIONS Item", headers={**site, "Access-Control-Request-Headers": "api-key"}),
        send("GET Shelf[a]/code", headers=site),
        save({}, headers={"Origin": "https://other.example"}),
        save({}, headers={"Sec-Fetch-Site": "cross-site"}),
        write("«db»/roles.json", office.roles(forceLogin=True)), SERVE,
        *gets("$info\n$health\n$catalog", by="guest")]


def mistakes():
    return start() + [send("POST Item/total", []), send("POST $catalog/f", []),
                      send("PUT $catalog"), send("PROPFIND Item")] + gets("""
        Plumber
        item
        $nothing
        $singleton/A/f
        Item[5]
        Item[x]
        Item[1
        Item:name(nobody)
        Item:colour(red)
        Item:name
        Item/colour
        Item/ID/name
        Item/$entityset
        Item[1]/$entityset/1
        Item?$expand=colour
        Item?$orderby=colour
        Shelf?$orderby=items.ID
        Item?$orderby=extra
        Item?$format=xml
        Item?$top=x
        Item?$top=1&$top=2
        Item&$top=1
        Item?$top=1?$skip=1
        Item?$filter='ID=1
        Item?$filter="ID=1
        Item?$filter=name=%FF
        Item?$query=1
        Item?$addToSet=1
        Item?$emMethod=f
        Item?$method=insert
        Item?$method=release
        Item?$compute=sum
        Item/name?$compute=sum
        Item/ID?$compute=median
        Item/ID,name?$distinct=true
        Item/shelf?$distinct=true
        $catalog/Plumber
        """)


def wakanda():
    form = {"Content-Type": "application/x-www-form-urlencoded"}
    return start(dialect="wakanda", cookie_name="WASID4D") + gets("""
        Item(1)
        Item/ID?$filter="name='item 7*'"&$top=2
        Item/ID?$filter="name='item+7'"
        Item/ID?$filter="name=zo%EB*"
        Shelf(%C3%A9%2F1)/items?$expand=items
        Item?$asArray=true&$expand=ID,price&$skip=2&$top=1
        $catalog/Shelf
        """) + [save('{"name":"O%27Hara"}', "&$attributes=name", headers=form),
                save({"__KEY": 3, "__STAMP": -1, "tiny": 1}, "&$attributes=tiny")]


def limits():
    return start(name="shop", date_format="legacy", set_timeout=60, body_size="1K",
                 upload_size="1K", json_depth=8, filter_length=40, filter_depth=2, expand_depth=2,
                 expanded_entities=50, answer_entities=200, answer_size="8K",
                 sets_per_owner=5) + [
        save(" " * 2000), save({"extra": [[[[[[[[[]]]]]]]]]}), send("POST $upload", b"x" * 2000),
        save({"__KEY": 3, "__STAMP": 7}, "&$attributes=ID")] + gets(f"""
        Item[1]/made
        Item?$filter="{'ID=1 or ' * 6}ID=1"
        Item?$filter="((((ID=1))))"
        Item[2]/twin.twin.twin.ID
        Shelf[a]/items.ID
        Item/ID?$top=201
        Item[2]
        Item?$top=0&$method=entityset
        Item?$top=0&$method=entityset
        """)


COMMANDS = ("init import export model migrate snapshot restore verify reindex stats sets".split() +
            [f"{kind} {verb}" for kind in ("user", "key") for verb in ("add", "list", "remove")] +
            ["user passwd"])


def commands():
    def quiet(arguments, **more):
        return ctl(arguments, view="status", **more)

    shelf, item = MODEL["dataClasses"]
    wider = {"dataClasses": [shelf, dataclass("Note", text="string"), {
        **item, "attributes": [*item["attributes"],
                               {"name": "place", "kind": "alias", "path": "shelf.name"},
                               {"name": "secret", "type": "string", "exposed": False}]}]}
    narrower = {"dataClasses": [shelf, {**item, "attributes": [
        each for each in item["attributes"] if each["name"] != "tiny"]}]}
    return [
        ctl("--help", view="commands"), quiet("--version"), quiet("nothing"), quiet("verify"),
        *(ctl(f"{command} --help", view="flags") for command in COMMANDS),
        {"run": "entityd --help", "view": "flags"},
        *({"run": f"entityd {flags}", "view": "status"} for flags in (
            "--version", "«db»", "«db» --listen 9000", "«db» --listen x --workers 0")),

        ctl("model «db»"), ctl("verify «fixture» --json", view="names"), quiet("verify «db»"),
        ctl("stats «fixture» --json", view="names"), quiet("stats «db»"), quiet("verify «tmp»"),
        ctl("sets «fixture»"), ctl("sets «fixture» --json"), ctl(f"sets «db» {SCATTERED}"),
        ctl(f"sets «db» {SCATTERED} --json"), quiet(f"sets «db» {UNKNOWN}"),
        ctl("export «db» Shelf"), ctl("export «db» Item --format csv"),
        ctl("export «db» Item --format jsonl"), quiet("export «db» Plumber"),
        ctl(f"export «db» Item --set {SCATTERED} --format csv --no-stamps --bom"),
        quiet("reindex «db»"),

        write("«tmp»/a.csv", "Stock\nID;Name;Made;Price;Note\n2001;Saw;03/04/21;1,5;x\n"
                             "2002;NULL;04/03/21;2,5;y\n"),
        quiet("import «db» Item «tmp»/a.csv"),
        ctl("import «db» Item «tmp»/a.csv --format csv --encoding utf-8 --delimiter ; "
            "--header-line 2 --date-order dmy --first-year 1950 --decimal comma --null NULL "
            "--ignore Note"),
        ctl("import «db» Item - --update --columns ID,title --rename title=name --no-quotes "
            "--format tsv", input='2001\t"Axe\n'),
        ctl("import «db» Item", input='[{"ID":2003,"shelf":{"__KEY":"a"}}]'),
        quiet("import «db» Item", input='{"ID":2003}\n'),

        write("«tmp»/wider.json", wider), write("«tmp»/narrower.json", narrower),
        ctl("model «tmp»/wider.json"), ctl("migrate «db» --model «tmp»/wider.json --dry-run"),
        ctl("migrate «db» --model «tmp»/wider.json"),
        *start(), send("GET Item?$skip=1097"), send("GET Item/secret"), send("GET Note"),
        quiet("migrate «db» --model «tmp»/narrower.json"),
        quiet("migrate «db» --model «tmp»/narrower.json --force"), send("GET Item[1]"),

        ctl("user add «db» bea --role reader --role hr", input="one\n"),
        quiet("user add «db» bea --role reader", input="one\n"),
        ctl("user passwd «db» bea", input="two\n"),
        send("POST $directory/login", ["bea", "two"], by="bea"),
        ctl("user list «db»"), ctl("user list «db» --json"), ctl("user remove «db» bea"),
        ctl("key add «db» probe --role admin", keep="probe"), quiet("key add «db» x --role y"),
        send("GET $directory/currentUser", by="probe", headers={"api-key": "«probe»"}),
        ctl("key list «db»"), ctl("key list «db» --json"), ctl("key remove «db» probe"),

        ctl("snapshot «db» «tmp»/snapshot"), quiet("snapshot «db» «tmp»/snapshot"),
        ctl("restore «tmp»/snapshot «tmp»/restored"), quiet("restore «fixture» «tmp»/restored"),
        ctl("restore «fixture» «tmp»/restored --force"), quiet("restore «fixture» «db» --force"),
        ctl("export «tmp»/restored Shelf --no-stamps"),

        write("«tmp»/pets.csv", "id,name,born,weight\n1,Rex,2021-03-09,7.5\n"),
        ctl("init «tmp»/pets --from «tmp»/pets.csv --open"),
        ctl("export «tmp»/pets pets --no-stamps"), {"run": "cat «tmp»/pets/roles.json"},
        ctl("init «tmp»/closed --model «tmp»/wider.json"), {"run": "cat «tmp»/closed/roles.json"},
        quiet("init «tmp»/closed --model «tmp»/wider.json")]


# The least and the most that each setting takes.
SETTINGS = """
    workers 1 256, threads 1 256, max_threads 1 1024, socket_seconds 1 3600,
    log_requests false true, name a a-b_c.d, dialect 4d wakanda, date_format iso legacy,
    set_timeout 1 316224000, cookie_name a WASID4D,
    cors_origins https://a.example http://localhost:5173, login_minutes 1 527040,
    logins_per_user 1 1000000, login_failures 1 1000000, login_failure_seconds 1 86400,
    data_map_size 1M 1T, sets_map_size 1M 1T, readers 16 65536, body_size 1K 1G,
    upload_size 1K 64G, json_depth 8 500, filter_length 16 1M, filter_depth 1 200,
    expand_depth 1 32, expanded_entities 1 4294967295, answer_entities 1 4294967295,
    answer_size 4K 1T, query_seconds 1 86400, request_memory 8M 1T, sets_per_owner 1 4294967295,
    sets_total_size 1K 64T, uploads_total_size 1K 64T, longest_timeout 1 316224000"""


def settings():
    steps = [write("«tmp»/model.json", MODEL), ctl("init «tmp»/new --model «tmp»/model.json"),
             {"run": "cat «tmp»/new/entityd.conf", "view": "defaults"}]
    lines = [f"{name} = {value}" for name, *values in map(str.split, SETTINGS.split(","))
             for value in values]
    for line in lines + ["[limits]\nworkers = 2 ; a comment", "workers = 0", "colour = red"]:
        steps += [write("«db»/entityd.conf", line + "\n"), ctl("stats «db»", view="status")]
    return steps


STORIES = [reads, filters, sets, writes, access, mistakes, wakanda, limits, commands, settings]

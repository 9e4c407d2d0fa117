"""Databases, made and checked through entityctl."""

import json
import shutil
import sys
import textwrap
from pathlib import Path

from .sandbox import BUILD, ROOT

DEMO = ROOT / "conf/demo"


def dataclass(name, /, key="ID", indexes=(), **attributes):
    """A dataclass of a model. Each attribute is a type's name or the rest of its description.
    Unless it is among them, the key is a long that numbers itself."""
    if key not in attributes:
        attributes = {key: {"type": "long", "autosequence": True}, **attributes}
    described = [{"name": attribute, **({"type": rest} if isinstance(rest, str) else rest)}
                 for attribute, rest in attributes.items()]
    return {"name": name, "key": [{"name": key}], **({"indexes": indexes} if indexes else {}),
            "attributes": described}


def model(*dataclasses):
    return {"dataClasses": list(dataclasses)}


class Database:
    """A database folder at `path`.

    model     a dict, or the path of a file
    rows      {dataclass: a list of dicts, a saved page, or the path of a file}, imported in order
    settings  {name: value} for entityd.conf
    roles     the content of roles.json; without it everybody may do everything
    users     {name: (password, role, ...)}
    code      {path under code/: Lua source}

    It must pass `entityctl verify` at the end. A test that damages it sets `damaged`.
    """

    def __init__(self, sandbox, model, rows=None, *, settings=None, roles=None, users=None,
                 code=None):
        self.sandbox, self.path, self.damaged = sandbox, sandbox.path("db"), False
        self.ctl("init", "--model", self.file(model), *(["--open"] if roles is None else []))
        sandbox.defer(self._verify_at_end)
        self.configure(**(settings or {}))
        self.write_code(code or {})
        if roles is not None:
            self.set_roles(roles)
        for name, content in (rows or {}).items():
            self.ctl("import", name, self.file(content))
        for name, (password, *user_roles) in (users or {}).items():
            self.ctl("user add", name, *(f"--role={role}" for role in user_roles),
                     input=password + "\n")

    def ctl(self, command, *arguments, **options):
        """Runs `entityctl COMMAND DIR ARGUMENTS`, with the options of Sandbox.run."""
        return self.sandbox.run(BUILD / "entityctl", *command.split(), self.path, *arguments,
                                **options)

    def file(self, content):
        """The path of a new file with `content` as JSON. A path is returned as it is."""
        if isinstance(content, Path):
            return content
        path = self.sandbox.path("input", ".json")
        path.write_text(json.dumps(content, ensure_ascii=False), encoding="utf-8")
        return path

    def configure(self, **settings):
        """Changes entityd.conf. Running pools notice when they are reloaded."""
        write_settings(self.path, settings)

    def set_roles(self, roles):
        (self.path / "roles.json").write_text(json.dumps(roles))

    def write_code(self, files):
        """Writes {path under code/: Lua source}, less its common indentation. None removes a
        file, and files not named stay. Running pools notice when they are reloaded."""
        for name, source in files.items():
            path = self.path / "code" / name
            if source is None:
                path.unlink()
            else:
                path.parent.mkdir(parents=True, exist_ok=True)
                path.write_text(textwrap.dedent(source), encoding="utf-8")

    def _verify_at_end(self):
        if not self.damaged:
            self.ctl("verify")


def write_settings(folder, settings):
    path = folder / "entityd.conf"
    lines = path.read_text().splitlines() if path.exists() else []
    lines = [line for line in lines if line.partition("=")[0].strip() not in settings]
    lines += [f"{name} = {json.dumps(value) if isinstance(value, bool) else value}"
              for name, value in settings.items()]
    path.write_text("\n".join([*lines, ""]))


def demo_database(sandbox, **options):
    """The database of `make run`. Its `rows` are what was imported, by dataclass."""
    folder = sandbox.path("demo")
    sandbox.run(sys.executable, DEMO / "generate.py", folder)
    files = {name: folder / f"{name}.json"
             for name in ("Speciality", "Info", "Company", "Employee")}
    database = Database(sandbox, DEMO / "model.json", files, **options)
    shutil.copytree(DEMO / "code", database.path / "code", dirs_exist_ok=True)
    database.rows = {name: json.loads(path.read_bytes()) for name, path in files.items()}
    database.rows["Speciality"] = database.rows["Speciality"]["__ENTITIES"]
    return database

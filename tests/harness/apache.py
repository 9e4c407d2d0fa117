"""Apache on the configuration files that we ship."""

import os
import pwd
import re
import shutil

from .sandbox import BUILD, ENVIRONMENT, ROOT, Daemon
from .server import SHIPPED_SOCKET, adapt

MODULES = "/usr/lib/apache2/modules"

# What Debian's apache2.conf would provide, kept inside one folder.
MAIN = """
ServerName localhost
DefaultRuntimeDir .
PidFile apache.pid
ErrorLog {log}
TypesConfig /etc/mime.types
{modules}
<IfModule cgid_module>
    ScriptSock cgi.sock
</IfModule>
<IfModule fcgid_module>
    FcgidIPCDir fcgid
    FcgidProcessTableFile fcgid.table
    FcgidInitialEnv ASAN_OPTIONS {asan}
</IfModule>
<Directory />
    Require all denied
</Directory>
Include site.conf
"""


def unprivileged(sandbox):
    """Hands the sandbox to an ordinary user, if we are root. Returns Popen's options for them."""
    if os.geteuid() != 0:
        return {}
    nobody = pwd.getpwnam("nobody")
    sandbox.run("chown", "-R", f"{nobody.pw_uid}:{nobody.pw_gid}", sandbox.folder)
    return {"user": nobody.pw_uid, "group": nobody.pw_gid, "extra_groups": []}


def reachable_copy(sandbox, program=BUILD / "entityd"):
    """The build may be where another user cannot go."""
    return shutil.copy(program, sandbox.path(program.name))


class Apache(Daemon):
    """Apache on `site`, a file of deploy/apache, with just the modules that the file asks for.
    It refuses to serve as root, so the sandbox and its database go to an ordinary user."""

    def __init__(self, sandbox, site, database_folder, *, socket=None, program=BUILD / "entityd",
                 changes=None, share=ROOT / "deploy"):
        self.port, folder = sandbox.port(), sandbox.path("apache")
        self.error_log = sandbox.log_file("apache-errors")
        shutil.copytree(share / "www", folder / "www")
        changes = {"/usr/share/entityd/apache": folder, "/usr/share/entityd/www": folder / "www",
                   "/usr/bin/entityd": reachable_copy(sandbox, program),
                   "/var/lib/entityd/db": database_folder, SHIPPED_SOCKET: socket,
                   "127.0.0.1:8080": f"127.0.0.1:{self.port}", **(changes or {})}
        for source, name in ("common.conf", "common.conf"), (site, "site.conf"):
            (folder / name).write_text(adapt((share / "apache" / source).read_text(), changes))

        asked = re.search(r"a2enmod (.*)", (folder / "site.conf").read_text())[1].split()
        modules = "\n".join(f"LoadModule {name}_module {MODULES}/mod_{name}.so"
                            for name in ["mpm_event", "authz_core", *asked])
        (folder / "main.conf").write_text(
            MAIN.format(log=self.error_log, modules=modules, asan=ENVIRONMENT["ASAN_OPTIONS"]))
        super().__init__(sandbox, ["apache2", "-d", folder, "-f", "main.conf", "-DFOREGROUND"],
                         self.port, **unprivileged(sandbox))

"""The shipped configurations, each on its real web server."""

import ssl

from .apache import Apache, reachable_copy, unprivileged
from .client import Client
from .cluster import Cluster, Etcd
from .server import Nginx, Pool

SITES = ["nginx/one-pool.conf", "nginx/pools.conf", "nginx/tls.conf", "nginx/balancer.conf",
         "nginx/cluster.conf",
         "apache/proxy-fcgi.conf", "apache/fcgid.conf", "apache/cgi.conf", "apache/balancer.conf"]
# One for each way in which a request can reach entityd.
GATEWAYS = ["nginx/one-pool.conf", "apache/proxy-fcgi.conf", "apache/fcgid.conf", "apache/cgi.conf"]


def certificate(sandbox):
    paths = sandbox.path("certificate"), sandbox.path("key")
    sandbox.run("openssl", "req", "-x509", "-newkey", "ed25519", "-nodes", "-subj", "/CN=test",
                "-addext", "subjectAltName=IP:127.0.0.1", "-out", paths[0], "-keyout", paths[1])
    return paths


def start_nginx(database, name, changes):
    sandbox, tls = database.sandbox, None
    pools = [Pool(sandbox, database.path, address)
             for address in [None, sandbox.port()][:2 if name == "pools.conf" else 1]]
    if name == "tls.conf":
        public, private = certificate(sandbox)
        changes = {"/etc/ssl/certs/entityd.pem": public, "/etc/ssl/private/entityd.key": private}
        tls = ssl.create_default_context(cafile=public)
    nginx = Nginx(sandbox, name, [pool.address for pool in pools], changes=changes)
    return Client(nginx.port, tls=tls), pools


def start_apache(database, name, changes):
    sandbox = database.sandbox
    pools = [Pool(sandbox, database.path, program=reachable_copy(sandbox), **unprivileged(sandbox))
             for _ in range(name in ("proxy-fcgi.conf", "balancer.conf"))]
    apache = Apache(sandbox, name, database.path, socket=pools[0].address if pools else None,
                    changes=changes)
    return Client(apache.port), pools


def start_site(database, site, changes=None):
    """A client, and the pools behind the web server. `changes` replace text in the files."""
    if site == "nginx/cluster.conf":
        cluster = Cluster(Etcd(database.sandbox), database, hosts=2)
        database.sandbox.defer(database.ctl, "verify", "--cluster")
        return Client(cluster.port), [host.pool for host in cluster.hosts]
    kind, name = site.split("/")
    return (start_nginx if kind == "nginx" else start_apache)(database, name, changes)

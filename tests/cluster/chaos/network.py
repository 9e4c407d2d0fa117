"""What lies between three hosts and three members, in two forms. In both a host reaches each member
through a relay of its own, where traps can be set."""

import re
from contextlib import ExitStack, contextmanager, nullcontext

from harness.etcd import Seat

from .namespace import Namespace
from .relay import Cuts, Relay

HOSTS, MEMBERS = ["host1", "host2", "host3"], ["etcd1", "etcd2", "etcd3"]


class Network:
    """`seats` are the members'. place(node) gives a function whose `with` enters its network, and
    cut(pairs) is a `with` in which nothing passes from the first of a pair to the second."""

    def __init__(self, sandbox):
        self.sandbox, self._cuts = sandbox, Cuts()
        self.seats = [self._seat(member) for member in MEMBERS]
        self._relays = {host: [self._relay(host, member, seat)
                               for member, seat in zip(MEMBERS, self.seats)] for host in HOSTS}

    def etcd_of(self, host):
        return ",".join(relay.address for relay in self._relays[host])

    @contextmanager
    def trapping(self, host, trap):
        for relay in self._relays[host]:
            relay.trap = trap
        try:
            yield trap
        finally:
            for relay in self._relays[host]:
                relay.trap = None
            trap.lifted.set()

    def _relay(self, host, member, seat):
        with self.place(member)():
            return Relay(self.sandbox, self._cuts, self._relay_address(host, member), seat.address,
                         lambda _: host, member)


class Loopback(Network):
    """Members too reach each other through relays, and those make the partitions."""

    def place(self, node):
        return nullcontext

    @contextmanager
    def cut(self, pairs):
        self._cuts.add(pairs)
        try:
            yield
        finally:
            self._cuts.remove(pairs)

    def _seat(self, member):
        seat = Seat(self._new_address(), self._new_address(), self._new_address())
        Relay(self.sandbox, self._cuts, seat.peer_relay, seat.peer_address, self._caller, member)
        return seat

    def _caller(self, request):
        """A member names itself in each request that carries messages."""
        found = re.search(rb"(?i)X-PeerURLs: http://(\S+)", request)
        return next((member for member, seat in zip(MEMBERS, self.seats)
                     if found and found[1].decode() == seat.peer_relay), None)

    def _relay_address(self, host, member):
        return self._new_address()

    def _new_address(self):
        return f"127.0.0.1:{self.sandbox.port()}"


class Namespaces(Network):
    """Each pool and each member has a namespace, and nftables drops packets between them. The test
    itself moves into one more, which has the bridge, until the sandbox closes. So nothing that it
    starts can reach the machine's own network."""

    ADDRESSES = {node: f"192.0.2.{first + place}" for first, nodes in [(21, HOSTS), (31, MEMBERS)]
                 for place, node in enumerate(nodes)}

    def __init__(self, sandbox):
        self.sandbox, hub, stay = sandbox, Namespace(sandbox), ExitStack()
        stay.enter_context(hub.entered())
        sandbox.defer(stay.close)
        self._ip("link set lo up", "link add name hub type bridge", "link set dev hub up",
                 "address add 192.0.2.10/24 dev hub")
        self._spaces = {node: Namespace(sandbox) for node in self.ADDRESSES}
        for node in self._spaces:
            self._connect(node)
        super().__init__(sandbox)

    def place(self, node):
        return self._spaces[node].entered

    @contextmanager
    def cut(self, pairs):
        with ExitStack() as cuts:
            for receiver in {receiver for _, receiver in pairs}:
                cuts.enter_context(self._deafen(receiver, [a for a, b in pairs if b == receiver]))
            yield

    @contextmanager
    def _deafen(self, node, senders):
        table = f"ip {self.sandbox.path('cut').name}"
        addresses = ", ".join(self.ADDRESSES[sender] for sender in senders)
        self._nft(node, f"table {table} {{ chain arriving {{ type filter hook input priority 0; "
                        f"ip saddr {{ {addresses} }} drop; }}; }}")
        try:
            yield
        finally:
            self._nft(node, f"delete table {table}")

    def _connect(self, node):
        self._ip(f"link add name {node} type veth peer name wire netns {self._spaces[node].path}",
                 f"link set dev {node} master hub up")
        with self.place(node)():
            self._ip("link set lo up", f"address add {self.ADDRESSES[node]}/24 dev wire",
                     "link set dev wire up")

    def _ip(self, *commands):
        self.sandbox.run("ip", "-batch", "-", input="\n".join(commands))

    def _nft(self, node, command):
        with self.place(node)():
            self.sandbox.run("nft", command)

    def _seat(self, member):
        address = self.ADDRESSES[member]
        return Seat(f"{address}:2379", f"{address}:2380", place=self.place(member))

    def _relay_address(self, host, member):
        return f"{self.ADDRESSES[member]}:{2401 + HOSTS.index(host)}"

"""Clients that take the web server's place: plain CGI, and FastCGI on a pool's own socket."""

import struct

from .client import Reply, Requests
from .sandbox import BUILD, connect

BEGIN_REQUEST, END_REQUEST, PARAMS, STDIN, STDOUT = 1, 3, 4, 5, 6


def cgi_params(verb, url, body=None, headers=None):
    params = {"GATEWAY_INTERFACE": "CGI/1.1", "REQUEST_METHOD": verb, "REQUEST_URI": url,
              "REMOTE_ADDR": "127.0.0.1", "HTTP_HOST": "localhost"}
    if body is not None:
        params["CONTENT_LENGTH"] = str(len(body))
    for name, value in (headers or {}).items():
        name = name.upper().replace("-", "_")
        params[name if name in ("CONTENT_LENGTH", "CONTENT_TYPE") else f"HTTP_{name}"] = value
    return {name: value for name, value in params.items() if value is not None}


class Cgi(Requests):
    """Runs entityd once for each request."""

    def __init__(self, sandbox, folder, *arguments, program=BUILD / "entityd", env=None):
        self.sandbox, self.command = sandbox, [program, *arguments]
        self.env = {"ENTITYD_DIR": str(folder), **(env or {})}

    def send(self, verb, url, body, headers):
        env = {**self.env, **cgi_params(verb, url, body, headers)}
        return Reply.from_cgi(self.sandbox.run(*self.command, input=body or b"", env=env).stdout)


def record(kind, content=b""):
    return struct.pack(">BBHHBx", 1, kind, 1, len(content), 0) + content


def records(kind, content):
    """A stream, without the empty record that ends it."""
    return b"".join(record(kind, content[at:at + 65535]) for at in range(0, len(content), 65535))


def begin(params):
    """The start of a request on a kept connection, with its parameters not yet ended."""
    def length(text):
        return bytes([len(text)]) if len(text) < 128 else struct.pack(">I", len(text) | 1 << 31)

    pairs = [(name.encode(), value.encode(errors="surrogateescape"))
             for name, value in params.items()]
    content = b"".join(length(name) + length(value) + name + value for name, value in pairs)
    return record(BEGIN_REQUEST, struct.pack(">HB5x", 1, 1)) + records(PARAMS, content)


class FastCgi(Requests):
    """One kept connection, `socket`, to the pool at `address`."""

    def __init__(self, sandbox, address):
        self.socket = connect(address)
        self.stream = self.socket.makefile("rb")
        sandbox.defer(self.close)

    def close(self):
        self.stream.close()
        self.socket.close()

    def send(self, verb, url, body, headers):
        self.start(verb, url, body, headers)
        return self.receive()

    def start(self, verb, url, body=None, headers=None, *, complete=True):
        """Sends a request, and unless `complete` leaves its body open."""
        self.socket.sendall(begin(cgi_params(verb, url, body, headers)) + record(PARAMS) +
                            records(STDIN, body or b"") + record(STDIN) * complete)

    def receive(self):
        """The reply, or None if the connection ends first."""
        output = bytearray()
        while len(header := self.stream.read(8)) == 8:
            _, kind, _, size, padding = struct.unpack(">BBHHBx", header)
            content = self.stream.read(size + padding)[:size]
            if kind == END_REQUEST:
                return Reply.from_cgi(output)
            assert kind == STDOUT
            output += content
        return None

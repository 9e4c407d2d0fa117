"""A small HTTP client that adds nothing of its own to a URL."""

import http.client
import json
from contextlib import suppress
from dataclasses import dataclass
from http.cookies import SimpleCookie
from io import BytesIO
from ssl import SSLEOFError
from urllib.parse import quote

from .sandbox import connect


@dataclass
class Reply:
    status: int
    headers: http.client.HTTPMessage  # names in any case; get_all() for repeated ones
    body: bytes

    @classmethod
    def from_cgi(cls, output):
        stream = BytesIO(output)
        headers = http.client.parse_headers(stream)
        return cls(int(headers["Status"].split()[0]), headers, stream.read())

    @property
    def json(self):
        """The body, with keys in their order on the wire. It must be strict JSON in UTF-8."""
        return json.loads(self.body.decode(), object_pairs_hook=_without_duplicates,
                          parse_constant=_refuse_constant)

    def ok(self):
        """The JSON of a reply that must be a 200."""
        assert self.status == 200, f"{self.status}: {self.body[:2000]}"
        return self.json

    @property
    def error(self):
        """The status and then the error codes, as in (404, 1500, 1804)."""
        return (self.status, *(item["errCode"] for item in self.json.get("__ERROR", [])))

    @property
    def message(self):
        """That of the first error."""
        return self.json["__ERROR"][0]["message"]

    def column(self, name="__KEY"):
        """One attribute of each entity of a page, with None for a hole."""
        return [None if entity == {"__STAMP": 0} else entity[name]
                for entity in self.ok()["__ENTITIES"]]


def _without_duplicates(pairs):
    result = dict(pairs)
    assert len(result) == len(pairs), f"a key comes twice in {pairs}"
    return result


def _refuse_constant(name):
    raise AssertionError(f"{name} is not JSON")


def _text(value):
    return value if isinstance(value, str) else json.dumps(value, ensure_ascii=False)


def with_options(url, options):
    query = "&".join(f"${name}={quote(_text(value), safe='')}" for name, value in options.items())
    return url + ("&" if "?" in url else "?") + query if query else url


class Requests:
    """The verbs, for a class that has send().

    A URL goes out byte for byte, so a space must be written %20. Keyword arguments are appended
    as encoded options: get(url, filter="a > 1", clean=True) adds $filter=a%20%3E%201&$clean=true.
    A body of bytes or text is sent as it is, and anything else as JSON.
    """

    def request(self, verb, url, body=None, *, headers=None, **options):
        if body is not None and not isinstance(body, bytes):
            body = _text(body).encode()
        return self.send(verb, with_options(url, options), body, dict(headers or {}))

    def get(self, url, **options):
        return self.request("GET", url, **options)

    def post(self, url, body=None, **options):
        return self.request("POST", url, body, **options)


class Client(Requests):
    """Makes a connection for each request, so threads may share it. `headers` go with every
    request. With `cookies` it keeps them, in the dict of that name. `tls` is an SSLContext, and
    `source` the loopback address to connect from."""

    awaits_close = False  # a request then returns only once the server has closed the connection

    def __init__(self, port, *, cookies=False, headers=None, tls=None, source=None):
        self.port, self.headers, self.tls, self.source = port, dict(headers or {}), tls, source
        self.cookies = {} if cookies else None
        self.url = f"{'https' if tls else 'http'}://127.0.0.1:{port}"

    def client(self, *, cookies=True, headers=None):
        """Another client of the same server."""
        return Client(self.port, cookies=cookies, headers=headers, tls=self.tls)

    def login(self, name, password):
        """Another client, logged in."""
        client = self.client()
        reply = client.post("/rest/$catalog/authentify", [{"name": name, "password": password}])
        assert reply.ok() == {"result": True}
        return client

    def send(self, verb, url, body, headers):
        with self._connect() as connection:
            # A server may refuse a request, and close, before all of it has been sent.
            with suppress(BrokenPipeError, ConnectionResetError, SSLEOFError):
                connection.sendall(self._head(verb, url, body, headers) + (body or b""))
            response = http.client.HTTPResponse(connection, method=verb)
            response.begin()
            with response:
                reply = Reply(response.status, response.headers, response.read())
            if self.awaits_close:
                assert connection.recv(1) == b""
        self._keep_cookies(reply)
        return reply

    def begin(self, url, headers=None, **options):
        """Sends a GET, and returns its socket without waiting for the answer."""
        connection = self._connect()
        connection.sendall(self._head("GET", with_options(url, options), None, headers or {}))
        return connection

    def _connect(self):
        plain = connect(self.port, source=self.source)
        return self.tls.wrap_socket(plain, server_hostname="127.0.0.1") if self.tls else plain

    def _head(self, verb, url, body, headers):
        """A header given as None is left out."""
        fields = {"Host": f"127.0.0.1:{self.port}", "Connection": "close"}
        if body is not None and "Transfer-Encoding" not in headers:
            fields["Content-Length"] = len(body)
        if self.cookies:
            fields["Cookie"] = "; ".join(f"{name}={value}" for name, value in self.cookies.items())
        fields.update({**self.headers, **headers})
        lines = [f"{verb} {url} HTTP/1.1",
                 *(f"{name}: {value}" for name, value in fields.items() if value is not None)]
        return "\r\n".join([*lines, "", ""]).encode(errors="surrogateescape")

    def _keep_cookies(self, reply):
        for header in reply.headers.get_all("Set-Cookie", []) if self.cookies is not None else []:
            for name, cookie in SimpleCookie(header).items():
                self.cookies[name] = cookie.value
                if cookie["max-age"] == "0" or not cookie.value:
                    del self.cookies[name]

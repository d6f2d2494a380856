"""A `premistore serve` on a free loopback port, and plain HTTP requests to it."""

import http.client
import json
import re
import subprocess
from contextlib import contextmanager
from dataclasses import dataclass
from urllib.parse import urlencode


@dataclass
class Answer:
    status: int
    headers: http.client.HTTPMessage
    body: bytes

    def json(self):
        return json.loads(self.body)


@dataclass
class Server:
    process: subprocess.Popen
    port: int

    @property
    def url(self):
        return f"http://127.0.0.1:{self.port}"

    def connect(self):
        return http.client.HTTPConnection("127.0.0.1", self.port, timeout=120)

    def ask(self, method, path, body=None, headers=(), token=None, **parameters):
        headers = dict(headers) | ({"Authorization": f"Bearer {token}"} if token else {})
        query = "?" + urlencode(parameters, doseq=True) if parameters else ""
        connection = self.connect()
        try:
            connection.request(method, path + query, body, headers)
            response = connection.getresponse()
            return Answer(response.status, response.headers, response.read())
        finally:
            connection.close()

    def get(self, path, **options):
        return self.ask("GET", path, **options)

    def post_events(self, events, token, **parameters):
        kind = {"Content-Type": "application/json"}
        return self.ask("POST", "/api/events", json.dumps(events), kind, token, **parameters)


@contextmanager
def serving(store, *options):
    log = store.folder.parent / "server.log"
    with log.open("w") as errors:
        command = store.command("serve", "--bind", "127.0.0.1:0", *options)
        process = subprocess.Popen(command, stdout=subprocess.PIPE, stderr=errors, text=True)
    with process:
        try:
            listening = re.search(r":(\d+)/$", process.stdout.readline())
            assert listening, log.read_text()
            yield Server(process, int(listening[1]))
        finally:
            process.kill()
    assert "panicked" not in log.read_text(), log.read_text()


def new_token(store, name, *options):
    return store.run("token", "add", name, *options).stdout.strip()

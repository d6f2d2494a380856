"""Real SPARQL servers on loopback, and a relay that stands before one and misbehaves to order."""

import http.client
import json
import shutil
import socket
import subprocess
import sys
import threading
import time
from contextlib import contextmanager
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path
from urllib.parse import parse_qs, urlencode

FORM = {
    "Content-Type": "application/x-www-form-urlencoded",
    "Accept": "application/sparql-results+json",
}
# The caps are far below Debian's, so that small stores need paging.
VIRTUOSO_INI = """\
[Database]
DatabaseFile = virtuoso.db
TransactionFile = virtuoso.trx
ErrorLogFile = virtuoso.log
[Parameters]
ServerPort = 127.0.0.1:{sql}
DisableUnixSocket = 1
NumberOfBuffers = 20000
MaxSortedTopRows = 100
[HTTPServer]
ServerPort = 127.0.0.1:{port}
ServerThreads = 10
[SPARQL]
ResultSetMaxRows = 50
"""


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as listener:
        return listener.getsockname()[1]


class Engine:
    def __init__(self, folder):
        self.folder, self.port = folder, free_port()
        self.root = f"http://127.0.0.1:{self.port}"
        self.url = f"{self.root}/sparql"

    def start(self):
        quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
        self.process = subprocess.Popen(self.command(), cwd=self.folder, **quiet)
        deadline = time.monotonic() + 120
        while self.process.poll() is None and time.monotonic() < deadline:
            try:
                if self.post("/sparql", {"query": "ASK {}"})[0] == 200:
                    return self
            except (OSError, http.client.HTTPException):
                pass
            time.sleep(0.1)
        self.kill()
        raise RuntimeError(f"{self.command()} did not start")

    def kill(self):
        self.process.kill()
        self.process.wait()

    def post(self, path, form):
        connection = http.client.HTTPConnection("127.0.0.1", self.port, timeout=120)
        try:
            connection.request("POST", path, urlencode(form), FORM)
            response = connection.getresponse()
            return response.status, response.read()
        finally:
            connection.close()

    def update(self, text):
        status, body = self.post("/sparql", {"update": text})
        assert status < 300, body

    def values(self, query):
        rows = json.loads(self.post("/sparql", {"query": query})[1])["results"]["bindings"]
        return [term["value"] for row in rows for term in row.values()]

    def forget_stores(self):
        for graph in self.values("SELECT ?g FROM <urn:premistore:stores> { ?g ?p ?o }"):
            self.update(f"CLEAR SILENT GRAPH <{graph}> ; CLEAR SILENT GRAPH <{graph}:notes>")
        self.update("CLEAR SILENT GRAPH <urn:premistore:stores>")


class Oxigraph(Engine):
    def command(self):
        binary = shutil.which("oxigraph", path=Path(sys.executable).parent) or "oxigraph"
        return [binary, "serve", "--location", "data", "--bind", f"127.0.0.1:{self.port}"]


class Virtuoso(Engine):
    def __init__(self, folder):
        super().__init__(folder)
        self.sql_port = free_port()
        (folder / "virtuoso.ini").write_text(VIRTUOSO_INI.format(sql=self.sql_port, port=self.port))

    def command(self):
        return ["virtuoso-t", "-f"]

    def sql(self, statement):
        """As the administrator of a new database, whose password is the documented default."""
        command = ["isql-vt", f"127.0.0.1:{self.sql_port}", "dba", "dba", f"exec={statement};"]
        done = subprocess.run(command, check=True, capture_output=True, text=True, timeout=120)
        assert "Error" not in done.stdout + done.stderr, done


@contextmanager
def relay(answer):
    """Serves `answer(path, form, headers)`, which gives a status, a body, and maybe headers."""

    class Handler(BaseHTTPRequestHandler):
        def do_POST(self):
            text = self.rfile.read(int(self.headers["Content-Length"])).decode()
            form = {name: values[0] for name, values in parse_qs(text).items()}
            try:
                status, body, *headers = answer(self.path, form, self.headers)
            except (OSError, http.client.HTTPException):
                return
            self.send_response(status)
            for name, value in [*headers, ("Content-Length", len(body))]:
                self.send_header(name, value)
            self.end_headers()
            self.wfile.write(body)

        def log_message(self, *_):
            pass

    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server:
        threading.Thread(target=server.serve_forever, args=[0.02], daemon=True).start()
        try:
            yield f"http://127.0.0.1:{server.server_port}"
        finally:
            server.shutdown()

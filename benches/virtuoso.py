"""A Virtuoso server on loopback, for as long as a `with` block lasts."""

import socket
import subprocess
import time
from pathlib import Path

from protocol import select

GRAPH = "urn:x:benchmark"
SETTINGS = """\
[Database]
DatabaseFile = virtuoso.db
TransactionFile = virtuoso.trx
ErrorLogFile = virtuoso.log
[Parameters]
ServerPort = 127.0.0.1:{sql}
DisableUnixSocket = 1
DirsAllowed = {allowed}
NumberOfBuffers = 340000
MaxDirtyBuffers = 250000
MaxQueryMem = 2G
ThreadsPerQuery = 2
TransactionAfterImageLimit = 2000000000
[HTTPServer]
ServerPort = 127.0.0.1:{http}
[SPARQL]
ResultSetMaxRows = 10000000
"""


def free_port() -> int:
    with socket.create_server(("127.0.0.1", 0)) as listener:
        return int(listener.getsockname()[1])


class Virtuoso:
    def __init__(self, folder: Path) -> None:
        self.folder, self.sql, self.http = folder, free_port(), free_port()

    def __enter__(self) -> "Virtuoso":
        self.folder.mkdir()
        settings = SETTINGS.format(sql=self.sql, http=self.http, allowed=self.folder.parent)
        (self.folder / "virtuoso.ini").write_text(settings)
        self.server = subprocess.Popen(
            ["virtuoso-t", "-f"], cwd=self.folder, stderr=subprocess.DEVNULL
        )
        while self.server.poll() is None:
            try:
                self.select("SELECT * { ?s ?p ?o } LIMIT 1")
                return self
            except OSError:
                time.sleep(0.5)
        raise RuntimeError((self.folder / "virtuoso.log").read_text())

    def __exit__(self, *_: object) -> None:
        self.server.kill()
        self.server.wait()

    def load(self, triples: Path) -> None:
        script = f"ld_add('{triples}', '{GRAPH}'); rdf_loader_run(); checkpoint;"
        command = ["isql-vt", f"127.0.0.1:{self.sql}", "dba", "dba", f"exec={script}"]
        subprocess.run(command, check=True, capture_output=True)

    def select(self, query: str) -> bytes:
        address = f"http://127.0.0.1:{self.http}/sparql"
        return select(address, {"query": query, "default-graph-uri": GRAPH})

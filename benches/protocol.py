"""SPARQL over HTTP on loopback, and premistore's own server."""

import re
import subprocess
import time
import urllib.parse
import urllib.request
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from measure import PATIENCE

DIRECT = urllib.request.build_opener(urllib.request.ProxyHandler({}))


def select(address: str, form: dict[str, str]) -> bytes:
    """The answer, in the W3C JSON format."""
    accept = {"Accept": "application/sparql-results+json"}
    request = urllib.request.Request(address, urllib.parse.urlencode(form).encode(), accept)
    with DIRECT.open(request, timeout=PATIENCE) as answer:
        return bytes(answer.read())


@contextmanager
def serving(store: Path) -> Iterator[str]:
    """The address of the endpoint, once the server has made its overview and is idle."""
    command: list[str | Path] = ["premistore", "--store", store, "serve", "--bind", "127.0.0.1:0"]
    with subprocess.Popen(
        command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL, text=True
    ) as server:
        try:
            assert server.stdout is not None
            address = re.findall(r"http://\S+", server.stdout.readline())[0]
            while "Refresh" in DIRECT.open(address).headers:
                time.sleep(1)
            yield f"{address}sparql"
        finally:
            server.kill()

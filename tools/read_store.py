#!/usr/bin/env python3
"""Verifies a store's hash chain and documents, and prints its graph as N-Triples.

    read_store.py STORE

It follows docs/store-format.md, and needs only Python and the zstd command.
"""

import base64
import hashlib
import subprocess
import sys
from collections.abc import Iterator
from pathlib import Path

DOCUMENT = b"# part ni:///sha-256;"


def commits(store: Path) -> Iterator[list[bytes]]:
    """Each whole commit, as its lines."""
    for segment in sorted((store / "journal").glob("*.rdfp.zst")):
        text = subprocess.run(["zstd", "-dcq", segment], capture_output=True).stdout
        lines: list[bytes] = []
        for line in text.split(b"\n")[:-1]:
            lines.append(line + b"\n")
            if line == b"TC .":
                yield lines
                lines = []


def check_document(store: Path, part: bytes) -> None:
    name = base64.urlsafe_b64decode(part.removeprefix(DOCUMENT).strip() + b"=").hex()
    path = store / "sources" / name[:2] / name
    if not path.is_file() or hashlib.sha256(path.read_bytes()).hexdigest() != name:
        sys.exit(f"{path} is missing or was changed")


def read(store: Path) -> set[bytes]:
    if (store / "FORMAT").read_text().strip() != "premistore store format 1":
        sys.exit(f"{store} is not a store of format 1")
    head = dict(line.split() for line in (store / "HEAD").read_text().splitlines())
    graph: set[bytes] = set()
    previous, journal = "0" * 64, commits(store)
    for number in range(1, int(head["commit"]) + 1):
        lines = next(journal, [])
        if lines[:2] != [f'H number "{number}" .\n'.encode(), f'H prev "{previous}" .\n'.encode()]:
            sys.exit(f"the chain breaks at commit {number}")
        previous = hashlib.sha256(b"".join(lines)).hexdigest()
        for line in lines:
            if line.startswith(b"A "):
                graph.add(line[2:])
            elif line.startswith(b"D "):
                graph.discard(line[2:])
            elif line.startswith(DOCUMENT):
                check_document(store, line)
    if previous != head["sha256"]:
        sys.exit(f"commit {head['commit']} is not the one that HEAD names")
    return graph


if __name__ == "__main__":
    if len(sys.argv) != 2:
        sys.exit(__doc__)
    sys.stdout.buffer.writelines(sorted(read(Path(sys.argv[1]))))

"""Fixity checks with MD5 and SHA-256, beside bagit-python, hashdeep and OpenSSL's hash rates."""

import logging
import os
import random
import subprocess
from collections.abc import Callable
from functools import partial
from pathlib import Path

import bagit
from archive import Archives
from measure import cost, count, in_turns, premistore, report, same, timed

FUNCTIONS = ["md5", "sha256"]
PASSED = """SELECT (COUNT(*) AS ?n)
    { ?check a eventType:fix ; premis:outcome outcome:suc ; prov:used ?file .
      ?file a premis:File ; rdfs:label ?name FILTER(STRENDS(?name, ".bin")) }"""


def compare(folder: Path, files: int, size: int, work: str, with_openssl: bool) -> None:
    bag, store, known = folder / "bag", folder / "store", folder / "known.txt"
    chance = random.Random(1)
    for number in range(files):
        path = bag / f"{number // 500:03}" / f"{number}.bin"
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(chance.randbytes(size))
    bagit.make_bag(str(bag), checksums=FUNCTIONS, processes=2)
    cost(store, "ingest", bag)
    hashdeep: list[str | Path] = ["hashdeep", "-j2", "-c", "md5,sha256", "-r"]
    known.write_bytes(subprocess.check_output([*hashdeep, bag / "data"]))
    os.sync()

    before = count(store, PASSED)
    premistore(store, "fixity")
    same(work, files, count(store, PASSED) - before)
    audit = partial(subprocess.check_output, [*hashdeep, "-a", "-k", known, bag / "data"])
    works: dict[str, Callable[[], float]] = {
        "premistore": partial(uncached, bag, partial(premistore, store, "fixity")),
        "bagit-python": partial(uncached, bag, lambda: bagit.Bag(str(bag)).validate(processes=2)),
        "hashdeep": partial(uncached, bag, audit),
    }
    if with_openssl:
        works["`openssl speed`"] = lambda: sum(files * size / openssl_rate(it) for it in FUNCTIONS)
    seconds = in_turns(works)
    ours = seconds.pop("premistore")
    for peer, theirs in seconds.items():
        report(work, ours, peer, theirs)


def uncached(folder: Path, work: Callable[[], object]) -> float:
    """Times work on files that come from the disk, as premistore's checks always read them."""
    for path in folder.rglob("*.bin"):
        with open(path, "rb") as file:
            os.posix_fadvise(file.fileno(), 0, 0, os.POSIX_FADV_DONTNEED)
    return timed(work)[0]


def openssl_rate(function: str) -> float:
    """Bytes a second that two processes hash together, from memory."""
    options = ["-mr", "-multi", "2", "-seconds", "2", "-bytes", "16384", "-evp", function]
    output = subprocess.check_output(["openssl", "speed", *options], stderr=subprocess.DEVNULL)
    return float(output.split(b":")[-1])


def run(folder: Path, _: Archives, files: int) -> None:
    logging.disable(logging.INFO)
    small, size = files // 2, files * 1280
    compare(folder / "small", small, 4096, f"`fixity`, {small:,} files of 4 KiB", False)
    compare(folder / "large", 8, size, f"`fixity`, 8 files of {size / 1e6:.0f} MB", True)

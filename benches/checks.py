"""Fixity checks with MD5 and SHA-256, beside bagit-python, hashdeep and OpenSSL's hash rates."""

import logging
import os
import random
import subprocess
from functools import partial
from pathlib import Path

import bagit
from archive import Archives
from measure import cost, count, premistore, report, same, timed

PASSED = """SELECT (COUNT(*) AS ?n)
    { ?check a eventType:fix ; premis:outcome outcome:suc ; prov:used ?file .
      ?file a premis:File ; rdfs:label ?name FILTER(STRENDS(?name, ".bin")) }"""


def compare(folder: Path, files: int, size: int, work: str) -> float:
    bag, store, known = folder / "bag", folder / "store", folder / "known.txt"
    chance = random.Random(1)
    for number in range(files):
        path = bag / f"{number // 500:03}" / f"{number}.bin"
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(chance.randbytes(size))
    bagit.make_bag(str(bag), checksums=["md5", "sha256"], processes=2)
    cost(store, "ingest", bag)
    hashdeep: list[str | Path] = ["hashdeep", "-j2", "-c", "md5,sha256", "-r"]
    known.write_bytes(subprocess.check_output([*hashdeep, bag / "data"]))
    os.sync()

    before = count(store, PASSED)
    premistore(store, "fixity")
    same(work, files, count(store, PASSED) - before)
    ours, _ = timed(partial(premistore, store, "fixity"), runs=3)
    theirs, _ = timed(lambda: bagit.Bag(str(bag)).validate(processes=2), runs=3)
    report(work, ours, "bagit-python", theirs)
    audit = partial(subprocess.check_output, [*hashdeep, "-a", "-k", known, bag / "data"])
    report(work, ours, "hashdeep", timed(audit, runs=3)[0])
    return ours


def openssl_rate(function: str) -> float:
    """Bytes a second that two processes hash together, from memory."""
    options = ["-mr", "-multi", "2", "-seconds", "2", "-bytes", "16384", "-evp", function]
    output = subprocess.check_output(["openssl", "speed", *options], stderr=subprocess.DEVNULL)
    return float(output.split(b":")[-1])


def run(folder: Path, _: Archives, files: int) -> None:
    logging.disable(logging.INFO)
    compare(folder / "small", files // 2, 4096, f"`fixity`, {files // 2:,} files of 4 KiB")
    size = files * 1280
    work = f"`fixity`, 8 files of {size / 1e6:.0f} MB"
    ours = compare(folder / "large", 8, size, work)
    theirs = sum(8 * size / openssl_rate(function) for function in ["md5", "sha256"])
    report(work, ours, "`openssl speed`", theirs)

"""Fixity checks with MD5 and SHA-256, beside bagit-python and hashdeep."""

import json
import random
import subprocess
from functools import partial
from pathlib import Path

import bagit
from measure import premistore, report, same, timed


def compare(folder: Path, count: int, size: int, work: str) -> None:
    bag, store, known = folder / "bag", folder / "store", folder / "known.txt"
    chance = random.Random(1)
    for number in range(count):
        path = bag / f"{number // 500:03}" / f"{number}.bin"
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(chance.randbytes(size))
    bagit.make_bag(str(bag), checksums=["md5", "sha256"], processes=2)
    premistore(store, "ingest", bag)
    hashdeep: list[str | Path] = ["hashdeep", "-j2", "-c", "md5,sha256", "-r"]
    known.write_bytes(subprocess.check_output([*hashdeep, bag / "data"]))

    ours, _ = timed(lambda: premistore(store, "fixity"))
    passed = """SELECT (COUNT(DISTINCT ?file) AS ?n)
        { ?check a eventType:fix ; premis:outcome outcome:suc ; prov:used ?file .
          ?file a premis:File ; rdfs:label ?name FILTER(STRENDS(?name, ".bin")) }"""
    answer = json.loads(premistore(store, "query", passed, "--format", "json"))
    same(work, count, int(answer["results"]["bindings"][0]["n"]["value"]))
    report(work, ours, "bagit-python", timed(lambda: bagit.Bag(str(bag)).validate(processes=2))[0])
    audit = partial(subprocess.check_output, [*hashdeep, "-a", "-k", known, bag / "data"])
    report(work, ours, "hashdeep", timed(audit)[0])


def run(folder: Path, files: int) -> None:
    compare(folder / "small", files // 2, 4096, f"`fixity`, {files // 2:,} files of 4 KiB")
    compare(folder / "large", 8, 128 << 20, "`fixity`, 8 files of 128 MiB")

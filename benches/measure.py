"""Timing, memory, and the rows of the table."""

import json
import os
import re
import subprocess
import tempfile
import time
from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple, TypeVar

T = TypeVar("T")

# Seconds that a peer gets for one query.
PATIENCE = 45
HEADER = "| Work | premistore | Beside | Its figure | Ratio |\n| --- | --- | --- | --- | --- |"


class Cost(NamedTuple):
    seconds: float
    # Megabytes of anonymous memory at the peak. The mapped index is the system's to page out.
    heap: float


def premistore(store: Path, *arguments: str | Path) -> bytes:
    """Runs a whole command and returns its output."""
    return subprocess.check_output(["premistore", "--store", store, *arguments])


def cost(store: Path, *arguments: str | Path) -> Cost:
    """Runs a long command, and looks at its memory a hundred times a second. Needs Linux."""
    os.sync()
    with tempfile.TemporaryFile() as output:
        start, kibibytes = time.perf_counter(), 0
        command: list[str | Path] = ["premistore", "--store", store, *arguments]
        process = subprocess.Popen(command, stdout=output, stderr=output)
        while process.poll() is None:
            found = re.search(r"RssAnon:\s+(\d+)", Path(f"/proc/{process.pid}/status").read_text())
            kibibytes = max(kibibytes, int(found[1]) if found else 0)
            time.sleep(0.01)
        if process.returncode != 0:
            output.seek(0)
            raise RuntimeError(output.read().decode())
        return Cost(time.perf_counter() - start, kibibytes * 1024 / 1e6)


def count(store: Path, query: str) -> int:
    """The number that a query gives as ?n."""
    answer = json.loads(premistore(store, "query", query, "--format", "json"))
    return int(answer["results"]["bindings"][0]["n"]["value"])


def event_count(store: Path) -> int:
    return count(store, "SELECT (COUNT(*) AS ?n) { ?event a premis:Event }")


def timed(work: Callable[[], T], runs: int = 1) -> tuple[float, T]:
    """The best wall-clock time, and the result. Work is not repeated past 5 seconds in all."""
    times: list[float] = []
    while len(times) < runs and sum(times) < 5:
        start = time.perf_counter()
        result = work()
        times.append(time.perf_counter() - start)
    return min(times), result


def in_turns(works: dict[str, Callable[[], float]], rounds: int = 3) -> dict[str, float]:
    """The least seconds that each gives. They take turns, so that a busy spell slows them all."""
    seconds = [[work() for work in works.values()] for _ in range(rounds)]
    return dict(zip(works, map(min, zip(*seconds, strict=True)), strict=True))


def megabytes(folder: Path) -> float:
    """The disk space that a folder's files take."""
    return sum(os.stat(path).st_blocks for path in folder.rglob("*")) * 512 / 1e6


def figure(value: float, unit: str) -> str:
    return f"{value:,.0f} {unit}" if value >= 100 else f"{value:.3g} {unit}"


def row(*cells: str) -> None:
    print("|", " | ".join(cells + ("",) * (5 - len(cells))), "|", flush=True)


def report(work: str, ours: float, peer: str, theirs: float, unit: str = "s") -> None:
    """Beside a peer: above 1, premistore is ahead."""
    row(work, figure(ours, unit), peer, figure(theirs, unit), f"{theirs / ours:.2f}")


def growth(work: str, seconds: float, baseline: str, its_seconds: float) -> None:
    """Beside premistore itself on other work: how many times as long."""
    times = f"{seconds / its_seconds:.2f}× as long"
    row(work, figure(seconds, "s"), baseline, figure(its_seconds, "s"), times)


def rows(answer: str | bytes) -> list[list[tuple[str, str]]]:
    """The rows of a W3C JSON result, in an order of their own."""
    found = json.loads(answer)["results"]["bindings"]
    return sorted(sorted((name, term["value"]) for name, term in it.items()) for it in found)


def same(work: str, ours: object, theirs: object) -> None:
    """A ratio means nothing unless both did the same work."""
    if ours != theirs:
        raise RuntimeError(f"{work}: the answers differ\n{ours!s:.500}\n{theirs!s:.500}")

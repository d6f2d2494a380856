"""Timing, and the rows of the table."""

import os
import subprocess
import time
from collections.abc import Callable
from pathlib import Path
from typing import TypeVar

T = TypeVar("T")

# Seconds that a peer gets for one query.
PATIENCE = 20
HEADER = (
    "| Work | premistore | Peer | Its figure | Peer ÷ premistore |\n| --- | --- | --- | --- | --- |"
)


def premistore(store: Path, *arguments: str | Path) -> str:
    """Runs a whole command and returns its output. Exit status 1 is a finding, not a fault."""
    command = ["premistore", "--store", store, *arguments]
    done = subprocess.run(command, capture_output=True, text=True)
    if done.returncode not in (0, 1):
        raise RuntimeError(done.stderr)
    return done.stdout


def timed(work: Callable[[], T], runs: int = 1) -> tuple[float, T]:
    """The best wall-clock time, and the result. Work that takes over 5 seconds runs once."""
    best = float("inf")
    for _ in range(runs):
        start = time.perf_counter()
        result = work()
        best = min(best, time.perf_counter() - start)
        if best > 5:
            break
    return best, result


def megabytes(folder: Path) -> float:
    """The disk space that a folder's files take."""
    return sum(os.stat(path).st_blocks for path in folder.rglob("*")) * 512 / 1e6


def report(work: str, ours: float, peer: str, theirs: float, unit: str = "s") -> None:
    figures = f"{ours:.3g} {unit} | {peer} | {theirs:.3g} {unit} | {theirs / ours:.2f}"
    print(f"| {work} | {figures} |", flush=True)


def unanswered(work: str, ours: float, peer: str, why: str) -> None:
    print(f"| {work} | {ours:.3g} s | {peer} | {why} | |", flush=True)


def same(work: str, ours: object, theirs: object) -> None:
    """A ratio means nothing unless both did the same work."""
    if ours != theirs:
        raise RuntimeError(f"{work}: the answers differ\n{ours!s:.500}\n{theirs!s:.500}")

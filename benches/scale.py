"""premistore beside itself, with a tenth of the events and with ten times as many."""

import shutil
from functools import partial
from pathlib import Path

from archive import EVENTS_PER_FILE, Archives, file_name
from measure import cost, figure, growth, megabytes, premistore, row, timed

LOOK_UPS = {
    "`custody`": ["custody", file_name(99)],
    "`show`": ["show", file_name(99)],
    "First 50 `events`": ["events", "--limit", "50"],
}


def run(folder: Path, archives: Archives, files: int) -> None:
    sizes = [files // 10, files, files * 10]
    small, middle, large = map(archives.store, sizes)
    again = Archives(folder)
    again.store(files)
    few, some, many = (f"{size * EVENTS_PER_FILE:,} events" for size in sizes)
    for name, arguments in LOOK_UPS.items():
        times = [timed(partial(premistore, it, *arguments), runs=20)[0] for it in (large, small)]
        growth(f"{name}, {many}", times[0], few, times[1])
    for part in ["journal", "sources", "index"]:
        row(f"Size of `{part}/`, {many}", figure(megabytes(large / part), "MB"))
    # A machine's speed drifts, so the short run is made both before the long one and after it.
    costs = {
        "import": [archives.imports[files], archives.imports[files * 10], again.imports[files]]
    }
    for name in ["rebuild", "verify"]:
        costs[name] = [cost(store, name) for store in (middle, large, middle)]
    for name, (before, long, after) in costs.items():
        growth(f"`{name}`, {many}", long.seconds, some, (before.seconds + after.seconds) / 2)
        row(f"Heap of `{name}`, {many}", figure(long.heap, "MB"), some, figure(before.heap, "MB"))
    shutil.rmtree(large)

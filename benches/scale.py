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


def run(_: Path, archives: Archives, files: int) -> None:
    sizes = [files // 10, files, files * 10]
    small, middle, large = map(archives.store, sizes)
    few, some, many = (f"{size * EVENTS_PER_FILE:,} events" for size in sizes)
    for name, arguments in LOOK_UPS.items():
        times = [timed(partial(premistore, it, *arguments), runs=20)[0] for it in (large, small)]
        growth(f"{name}, {many}", times[0], few, times[1])
    for part in ["journal", "sources", "index"]:
        row(f"Size of `{part}/`, {many}", figure(megabytes(large / part), "MB"))
    costs = {"import": [archives.imports[size] for size in sizes[1:]]}
    costs |= {name: [cost(middle, name), cost(large, name)] for name in ["rebuild", "verify"]}
    for name, (before, after) in costs.items():
        growth(f"`{name}`, {many}", after.seconds, some, before.seconds)
        row(f"Heap of `{name}`, {many}", figure(after.heap, "MB"), some, figure(before.heap, "MB"))
    shutil.rmtree(large)

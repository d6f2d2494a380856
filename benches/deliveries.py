"""Importing one large METS file beside metsrw, and many small packages."""

import multiprocessing
from pathlib import Path

import mets
from archive import EVENTS_PER_FILE, Archives, write_packages
from measure import cost, event_count, figure, growth, report, row, same, timed

FILES_PER_PACKAGE = 5
# metsrw gets this many times premistore's time.
PATIENCE = 20


def large_mets(folder: Path, size: int, with_peer: bool) -> None:
    path, store = folder / "METS.xml", folder / f"mets-{size}"
    events = mets.write(path, size)
    work = f"{path.stat().st_size / 1e6:,.0f} MB of METS, {events:,} events"
    ours = cost(store, "import", path)
    same(work, events, event_count(store))
    row(f"Heap for {work}", figure(ours.heap, "MB"))
    if not with_peer:
        return row(f"Import {work}", figure(ours.seconds, "s"))
    with multiprocessing.get_context("fork").Pool(1) as pool:
        reading = pool.apply_async(mets.read_with_metsrw, (path,))
        theirs, _ = timed(lambda: reading.wait(max(30, PATIENCE * ours.seconds)))
        if reading.ready():
            same(work, events, reading.get())
        peer = "metsrw" if reading.ready() else "metsrw, stopped unfinished"
        report(f"Import {work}", ours.seconds, peer, theirs)


def packages(folder: Path, store: Path, first: int, count: int) -> float:
    numbers, documents = range(first, first + count * FILES_PER_PACKAGE), folder / f"from-{first}"
    write_packages(documents, numbers, FILES_PER_PACKAGE, with_events=True)
    before = event_count(store) if store.exists() else 0
    seconds = cost(store, "import", documents).seconds
    same("packages", len(numbers), event_count(store) - before)
    return seconds


def run(folder: Path, archives: Archives, files: int) -> None:
    large_mets(folder, files * 2_000, with_peer=True)
    large_mets(folder, files * 20_000, with_peer=False)
    many, full = files // 10, archives.store(files)
    stores = {"an empty store": (folder / "a", folder / "b")}
    stores[f"{files * EVENTS_PER_FILE:,} events"] = (full, full)
    for turn, (name, (one, other)) in enumerate(stores.items(), 1):
        few = packages(folder, one, files * 2 * turn, many // 10)
        seconds = packages(folder, other, files * (2 * turn + 1), many)
        growth(f"{many:,} packages into {name}", seconds, f"{many // 10:,} packages", few)

"""Import, size, export and the named queries, beside Oxigraph and Virtuoso."""

import json
import multiprocessing
import os
import re
import statistics
from collections.abc import Iterator
from functools import partial
from pathlib import Path

import pyoxigraph as ox
from archive import EVENTS_PER_FILE, Archives, file_name
from measure import PATIENCE, cost, figure, megabytes, premistore, report, row, rows, same, timed
from protocol import select, serving
from virtuoso import Virtuoso

QUERIES = Path(__file__).parent.parent / "queries"
BEFORE = "2024-03-01T00:00:00Z"
# What `overdue-fixity` takes for tomorrow. No event of the archive is later.
UNTIL = "2026-01-01T00:00:00Z"
# The best of a few runs is mostly noise for a query that takes milliseconds.
RUNS = 100


def named_queries(store: Path, turtle: Path) -> Iterator[tuple[str, list[str], str]]:
    """Each query's name, our arguments, and the text for a peer, with the parameter written in."""
    with open(turtle) as file:
        prefixes = re.findall(r"@prefix (\w+: <\S+>)", file.read(4096))
    head = "".join(f"PREFIX {prefix}\n" for prefix in prefixes)
    derived, drawing = (
        json.loads(premistore(store, "show", name, "--format", "json"))["iri"]
        for name in [file_name(9), "drawing7.dwg"]
    )
    parameters = {
        "history": ("object", derived, f"<{derived}>"),
        "needed-to-render": ("object", drawing, f"<{drawing}>"),
        "dependent-files": ("software", "viewer 07", '"viewer 07"'),
        "overdue-fixity": ("before", BEFORE, f'"{BEFORE}"^^xsd:dateTime'),
    }
    for path in sorted(QUERIES.glob("*.rq")):
        text, arguments = re.sub(r"(?m)^\s*#.*\n", "", path.read_text()), []
        if path.stem in parameters:
            name, value, term = parameters[path.stem]
            text, arguments = text.replace(f"?{name}", term), ["--param", f"{name}={value}"]
        text = text.replace("?until", f'"{UNTIL}"^^xsd:dateTime')
        yield path.stem, arguments, head + text


def ask_oxigraph(folder: Path, text: str) -> tuple[float, bytes]:
    """Times a query on a store that is already open. Meant for a process that can be stopped."""
    peer = ox.Store.read_only(str(folder))

    def ask() -> bytes:
        solutions = peer.query(text)
        assert isinstance(solutions, ox.QuerySolutions)
        return solutions.serialize(format=ox.QueryResultsFormat.JSON) or b""

    return timed(ask, runs=RUNS)


def load_oxigraph(folder: Path, store: Path, imported: float, events: str) -> None:
    """Compares loading, size and export. The peer's store and our exports stay in `folder`."""
    triples, turtle = folder / "all.nt", folder / "all.ttl"
    cost(store, "export", "-o", triples)
    with open(triples, "rb") as lines:
        count = sum(1 for _ in lines)
    os.sync()
    peer = ox.Store(str(folder / "oxigraph"))
    load = partial(peer.bulk_load, path=triples, format=ox.RdfFormat.N_TRIPLES, lenient=True)
    report(f"Import {events} ({count:,} triples)", imported, "Oxigraph", timed(load)[0])
    peer.optimize()
    same("loading", count, len(peer))
    report("Size on disk", megabytes(store), "Oxigraph", megabytes(folder / "oxigraph"), "MB")
    ours, dump = cost(store, "export", "-o", turtle), folder / "dump.ttl"
    theirs, _ = timed(lambda: peer.dump(dump, ox.RdfFormat.TURTLE, from_graph=ox.DefaultGraph()))
    report("Turtle export", ours.seconds, "Oxigraph", theirs)
    row("Heap of the Turtle export", figure(ours.heap, "MB"))
    dump.unlink()
    peer.flush()


def run(folder: Path, archives: Archives, files: int) -> None:
    store, events = archives.store(files), f"{files * EVENTS_PER_FILE:,} events"
    imported, ratios = archives.imports[files].seconds, []
    load_oxigraph(folder, store, imported, events)
    with serving(store) as address, Virtuoso(folder / "virtuoso") as virtuoso:
        loaded, _ = timed(lambda: virtuoso.load(folder / "all.nt"))
        report(f"Import {events}", imported, "Virtuoso", loaded)
        os.sync()
        empty, _ = timed(partial(select, address, {"query": "ASK {}"}), runs=RUNS)
        row("An empty query over HTTP", figure(empty, "s"))
        for name, arguments, text in named_queries(store, folder / "all.ttl"):
            command = partial(premistore, store, "query", name, *arguments, "--format", "json")
            whole, answer = timed(command, runs=RUNS)
            ours, served = timed(partial(select, address, {"query": text}), runs=RUNS)
            work, expected = f"`{name}`", rows(answer)
            same(name, expected, rows(served))
            row(f"{work} as a whole command, {len(expected):,} rows", figure(whole, "s"))
            with multiprocessing.get_context("spawn").Pool(1) as pool:
                asked = pool.apply_async(ask_oxigraph, (folder / "oxigraph", text))
                asked.wait(PATIENCE)
                if asked.ready():
                    theirs, other = asked.get()
                    same(name, expected, rows(other))
                    report(work, ours, "Oxigraph", theirs)
                else:
                    report(work, ours, "Oxigraph, stopped unfinished", PATIENCE)
            try:
                theirs, other = timed(partial(virtuoso.select, text), runs=RUNS)
            except OSError as error:
                row(work, figure(ours, "s"), "Virtuoso", f"no answer: {error}")
                continue
            if rows(other) != expected:
                row(work, figure(ours, "s"), "Virtuoso", "another answer")
                continue
            report(work, ours, "Virtuoso", theirs)
            ratios.append(theirs / ours)
    mean = f"{statistics.geometric_mean(ratios):.2f}"
    row(f"Geometric mean of {len(ratios)} queries", "", "Virtuoso", "", mean)
    mean = f"{statistics.geometric_mean(sorted(ratios)[:-1]):.2f}"
    row("The same without the highest ratio", "", "Virtuoso", "", mean)

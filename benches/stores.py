"""Import, size, export and the named queries, beside Oxigraph and Virtuoso."""

import json
import multiprocessing
import re
import statistics
from collections.abc import Iterator
from functools import partial
from pathlib import Path

import archive
import pyoxigraph as ox
from measure import PATIENCE, megabytes, premistore, report, same, timed, unanswered
from virtuoso import Virtuoso

QUERIES = Path(__file__).parent.parent / "queries"
# The generated archive has no formats and no environments.
UNFED = {"formats", "needed-to-render", "dependent-files"}
BEFORE = "2024-03-01T00:00:00Z"


def rows(answer: str | bytes) -> list[list[tuple[str, str]]]:
    """The rows of a W3C JSON result, in an order of their own."""
    found = json.loads(answer)["results"]["bindings"]
    return sorted(sorted((name, term["value"]) for name, term in row.items()) for row in found)


def named_queries(store: Path, turtle: Path) -> Iterator[tuple[str, list[str], str]]:
    """Each query's name, our arguments, and the text for a peer, with the parameter written in."""
    with open(turtle) as file:
        prefixes = re.findall(r"@prefix (\w+: <\S+>)", file.read(4096))
    head = "".join(f"PREFIX {prefix}\n" for prefix in prefixes)
    iri = json.loads(premistore(store, "show", archive.file_name(9), "--format", "json"))["iri"]
    parameters = {
        "history": ("object", iri, f"<{iri}>"),
        "overdue-fixity": ("before", BEFORE, f'"{BEFORE}"^^xsd:dateTime'),
    }
    for path in sorted(path for path in QUERIES.glob("*.rq") if path.stem not in UNFED):
        text, arguments = re.sub(r"(?m)^\s*#.*\n", "", path.read_text()), []
        if path.stem in parameters:
            name, value, term = parameters[path.stem]
            text, arguments = text.replace(f"?{name}", term), ["--param", f"{name}={value}"]
        yield path.stem, arguments, head + text


def ask_oxigraph(folder: Path, text: str) -> tuple[float, bytes]:
    """Times a query on a store that is already open. Meant for a process that can be stopped."""
    peer = ox.Store.read_only(str(folder))

    def ask() -> bytes:
        solutions = peer.query(text)
        assert isinstance(solutions, ox.QuerySolutions)
        return solutions.serialize(format=ox.QueryResultsFormat.JSON) or b""

    return timed(ask, runs=3)


def run(folder: Path, files: int) -> None:
    store, triples, turtle = folder / "store", folder / "all.nt", folder / "all.ttl"
    archive.write_packages(folder / "packages", files)
    archive.write_events(folder / "events.csv", files)
    ours, _ = timed(lambda: premistore(store, "import", folder / "packages", folder / "events.csv"))
    premistore(store, "export", "-o", triples)
    oxigraph = ox.Store(str(folder / "oxigraph"))
    theirs, _ = timed(lambda: oxigraph.bulk_load(path=triples, format=ox.RdfFormat.N_TRIPLES))
    with open(triples, "rb") as lines:
        count = sum(1 for _ in lines)
    same("loading", count, len(oxigraph))
    work = f"Import {files * archive.EVENTS_PER_FILE:,} events ({count:,} triples)"
    report(work, ours, "Oxigraph", theirs)
    oxigraph.optimize()
    report("Size on disk", megabytes(store), "Oxigraph", megabytes(folder / "oxigraph"), "MB")

    exporting, _ = timed(lambda: premistore(store, "export", "-o", turtle))
    whole, dump = ox.DefaultGraph(), folder / "dump.ttl"
    theirs, _ = timed(lambda: oxigraph.dump(dump, ox.RdfFormat.TURTLE, from_graph=whole))
    report("Turtle export", exporting, "Oxigraph", theirs)
    oxigraph.flush()

    with Virtuoso(folder / "virtuoso") as virtuoso:
        report(work, ours, "Virtuoso", timed(lambda: virtuoso.load(triples))[0])
        ratios = []
        for name, arguments, text in named_queries(store, turtle):
            command = partial(premistore, store, "query", name, *arguments, "--format", "json")
            ours, answer = timed(command, runs=3)
            with multiprocessing.get_context("spawn").Pool(1) as pool:
                asked = pool.apply_async(ask_oxigraph, (folder / "oxigraph", text))
                asked.wait(PATIENCE)
                if asked.ready():
                    theirs, other = asked.get()
                    same(name, rows(answer), rows(other))
                    report(f"`{name}`", ours, "Oxigraph", theirs)
                else:
                    unanswered(f"`{name}`", ours, "Oxigraph", f"over {PATIENCE} s")
            try:
                theirs, other = timed(partial(virtuoso.select, text), runs=3)
                same(name, rows(answer), rows(other))
            except (OSError, RuntimeError) as error:
                why = "another answer" if isinstance(error, RuntimeError) else "no answer"
                unanswered(f"`{name}`", ours, "Virtuoso", why)
                continue
            report(f"`{name}`", ours, "Virtuoso", theirs)
            ratios.append(theirs / ours)
    print(f"| Geometric mean of queries | | Virtuoso | | {statistics.geometric_mean(ratios):.2g} |")

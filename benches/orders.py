"""Four queries with their patterns in every order, and on a tenth of the events."""

import itertools
from functools import partial
from pathlib import Path

from archive import Archives
from measure import growth, premistore, rows, same, timed

CHECKS = ["?event a eventType:fix", "?event prov:used ?file", "?file rdfs:label ?name"]
FAILED = "?event premis:outcome outcome:fai"
# Each query's patterns, and what follows them.
QUERIES = {
    "Plain": ([*CHECKS, FAILED], ""),
    "`OPTIONAL`": ([*CHECKS, FAILED], "OPTIONAL { ?file prov:wasDerivedFrom ?source }"),
    "`FILTER NOT EXISTS`": (
        [*CHECKS, FAILED],
        "?event ps:when ?when FILTER NOT EXISTS { ?later premis:outcome outcome:suc ; "
        "ps:when ?then ; prov:used ?file FILTER(?then > ?when) }",
    ),
    "Date range": (
        [*CHECKS, "?event ps:when ?when"],
        'FILTER(?when >= "2020-03-01T00:00:00Z"^^xsd:dateTime '
        '&& ?when < "2020-03-08T00:00:00Z"^^xsd:dateTime)',
    ),
}


def ask(store: Path, patterns: tuple[str, ...], rest: str) -> tuple[float, bytes]:
    query = f"SELECT * {{ {' . '.join(patterns)} . {rest} }}"
    return timed(partial(premistore, store, "query", query, "--format", "json"), runs=3)


def run(_: Path, archives: Archives, files: int) -> None:
    store, tenth = archives.store(files), archives.store(files // 10)
    for name, (patterns, rest) in QUERIES.items():
        orders = sorted((*ask(store, it, rest), it) for it in itertools.permutations(patterns))
        (best, expected, _order), (worst, _answer, slowest) = orders[0], orders[-1]
        for _seconds, answer, _order in orders:
            same(name, rows(expected), rows(answer))
        growth(f"{name}, worst of {len(orders)} orders", worst, "the best order", best)
        growth(f"{name}, worst order", worst, "a tenth of the events", ask(tenth, slowest, rest)[0])

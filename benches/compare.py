"""Runs the comparisons in a temporary folder, and prints a table of ratios."""

import argparse
import tempfile
from pathlib import Path

import checks
import deliveries
import orders
import scale
import stores
from archive import Archives
from measure import HEADER

# Deliveries come last, since they add to a store that the others read.
PARTS = {
    "store": stores.run,
    "orders": orders.run,
    "fixity": checks.run,
    "scale": scale.run,
    "deliveries": deliveries.run,
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--files", type=int, default=100_000, help="sets the size of every part")
    parser.add_argument("--only", choices=PARTS, action="append", help="may be repeated")
    arguments = parser.parse_args()
    if arguments.files < 1000:
        parser.error("--files must be at least 1000")
    print(HEADER)
    with tempfile.TemporaryDirectory() as shared:
        archives = Archives(Path(shared))
        for name, run in PARTS.items():
            if name in (arguments.only or PARTS):
                with tempfile.TemporaryDirectory() as folder:
                    run(Path(folder), archives, arguments.files)


if __name__ == "__main__":
    main()

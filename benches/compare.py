"""Runs the comparisons in a temporary folder. A ratio above 1 means that premistore is ahead."""

import argparse
import tempfile
from pathlib import Path

import checks
import stores
from measure import HEADER

PARTS = {"store": stores.run, "fixity": checks.run}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--files", type=int, default=100_000, help="each gets ten events")
    parser.add_argument("--only", choices=PARTS)
    arguments = parser.parse_args()
    print(HEADER)
    for name, run in PARTS.items():
        if arguments.only in (None, name):
            with tempfile.TemporaryDirectory() as folder:
                run(Path(folder), arguments.files)


if __name__ == "__main__":
    main()

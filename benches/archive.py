"""A seeded archive to measure on: packages of files, and ten years of their events."""

import hashlib
import random
from datetime import UTC, datetime, timedelta
from pathlib import Path

START = datetime(2015, 1, 1, tzinfo=UTC)
FILES_PER_PACKAGE = 100
EVENTS_PER_FILE = 10
HEADER = "object,type,date,outcome,agent,detail,derived from\n"


def file_name(number: int) -> str:
    return f"f{number:07}.{'jpg' if number % 10 == 9 else 'tif'}"


def write_packages(folder: Path, files: int) -> None:
    """Packages that each hold a manifest."""
    for first in range(0, files, FILES_PER_PACKAGE):
        package = folder / f"package-{first // FILES_PER_PACKAGE:05}"
        package.mkdir(parents=True)
        names = map(file_name, range(first, min(files, first + FILES_PER_PACKAGE)))
        lines = (f"{hashlib.md5(name.encode()).hexdigest()}  data/{name}\n" for name in names)
        (package / "manifest-md5.txt").write_text("".join(lines))


def write_events(path: Path, files: int, seed: int = 1) -> None:
    """A table in order of years. Every tenth file is a derivative, and 1 check in 1,000 fails."""
    chance = random.Random(seed)
    with open(path, "w") as table:
        table.write(HEADER)
        for year in range(EVENTS_PER_FILE):
            for number in range(files):
                when = START + timedelta(days=365 * year, seconds=chance.randrange(365 * 86400))
                outcome, source = "success", ""
                if year == 0 and number % 10 == 9:
                    kind, agent, source = "migration", "image converter", file_name(number - 1)
                elif year == 0:
                    kind, agent = "creation", f"digitisation operator {number % 20}"
                elif year == 1:
                    kind, agent = "validation", "validator"
                else:
                    kind, agent = "fixity check", f"tape library {number % 3}"
                    outcome = "failure" if chance.random() < 0.001 else outcome
                date = f"{when:%Y-%m-%dT%H:%M:%SZ}"
                table.write(f"{file_name(number)},{kind},{date},{outcome},{agent},,{source}\n")

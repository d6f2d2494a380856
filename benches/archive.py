"""A seeded archive to measure on: packages of files, and ten years of their events."""

import hashlib
import random
import tempfile
from datetime import UTC, datetime, timedelta
from pathlib import Path

from measure import Cost, cost, event_count, same

START = datetime(2015, 1, 1, tzinfo=UTC)
FILES_PER_PACKAGE = 100
EVENTS_PER_FILE = 10
MEDIA_TYPES = {"tif": "image/tiff", "jpg": "image/jpeg"}
PREMIS = "http://www.loc.gov/premis/v3"
XSI = "http://www.w3.org/2001/XMLSchema-instance"
HEADER = "object,type,date,outcome,agent,detail,derived from\n"


def file_name(number: int) -> str:
    return f"f{number:07}.{'jpg' if number % 10 == 9 else 'tif'}"


def write_packages(
    folder: Path, numbers: range, size: int = FILES_PER_PACKAGE, with_events: bool = False
) -> None:
    """Packages that each hold a manifest, and a sidecar with the formats of their files."""
    for first in numbers[::size]:
        package = folder / f"package-{first:08}"
        package.mkdir(parents=True)
        manifest, sidecar = "", "filesets:\n"
        for name in map(file_name, range(first, min(numbers.stop, first + size))):
            digest = hashlib.md5(name.encode()).hexdigest()
            manifest += f"{digest}  data/{name}\n"
            sidecar += f"  {name}:\n    file_format: {MEDIA_TYPES[name[-3:]]}\n"
            sidecar += f"    checksum: '{digest}'\n" if with_events else ""
        (package / "manifest-md5.txt").write_text(manifest)
        (package / "ingest.yaml").write_text(sidecar)


def write_environments(path: Path, files: int) -> None:
    """Twenty viewers that need one system, and files that each need a viewer."""

    def entry(category: str, name: str, description: str, needs: str) -> str:
        identifier = "<{0}Type>local</{0}Type><{0}Value>{1}</{0}Value>"
        own, other = "objectIdentifier", "relatedObjectIdentifier"
        relationship = (
            "<relationship><relationshipType>dependency</relationshipType>"
            "<relationshipSubType>requires</relationshipSubType>"
            f"<{other}>{identifier.format(other, needs)}</{other}>"
            "<relatedEnvironmentPurpose>render</relatedEnvironmentPurpose></relationship>"
        )
        return (
            f'<object xsi:type="{category}"><{own}>{identifier.format(own, name)}</{own}>'
            f"{description}{relationship if needs else ''}</object>\n"
        )

    with open(path, "w") as document:
        document.write(f'<premis xmlns="{PREMIS}" xmlns:xsi="{XSI}" version="3.0">\n')
        for name in ["system", *(f"viewer {number:02}" for number in range(20))]:
            named = f"<environmentName>{name}</environmentName>"
            named = f"<environmentDesignation>{named}</environmentDesignation>"
            document.write(entry("intellectualEntity", name, named, "system" * (name != "system")))
        for number in range(files):
            name = f"drawing{number}.dwg"
            named = f"<originalName>{name}</originalName>"
            document.write(entry("file", name, named, f"viewer {number % 20:02}"))
        document.write("</premis>\n")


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


class Archives:
    """Stores of the archive at several sizes, each imported when it is first needed."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self.imports: dict[int, Cost] = {}

    def store(self, files: int) -> Path:
        store = self.folder / f"store-{files}"
        if files not in self.imports:
            with tempfile.TemporaryDirectory(dir=self.folder) as documents:
                parts = [Path(documents, name) for name in ["packages", "needs.xml", "events.csv"]]
                write_packages(parts[0], range(files))
                write_environments(parts[1], files // FILES_PER_PACKAGE)
                write_events(parts[2], files)
                self.imports[files] = cost(store, "import", *parts)
            same("importing", files * EVENTS_PER_FILE, event_count(store))
        return store

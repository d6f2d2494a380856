"""A seeded METS file of any size, laid out as Archivematica's are, and metsrw's reading of it."""

import random
import uuid
from pathlib import Path

import metsrw
from archive import PREMIS, XSI

EVENTS = ["ingestion", "message digest calculation", "virus check", "format identification"]
EVENTS += ["validation", "fixity check"]
AGENTS = {"preservation system": "software", "city archive": "organization", "operator": "person"}


def units(name: str, *parts: str | tuple[str, str]) -> str:
    """A PREMIS element of other elements, or of names with their values."""
    lines = (
        it if isinstance(it, str) else f"<premis:{it[0]}>{it[1]}</premis:{it[0]}>" for it in parts
    )
    return f"<premis:{name}>\n{chr(10).join(lines)}\n</premis:{name.split()[0]}>"


def identifier(name: str, kind: str, value: str) -> str:
    return units(name, (f"{name}Type", kind), (f"{name}Value", value))


def section(element: str, name: str, kind: str, *parts: str | tuple[str, str]) -> str:
    category = ' xsi:type="premis:file"' if kind == "object" else ""
    schema = f"{PREMIS} http://www.loc.gov/standards/premis/v3/premis.xsd"
    start = f'{kind} xmlns:premis="{PREMIS}"{category} xsi:schemaLocation="{schema}" version="3.0"'
    return (
        f'<mets:{element} ID="{element}_{name}"><mets:mdWrap MDTYPE="PREMIS:{kind.upper()}">'
        f"<mets:xmlData>\n{units(start, *parts)}\n</mets:xmlData></mets:mdWrap></mets:{element}>\n"
    )


def history(number: int, own: str, chance: random.Random) -> str:
    """One file's `amdSec`."""
    digest = f"{chance.getrandbits(256):064x}"
    characteristics = units(
        "objectCharacteristics",
        ("compositionLevel", "0"),
        units("fixity", ("messageDigestAlgorithm", "sha256"), ("messageDigest", digest)),
        ("size", str(chance.randrange(10**8))),
        units("format", units("formatDesignation", ("formatName", "TIFF"))),
    )
    described = [identifier("objectIdentifier", "UUID", own), characteristics]
    name = ("originalName", f"objects/{number}.tif")
    sections = [section("techMD", str(number), "object", *described, name)]
    for place, kind in enumerate(EVENTS):
        note = units("eventOutcomeDetail", ("eventOutcomeDetailNote", f"{number}.tif: {digest}"))
        parts: list[str | tuple[str, str]] = [
            identifier("eventIdentifier", "UUID", new_uuid(chance)),
            ("eventType", kind),
            ("eventDateTime", f"2021-03-04T10:{place:02}:{chance.uniform(0, 59):09.6f}+00:00"),
            units("eventDetailInformation", ("eventDetail", f'program="{kind}"; version="1.0"')),
            units("eventOutcomeInformation", ("eventOutcome", "pass"), note),
            *(identifier("linkingAgentIdentifier", "local", agent) for agent in AGENTS),
        ]
        sections.append(section("digiprovMD", f"{number}_{place}", "event", *parts))
    for place, (agent, kind) in enumerate(AGENTS.items(), len(EVENTS)):
        parts = [
            identifier("agentIdentifier", "local", agent),
            ("agentName", agent),
            ("agentType", kind),
        ]
        sections.append(section("digiprovMD", f"{number}_{place}", "agent", *parts))
    return f'<mets:amdSec ID="amdSec_{number}">\n{"".join(sections)}</mets:amdSec>\n'


def new_uuid(chance: random.Random) -> str:
    return str(uuid.UUID(int=chance.getrandbits(128), version=4))


def write(path: Path, size: int) -> int:
    """Writes a little over `size` bytes, and returns the number of events."""
    chance, files, written = random.Random(1), list[str](), 0
    with open(path, "w") as out:
        out.write(f'<mets:mets xmlns:mets="http://www.loc.gov/METS/" xmlns:xsi="{XSI}" ')
        out.write('xmlns:xlink="http://www.w3.org/1999/xlink">\n')
        while written < size:
            files.append(new_uuid(chance))
            written += out.write(history(len(files), files[-1], chance))
        out.write('<mets:fileSec><mets:fileGrp USE="original">\n')
        for number, own in enumerate(files, 1):
            out.write(f'<mets:file ID="file-{own}" GROUPID="Group-{own}" ADMID="amdSec_{number}">')
            out.write(f'<mets:FLocat xlink:href="objects/{number}.tif" LOCTYPE="OTHER" ')
            out.write('OTHERLOCTYPE="SYSTEM"/></mets:file>\n')
        out.write('</mets:fileGrp></mets:fileSec><mets:structMap TYPE="physical">')
        out.write('<mets:div TYPE="Directory" LABEL="objects">\n')
        for number, own in enumerate(files, 1):
            out.write(f'<mets:div TYPE="Item" LABEL="{number}.tif">')
            out.write(f'<mets:fptr FILEID="file-{own}"/></mets:div>\n')
        out.write("</mets:div></mets:structMap></mets:mets>\n")
    return len(files) * len(EVENTS)


def read_with_metsrw(path: Path) -> int:
    document = metsrw.METSDocument.fromfile(str(path))
    return sum(len(entry.get_premis_events()) for entry in document.all_files())

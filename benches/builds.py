"""Two builds of premistore side by side, on each kind of work.

python3 benches/builds.py target/release/premistore target/dist/premistore
"""

import random
import shutil
import subprocess
import sys
import tempfile
from functools import partial
from pathlib import Path

import archive
from measure import HEADER, in_turns, report, timed

FILES = 10_000
REPORTS = 500
SAMPLE = Path(__file__).parent.parent / "examples/deposit/tape-0042/data/reports"
# Each is run on a copy of the store that the one before it has left.
WORKS = {
    "Import 100 packages with YAML sidecars": ["import", "packages"],
    "Import a table of 100,000 events": ["import", "events.csv"],
    "Import one ffprobe XML report": ["import", "first.xml"],
    f"Import {REPORTS} more": ["import", "reports"],
    "Ingest 256 MB": ["ingest", "deposit"],
    "`fixity` of that": ["fixity", "deposit"],
    "`query overdue-fixity`": ["query", "overdue-fixity"],
    "`query by-agent`": ["query", "by-agent"],
    "`audit`": ["audit"],
    "Turtle export": ["export"],
    "`verify`": ["verify"],
}


def write_inputs(folder: Path) -> None:
    archive.write_packages(folder / "packages", range(FILES))
    archive.write_events(folder / "events.csv", FILES)
    sample = (SAMPLE / "tape-0042_pres_ffprobe.xml").read_text()
    (folder / "first.xml").write_text(sample)
    (folder / "reports").mkdir()
    for number in range(REPORTS):
        (folder / f"reports/{number}.xml").write_text(sample.replace("0042", f"n{number}"))
    (folder / "deposit").mkdir()
    for number in range(4):
        (folder / f"deposit/{number}.bin").write_bytes(random.Random(number).randbytes(64_000_000))


def seconds(binary: Path, arguments: list[str], folder: Path) -> float:
    """The time of one command on the store `after`, which begins as a copy of `before`."""
    shutil.rmtree(folder / "after", ignore_errors=True)
    shutil.copytree(folder / "before", folder / "after")
    command: list[str | Path] = [binary, "--store", "after", *arguments]
    time, ended = timed(partial(subprocess.run, command, cwd=folder, stdout=subprocess.DEVNULL))
    # The audit has findings, for which it exits with 1.
    allowed = [0, 1] if arguments == ["audit"] else [0]
    if ended.returncode not in allowed:
        raise RuntimeError(f"{command} exited with {ended.returncode}")
    return time


def main(ours: Path, other: Path) -> None:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        write_inputs(folder)
        subprocess.check_output([ours, "--store", folder / "before", "init"])
        print(HEADER)
        for work, arguments in WORKS.items():
            run = partial(seconds, arguments=arguments, folder=folder)
            times = in_turns({"other": partial(run, other), "ours": partial(run, ours)})
            report(work, times["ours"], other.name, times["other"])
            shutil.rmtree(folder / "before")
            (folder / "after").rename(folder / "before")


if __name__ == "__main__":
    main(Path(sys.argv[1]).resolve(), Path(sys.argv[2]).resolve())

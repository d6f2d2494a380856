"""The binary under test, a store to run it on, and the corpus."""

import json
import os
import subprocess
from pathlib import Path

import pytest
import rdflib

ROOT = Path(__file__).resolve().parents[2]
BINARY = Path(os.environ.get("PREMISTORE", ROOT / "target/debug/premistore")).resolve()
CORPUS = Path(os.environ.get("PREMISTORE_CORPUS", ROOT.parent / "shared/corpus")).resolve()


@pytest.hookimpl(tryfirst=True)
def pytest_runtest_setup():
    """Literals must be compared as they are written, and pyshacl turns normalising back on."""
    rdflib.NORMALIZE_LITERALS = False


class Store:
    def __init__(self, folder):
        self.folder = Path(folder)

    def command(self, *arguments):
        return [str(BINARY), "--store", str(self.folder), *map(str, arguments)]

    def run(self, *arguments, code=0, **options):
        """Runs a command that must exit with `code`, or with any status if that is None."""
        done = subprocess.run(self.command(*arguments), capture_output=True, text=True, **options)
        assert "panicked" not in done.stderr, done.stderr
        assert code is None or done.returncode == code, (arguments, done.stdout, done.stderr)
        return done

    def json(self, *arguments, code=0):
        return json.loads(self.run(*arguments, "--format", "json", code=code).stdout)

    def select(self, sparql):
        rows = self.json("query", sparql)["results"]["bindings"]
        return [{name: term["value"] for name, term in row.items()} for row in rows]

    def graph(self, *arguments):
        triples = self.run("export", "--format", "nt", *arguments).stdout
        return rdflib.Graph().parse(data=triples, format="nt")


@pytest.fixture
def store(tmp_path):
    return Store(tmp_path / "store")


@pytest.fixture(scope="session")
def new_store(tmp_path_factory):
    """Makes a further store each time it is called."""
    return lambda: Store(tmp_path_factory.mktemp("store") / "store")


@pytest.fixture(scope="session")
def corpus():
    if not CORPUS.is_dir():
        pytest.skip(f"there is no corpus at {CORPUS}")
    return CORPUS

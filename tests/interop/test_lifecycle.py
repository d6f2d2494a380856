"""Ingest and bags, against the conformance suite, bagit-python, coreutils and ffprobe."""

import shutil
import subprocess
import xml.etree.ElementTree as etree
import zlib

import bagit
import pyshacl
import pytest
import rdflib
from conftest import ROOT

REASONS = {
    "baginfo-missing-encoding": "Tag-File-Character-Encoding",
    "bagit-with-invalid-whitespace": "whitespace",
    "bom-in-bagit.txt": "byte-order mark",
    "corrupt-data-file": "data/bare-filename has MD5",
    "corrupt-tag-file": "bag-info.txt has MD5",
    "extra-file-in-bag": "data/bar is not listed",
    "invalid-version-number": "no BagIt version",
    "missing-baginfo": "bag-info.txt is listed",
    "missing-bagit.txt": "bagit.txt is missing",
    "notAllManifestsListAllFiles": "missingFromManifest.txt is not listed",
    "same-filename-listed-twice-with-different-hashes": "different digests",
    "same-filename-listed-twice-with-the-same-hash": "listed twice",
}


def bags(corpus, kind, count):
    found = sorted(path for path in corpus.glob(f"bagit/*/{kind}/*") if path.is_dir())
    assert len(found) == count
    return found


def deposit(folder, names):
    folder.mkdir()
    for name in names:
        (folder / name).write_bytes(name.encode() * 70_000)
    return folder


def test_valid_bags_are_taken_in(corpus, new_store):
    for bag in bags(corpus, "valid", 27):
        store = new_store()
        store.run("ingest", bag)
        assert store.json("fixity")["intact"] == sum(it.is_file() for it in bag.rglob("*")), bag
        store.run("audit")


def test_invalid_bags_are_refused_with_the_reason(corpus, new_store):
    for bag in bags(corpus, "invalid", 13):
        store = new_store()
        assert REASONS[bag.name] in store.run("ingest", bag, code=1).stderr
        assert not store.select("SELECT * { ?file a premis:File }")


def test_doubtful_bags_warn_or_are_refused(corpus, new_store):
    for bag in bags(corpus, "warning", 6):
        done = new_store().run("ingest", bag, code=None)
        assert ("warning: ", "is missing")[done.returncode] in done.stderr, bag


def test_a_package_whose_media_is_on_tape_needs_metadata_only(corpus, store):
    tar = corpus / "mdpi/video/40000000363772_20160606-150945.tar"
    store.run("ingest", tar, code=1)
    store.run("ingest", tar, "--metadata-only")
    custody = store.run("custody", "MDPI_40000000363772_01_pres.mkv").stdout
    assert "6763320f999439f96961fa3209133b9b" in custody
    assert "Unrepaired" not in custody


@pytest.mark.parametrize("names", [["a.txt", "b c.txt"], ["100%.txt", "line\nbreak", "é.txt"]])
def test_bagit_python_validates_our_bags(store, new_store, tmp_path, names):
    store.run("ingest", deposit(tmp_path / "box", names))
    store.run("export", "--format", "bag", "--object", "box", "-o", tmp_path / "bag")
    bagit.Bag(str(tmp_path / "bag")).validate()
    premis = etree.parse(tmp_path / "bag/metadata/premis.xml")
    assert set(names) <= {it.text for it in premis.findall(".//{*}originalName")}
    new_store().run("ingest", tmp_path / "bag")


def test_digests_agree_with_coreutils_and_zlib(store, tmp_path):
    file = deposit(tmp_path / "box", ["a.bin"]) / "a.bin"
    store.run("ingest", file.parent, "--digest", "md5,sha1,sha256,sha512,crc32")
    expected = {f"{zlib.crc32(file.read_bytes()):08x}"}
    for name in ["md5sum", "sha1sum", "sha256sum", "sha512sum"]:
        expected.add(subprocess.check_output([name, file], text=True).split()[0])
    rows = store.select("SELECT ?value { ?file premis:fixity/rdf:value ?value }")
    assert {row["value"] for row in rows} == expected


@pytest.mark.skipif(not shutil.which("ffmpeg"), reason="needs ffmpeg")
@pytest.mark.parametrize("packing", [None, "zip"])
def test_ffprobe_passes_a_good_clip_and_fails_a_broken_one(store, tmp_path, packing):
    box = deposit(tmp_path / "box", ["notes.txt"])
    clip = ["-f", "lavfi", "-i", "testsrc=duration=1:size=64x48", "-c:v", "mpeg4", box / "good.mp4"]
    subprocess.run(["ffmpeg", "-v", "error", *clip], check=True)
    (box / "broken.mp4").write_bytes((box / "good.mp4").read_bytes()[:300])
    path = shutil.make_archive(str(box), packing, box) if packing else box
    store.run("ingest", path, "--with", "ffprobe", code=1)
    store.run("ingest", path, "--with", "ffprobe")
    events = store.json("events", "--type", "validation")
    outcomes = sorted((it["objects"][0]["label"], it["outcome"]) for it in events)
    assert outcomes == [("broken.mp4", "failure"), ("good.mp4", "success")]
    assert "fmt/199" in store.run("show", "good.mp4").stdout


def test_the_record_fits_the_shapes_and_uses_only_defined_terms(store, tmp_path):
    store.run("collection", "add", "C", "--agreement", "A-1", "--rights", "Open")
    store.run("media", "add", "D1", "--kind", "disk", "--site", "Annex", "--path", tmp_path / "d")
    store.run("ingest", deposit(tmp_path / "box", ["a.txt"]), "--collection", "C")
    store.run("replicate", "C", "--to", tmp_path / "d")
    (tmp_path / "box/a.txt").write_text("changed")
    store.run("record", "modification", "a.txt", "--reason", "Corrected")
    store.run("fixity", "--repair")
    graph, ontology = store.graph(), rdflib.Graph()
    conforms, _, text = pyshacl.validate(graph, shacl_graph=str(ROOT / "ontology/shapes.ttl"))
    assert conforms, text
    for file in (ROOT / "ontology").glob("*.ttl"):
        ontology.parse(file)
    ours = {it for row in graph for it in row if it.startswith("https://w3id.org/premistore#")}
    assert ours <= set(ontology.subjects())

"""Indiana University's packages, against an independent reading of the same files."""

import tarfile
import xml.etree.ElementTree as ET
from collections import Counter
from datetime import UTC, datetime
from pathlib import PurePosixPath

import pytest
import yaml

AGENT = "mailto:store-admin@iu.edu"
DETAIL = "Program used: HSI 5.2 P3"
SETTINGS = ["--set", f"digest_agent={AGENT}", "--set", f"digest_detail={DETAIL}"]
PACKAGE = "40000000363772_20160606-150945"


@pytest.mark.parametrize("endings", [["tar", "yml"], ["yml", "tar"]])
@pytest.mark.parametrize("together", [True, False])
def test_the_first_users_table_is_reproduced(store, corpus, endings, together):
    paths = [corpus / f"mdpi/video/{PACKAGE}.{ending}" for ending in endings]
    for batch in [paths] if together else [[path] for path in paths]:
        store.run("import", *SETTINGS, *batch)
    table = {
        "pres.mkv": "6763320f999439f96961fa3209133b9b",
        "mezz.mov": "885ed0fb6cf8e55cac6f5b548730f879",
        "access.mp4": "dfee112509b43f8731c2bf8a637802dd",
    }
    for ending, md5 in table.items():
        shown = store.json("show", f"MDPI_40000000363772_01_{ending}")
        assert [(it["algorithm"], it["value"]) for it in shown["digests"]] == [("MD5", md5)]
        creation, validation, digest = shown["events"]
        assert (creation["type"], creation["date"]) == ("creation", "2016-05-26")
        assert (validation["type"], validation["outcome"]) == ("validation", "success")
        assert validation["date"].startswith("2016-06-06T19:09:")
        assert validation["detail"] == ["FFprobe multimedia streams analyzer from FFmpeg"]
        assert (digest["type"], digest["date"]) == ("message digest calculation", None)
        assert [agent["iri"] for agent in digest["agents"]] == [AGENT]
        assert (digest["detail"], digest["outcome_notes"]) == ([DETAIL], [md5])


@pytest.fixture(scope="module")
def everything(new_store, corpus):
    store = new_store()
    store.run("import", *(corpus / "mdpi" / it for it in ["audio", "video", "ingest-yaml"]))
    return store


def members(path):
    with tarfile.open(path) as tar:
        files = [member for member in tar if member.isfile()]
        return {PurePosixPath(it.name).name: (tar.extractfile(it).read(), it.mtime) for it in files}


def test_each_package_holds_exactly_what_its_manifests_list(everything, corpus):
    rows = everything.select(
        "SELECT * { ?f rel:isi/rdfs:label ?package ; ps:path ?path ; premis:fixity/rdf:value ?md5 }"
    )
    counts = {row["name"]: int(row["files"]) for row in everything.select("packages")}
    for path in corpus.glob("mdpi/*/*.tar"):
        files = members(path)
        lines = (files["manifest-md5.txt"][0] + files["tagmanifest-md5.txt"][0]).decode()
        listed = {tuple(line.split()) for line in lines.splitlines()}
        held = {(row["md5"], row["path"]) for row in rows if row["package"] == path.stem}
        assert listed <= held
        assert counts[path.stem] == len(listed)


def test_each_file_is_created_on_its_own_parts_date_with_its_devices(everything, corpus):
    events = everything.json("events", "--type", "creation")
    for path in corpus.glob("mdpi/*/*.tar"):
        [(name, record)] = [it for it in members(path).items() if it[0][5:-4].isdigit()]
        for part in ET.fromstring(record[0]).iter("Part"):
            serials = {
                it.text
                for it in part.iter()
                if it.tag.lower().endswith(("serialnumber", "serial_number")) and it.text
            }
            for file in part.findall("Files/File/FileName"):
                [event] = [
                    it
                    for it in events
                    if it["objects"][0]["label"] == file.text and it["sources"][0]["label"] == name
                ]
                assert event["date"] == part.findtext("Ingest/Date")
                assert event["agents"][0]["label"] == part.findtext("Ingest/Created_by")
                assert {i["value"] for it in event["agents"] for i in it["identifiers"]} == serials


def test_each_ffprobe_report_gives_a_size_and_a_validation_at_its_file_time(everything, corpus):
    rows = everything.select(
        """SELECT * { ?e a eventType:val ; ps:dateBasis ps:FileTime ; dct:date ?date ;
                      premis:outcome outcome:suc ; prov:used ?f .
                      ?f rdfs:label ?name ; premis:size ?size }"""
    )
    found = {(row["name"], row["size"], row["date"]) for row in rows}
    expected = {}
    for path in sorted(corpus.glob("mdpi/*/*.tar")):
        for name, (report, seconds) in members(path).items():
            if name.endswith("_ffprobe.xml"):
                probed = ET.fromstring(report).find("format").attrib
                time = datetime.fromtimestamp(seconds, UTC).strftime("%Y-%m-%dT%H:%M:%SZ")
                file = PurePosixPath(probed["filename"]).name
                # The same bytes about the same file are one run, dated by their first delivery.
                expected.setdefault(report, (file, probed["size"], time))
    assert found == set(expected.values())


def test_stated_events_are_all_kept_and_no_digest_calculation_is_made_twice(store, corpus):
    sidecar = corpus / "mdpi/audio/sip.yml"
    store.run("import", sidecar)
    expected = Counter()
    for file_set in yaml.safe_load(sidecar.read_text())[":file_sets"]:
        types = [it[":attributes"][":premis_event_type"][0] for it in file_set.get(":events", [])]
        expected.update((file_set[":filename"], code) for code in types)
        for file in file_set.get(":files", []):
            stated = file[":filename"] == file_set[":filename"] and "mes" in types
            if ":md5sum" in file and not stated:
                expected[file[":filename"], "mes"] += 1
    events = store.json("events")
    assert Counter((it["objects"][0]["label"], it["type_code"]) for it in events) == expected


def test_the_ingest_dialect_gives_each_files_digest_and_size(store, corpus):
    sidecar = corpus / "mdpi/ingest-yaml/wells.yaml"
    store.run("import", *SETTINGS, sidecar)
    rows = store.select(
        """SELECT * { ?e a eventType:mes ; prov:used ?f ; prov:generated/rdf:value ?md5 .
                      ?f premis:originalName ?path ; premis:size ?size }"""
    )
    files = yaml.safe_load(sidecar.read_text())["filesets"]
    expected = [(path, it["checksum"][4:], it["file_size"]) for path, it in files.items()]
    assert sorted((row["path"], row["md5"], row["size"]) for row in rows) == sorted(expected)


def test_a_shared_purl_list_leaves_one_object_for_each_purl(everything, corpus):
    files = members(corpus / "mdpi/audio/sip.tar")
    rows = everything.select(
        'SELECT * { ?f rdfs:label ?name ; premis:identifier ?i . ?i ps:identifierType "PURL" ; '
        "rdf:value ?purl }"
    )
    names = Counter(row["name"] for row in everything.select("objects") if "package" not in row)
    for name, entry in yaml.safe_load(files["MDPI_40000000054496_purl.yaml"][0]).items():
        assert [row["name"] for row in rows if row["purl"] == entry["purl"]] == [name]
        assert names[name] <= 1


def test_importing_everything_again_adds_no_triple(store, corpus):
    paths = [corpus / "mdpi", corpus / "reports/fits", corpus / "reports/checksums"]
    first = store.json("import", *paths)
    before = store.run("export").stdout
    again = store.json("import", *paths)
    assert first["events"] > 0 and (again["documents"], again["triples"]) == (0, 0)
    assert store.run("export").stdout == before

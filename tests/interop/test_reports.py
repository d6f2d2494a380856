"""Tool reports and spreadsheets, against an independent reading of each file."""

import csv
import json
import re
import xml.etree.ElementTree as ET
from collections import Counter

import jsonschema
import openpyxl
import pytest
import yaml
from conftest import CORPUS, ROOT


def files(pattern):
    return pytest.mark.parametrize("path", sorted(CORPUS.glob(pattern)), ids=lambda it: it.name)


def xml(path):
    """The root element, with namespaces taken off every name."""
    raw = path.read_bytes()
    text = raw.decode("utf-16" if raw[:2] in (b"\xff\xfe", b"\xfe\xff") else "utf-8-sig")
    root = ET.fromstring(re.sub(r"^.*?<\?xml.*?\?>", "", text, flags=re.S).strip())
    for element in root.iter():
        element.tag = element.tag.rpartition("}")[2]
    return root


def by_name(store, pattern):
    """The values of ?v for each file ?f, by the name that the report gave it."""
    rows = store.select(f"SELECT * {{ ?f premis:originalName ?name . {pattern} }}")
    return Counter((row["name"], row["v"]) for row in rows)


def outcomes(store, code):
    return by_name(store, f"?e prov:used ?f ; a eventType:{code} ; premis:outcome/rdfs:label ?v")


def digests(store):
    return set(by_name(store, "?f premis:fixity/rdf:value ?v"))


def sizes(store):
    return set(by_name(store, "?f premis:size ?v"))


def pronom_keys(store):
    pattern = "?f dct:format/skos:exactMatch ?k BIND(STRAFTER(STR(?k), 'pronom/') AS ?v)"
    return set(by_name(store, pattern))


@files("reports/ffprobe/**/*.*")
def test_ffprobe(store, path):
    if path.suffix == ".json":
        probed = json.loads(path.read_text()).get("format")
    else:
        probed = next((it.attrib for it in xml(path).iter("format")), None)
    if probed:
        store.run("import", path)
        assert sizes(store) == {(probed["filename"], probed["size"])}
        assert outcomes(store, "val") == {(probed["filename"], "success"): 1}
        return
    option = "--mapping" if path.name == "error_without_show_error.json" else "--object"
    assert option in store.run("import", path, code=1).stderr
    store.run("import", path, "--object", "a.mkv", "--mapping", "ffprobe")
    expected = "fail" if path.name.startswith("error") else "warning"
    assert outcomes(store, "val") == {("a.mkv", expected): 1}


@files("reports/fits/*")
def test_fits(store, path):
    store.run("import", path)
    root = xml(path)
    name = root.findtext("fileinfo/filepath")
    failed = "false" in [it.text for it in root.find("filestatus")]
    assert outcomes(store, "val") == {(name, "fail" if failed else "success"): 1}
    assert sizes(store) == {(name, root.findtext("fileinfo/size"))}
    assert digests(store) == {(name, it.text) for it in root.iter("md5checksum")}
    assert pronom_keys(store) == {(name, it.text) for it in root.iter("externalIdentifier")}
    [event] = store.json("events")
    detail = f"Program used: File Information Toolset (FITS), version {root.get('version')}"
    month, day, year = re.findall(r"\d+", root.get("timestamp"))[:3]
    assert (event["detail"], event["date"][:10]) == ([detail], f"20{year}-{month:0>2}-{day:0>2}")


@files("reports/checksums/*")
def test_checksum_lists(store, path):
    store.run("import", path)
    text = path.read_text()
    listed = {(name, value) for value, name in re.findall(r"^([0-9a-f]{32,})  (.+)$", text, re.M)}
    assert digests(store) == listed | set(re.findall(r"^\w+ ?\((.+)\) ?= (\w+)$", text, re.M))


@files("reports/hashdeep/*")
def test_hashdeep(store, path):
    expected, has_bad_rows = set(), False
    for line in path.read_text().splitlines():
        if path.name.startswith("md5deep"):
            expected.add(tuple(reversed(line.split()[-2:])))
        elif line[0].isdigit():
            _, md5, sha256, name = line.split(",", 3)
            good = re.fullmatch("[0-9a-f]+", md5 + sha256)
            expected |= {(name, md5), (name, sha256)} if good else set()
            has_bad_rows |= not good
    if has_bad_rows:
        assert "--skip-bad-rows" in store.run("import", path, code=1).stderr
    store.run("import", path, *["--skip-bad-rows"] * has_bad_rows)
    assert digests(store) == expected


@files("reports/siegfried/*")
def test_siegfried(store, path):
    text = path.read_text()
    if path.suffix == ".json":
        entries = json.loads(text)["files"]
    elif path.suffix == ".csv":
        header, *rows = csv.reader(text.splitlines())
        columns = [at for at, name in enumerate(header) if name == "id"]
        entries = [
            {**dict(zip(header, row, strict=True)), "matches": [{"id": row[at]} for at in columns]}
            for row in rows
        ]
    else:
        entries = list(yaml.load_all(text, yaml.BaseLoader))[1:]
    store.run("import", path)
    ids = {(it["filename"].strip(), match["id"]) for it in entries for match in it["matches"]}
    assert pronom_keys(store) == {(name, key) for name, key in ids if "fmt/" in key}
    assert sizes(store) == {(it["filename"].strip(), str(it["filesize"])) for it in entries}
    stated = {(it["filename"].strip(), it.get(key)) for it in entries for key in ["sha1", "sha256"]}
    assert digests(store) == {(name, value) for name, value in stated if value}
    found = outcomes(store, "for")
    assert sum(found.values()) == len({name for name, _ in ids})
    unknown = {name for name, _ in ids} - {name for name, key in ids if key not in ("UNKNOWN", "")}
    assert {name for name, outcome in found if outcome == "fail"} == unknown


@files("reports/droid/*")
def test_droid(store, path):
    store.run("import", path)
    _, *rows = csv.reader(path.read_text().splitlines())
    rows = [[cell.strip() for cell in row] for row in rows if row[8] != "Folder"]
    assert sizes(store) == {(row[3], row[7]) for row in rows}
    assert digests(store) == {(row[3], row[12]) for row in rows if row[12]}
    assert pronom_keys(store) == {(row[3], key) for row in rows for key in row[14::4] if key}
    found = outcomes(store, "for")
    assert sum(found.values()) == len(rows)
    assert {name for name, it in found if it == "fail"} == {row[3] for row in rows if not row[14]}


@files("reports/jhove/*")
def test_jhove(store, path):
    store.run("import", path)
    if path.suffix == ".json":
        stated = [
            (it["uri"], it["status"]) for it in json.loads(path.read_text())["jhove"]["repInfo"]
        ]
    else:
        stated = [(it.get("uri"), it.findtext("status")) for it in xml(path).findall("repInfo")]
        stated += [(it.text, it.get("status")) for it in xml(path).findall("audit/file")]
    passes = ("Well-Formed and valid", "valid")
    assert outcomes(store, "val") == Counter(
        (n, "success" if it in passes else "fail") for n, it in stated
    )


@files("reports/verapdf/*")
def test_verapdf(store, path):
    store.run("import", path)
    expected = Counter()
    for job in xml(path).iter("job"):
        report = job.find("validationReport")
        if report is not None or job.find("taskResult") is not None:
            compliant = report is not None and report.get("isCompliant") == "true"
            expected[job.findtext("item/name"), "success" if compliant else "fail"] += 1
    assert outcomes(store, "val") == expected
    assert len(sizes(store)) == len(list(xml(path).iter("job")))


@files("reports/mediainfo/*")
def test_mediainfo(store, path):
    store.run("import", path)
    if path.suffix == ".json":
        tracks = json.loads(path.read_text())["media"]["track"]
        stated = [[it["FileSize"]] for it in tracks if it["@type"] == "General"]
    else:
        tracks = [it for it in xml(path).iter("track") if it.get("type") == "General"]
        stated = [
            [it.text for it in track if it.tag in ("FileSize", "File_size")] for track in tracks
        ]
    assert [outcome for _, outcome in outcomes(store, "mee").elements()] == ["success"] * len(
        stated
    )
    assert {size for _, size in sizes(store)} == {
        it for all in stated for it in all if it.isdigit()
    }


@files("reports/clamav/*")
def test_clamav(store, path):
    text = path.read_text()
    lines = re.findall(r"^(.+): (OK|\S+ FOUND)$", text, re.M)
    expected = Counter((name, "success" if result == "OK" else "fail") for name, result in lines)
    if lines:
        store.run("import", path)
        assert outcomes(store, "vir") == expected
    else:
        assert "--package" in store.run("import", path, code=1).stderr
        store.run("import", path, "--package", "disk-1")
        assert len(store.json("events", "--object", "disk-1")) == text.count("SCAN SUMMARY")
    versions = {agent["version"] for event in store.json("events") for agent in event["agents"]}
    assert versions == set(re.findall(r"Engine version: (.+)", text))


@files("reports/hathitrust/*")
def test_hathitrust(store, path):
    assert "--package" in store.run("import", path, code=1).stderr
    store.run("import", path, "--package", "volume-1")
    meta = yaml.load(path.read_text(), yaml.BaseLoader)
    stated = {"capture": meta["capture_date"], "compression": meta.get("image_compression_date")}
    found = {it["type"]: it["date"] for it in store.json("events", "--object", "volume-1")}
    assert found == {name: date for name, date in stated.items() if date}


@files("reports/spreadsheets/*")
def test_spreadsheets_with_their_example_mappings(store, path):
    header, *rows = csv.reader(
        path.read_text().splitlines(), delimiter="\t" if path.suffix == ".txt" else ","
    )
    assert header[0] in store.run("import", path, code=1).stderr
    mapping = ROOT / f"examples/mappings/{path.stem.removesuffix('-ragged')}.yaml"
    good = [row for row in rows if len(row) == len(header)]
    store.run("import", path, "--mapping", mapping, *["--skip-bad-rows"] * (good != rows))
    events = [it for it in store.json("events") if it["type"] != "validation"]
    bad_words = "Error during processing|failed|manifest errors|could not be validated"
    assert len(events) == len(good)
    assert sum(it["outcome"] == "failure" for it in events) == sum(
        bool(re.search(bad_words, " ".join(row))) for row in good
    )


def test_fits_and_pbcore_about_one_file_land_on_one_object(store, corpus):
    store.run("import", corpus / "wgbh")
    fits = [it for it in map(xml, corpus.glob("wgbh/**/*.xml")) if it.tag == "fits"]
    expected = {
        (it.findtext("fileinfo/filepath"), it.findtext("fileinfo/md5checksum")) for it in fits
    }
    assert digests(store) == expected
    assert len(store.select("SELECT * { ?f a premis:File }")) == len(expected)
    stated = Counter()
    for root in map(xml, corpus.glob("wgbh/**/*_pbcore.xml")):
        md5 = root.findtext(".//instantiationIdentifier[@source='source file MD5']")
        for wrap in root.iterfind(".//extensionWrap[extensionElement='eventDate']"):
            stated[md5, wrap.findtext("extensionValue")] += 1
    rows = store.select(
        "SELECT * { ?e a eventType:fix ; premis:outcome outcome:suc ; dct:date ?date ; "
        "prov:used/premis:fixity/rdf:value ?md5 }"
    )
    assert Counter((row["md5"], row["date"]) for row in rows) == stated


def test_no_standard_or_schema_is_taken_for_a_report(store, corpus):
    summary = store.json(
        "import",
        corpus / "standards/xsd",
        corpus / "standards/premis3-owl/docs",
        corpus / "SOURCES.tsv",
        code=1,
    )
    assert (summary["documents"], summary["triples"]) == (0, 0)


def test_the_json_schema_accepts_every_mapping_and_refuses_a_misspelt_key(store):
    schema = json.loads(store.run("mappings", "schema").stdout)
    for path in [*ROOT.glob("mappings/*.yaml"), *ROOT.glob("examples/mappings/*.yaml")]:
        jsonschema.validate(yaml.safe_load(path.read_text()), schema)
    with pytest.raises(jsonschema.ValidationError):
        jsonschema.validate({"syntax": "xml", "records": [{"objects": {}}]}, schema)


def test_openpyxl_finds_text_and_numbers_but_no_formula(store, tmp_path):
    (tmp_path / "t.csv").write_text("object,type,agent\n=1+1,validation,@me\n007,validation,-x\n")
    store.run("import", tmp_path / "t.csv")
    query = "SELECT ?name (STRLEN(?name) AS ?n) { ?f a premis:File ; rdfs:label ?name } ORDER BY ?n"
    store.run("query", query, "-o", tmp_path / "out.xlsx")
    rows = openpyxl.load_workbook(tmp_path / "out.xlsx").active.iter_rows(min_row=2)
    cells = [(cell.data_type, cell.value) for row in rows for cell in row]
    assert cells == [("s", "007"), ("n", 3), ("s", "=1+1"), ("n", 4)]

"""Real PREMIS and METS in and out, against COUNTS.tsv, xmllint and metsrw."""

import csv
import subprocess

import metsrw
import pytest
import rdflib
from conftest import CORPUS, ROOT

XML = CORPUS / "premis-xml"
COUNTS = XML / "COUNTS.tsv"
ROWS = list(csv.reader(COUNTS.read_text().splitlines(), delimiter="\t"))[1:] if XML.is_dir() else []
PREMIS = rdflib.Namespace("http://www.loc.gov/premis/rdf/v3/")
PS = rdflib.Namespace("https://w3id.org/premistore#")
USED = rdflib.PROV.used | rdflib.PROV.generated
# What says where a store had a statement from, which differs from store to store.
PROVENANCE = {PS.source, PS.identifiedIn, PS.block, PS.namespaces}


def entities(graph):
    """Every statement about the objects, events, agents and rights, and about their parts."""
    classes = (PREMIS.Object, PREMIS.Event, PREMIS.Agent, PREMIS.RightsBasis)
    todo = [node for kind in classes for node in graph.subjects(rdflib.RDF.type, kind)]
    seen, found = set(todo), set()
    while todo:
        for triple in graph.triples((todo.pop(), None, None)):
            if triple[1] not in PROVENANCE:
                found.add(triple)
                is_part = str(triple[2]).startswith("urn:uuid:") and triple[2] not in seen
                todo.extend([triple[2]] * is_part)
                seen.add(triple[2])
    return found


@pytest.mark.parametrize(("path", "elements", "distinct"), ROWS)
def test_a_file_imports_and_its_exports_validate(store, tmp_path, path, elements, distinct):
    store.run("import", XML / path)
    events = store.json("events")
    assert int(distinct) <= len(events) <= int(elements)
    unread = {event["stated_date"] for event in events if event["date"] is None}
    # One has a doubled hyphen, and April has no 31st.
    assert all(text is None or "--" in text or "-04-31" in text for text in unread), unread
    schema = CORPUS / "standards/xsd/all-offline.xsd"
    outputs = [tmp_path / f"{name}.xml" for name in ("premis3", "premis2", "mets")]
    for output in outputs:
        store.run("export", "--format", output.stem, "-o", output)
    command = ["xmllint", "--nonet", "--noout", "--schema", schema, *outputs]
    linted = subprocess.run(command, capture_output=True, text=True)
    assert linted.returncode == 0, linted.stderr[:1500]
    files = metsrw.METSDocument.fromfile(str(outputs[2])).all_files()
    held = store.select("SELECT ?file { ?file a premis:File }")
    assert len([file for file in files if file.type == "Item"]) == len(held)


@pytest.fixture(scope="module")
def together(corpus, new_store):
    store = new_store()
    store.run("import", *(XML / row[0] for row in ROWS))
    return store, store.graph()


@pytest.mark.parametrize("form", ["premis3", "mets", "turtle"])
def test_the_corpus_goes_to_an_empty_store_and_back(together, new_store, tmp_path, form):
    (first, graph), second = together, new_store()
    first.run("export", "--format", form, "-o", tmp_path / "there")
    second.run("import", tmp_path / "there")
    sent, arrived = entities(graph), entities(second.graph())
    assert (sorted(sent - arrived)[:8], sorted(arrived - sent)[:8]) == ([], [])
    second.run("export", "--format", form, "-o", tmp_path / "back")
    summary = first.json("import", tmp_path / "back", "--dry-run")
    assert (summary["events"], summary["new_objects"]) == (0, 0)


def test_local_identifiers_of_two_documents_stay_apart(together):
    sharing = together[0].select(
        'SELECT ?object { ?object a premis:Object ; premis:identifier/rdf:value "001" }'
    )
    # Two of the Library of Congress examples and pypremis each have an object "001".
    assert len(sharing) >= 3


def test_archivematica_events_are_tied_to_the_file_whose_section_they_are_in(together):
    document = metsrw.METSDocument.fromfile(str(XML / "archivematica/wellcome-big-METS.xml"))
    pairs = [
        (event.identifier_value, file.file_uuid)
        for file in document.all_files()
        for event in file.get_premis_events()
    ]
    assert len(pairs) == 181
    for event, file in pairs:
        triple = (rdflib.URIRef(f"urn:uuid:{event}"), USED, rdflib.URIRef(f"urn:uuid:{file}"))
        assert triple in together[1]


def test_a_package_brings_the_premis_that_its_mets_refers_to(corpus, store):
    store.run("import", XML / "eark/ait-example3")
    events = store.json("events")
    assert len(events) == 18 + 3
    assert all(event["objects"] for event in events)


def test_imported_premis_has_the_shapes_of_the_model(together):
    import pyshacl

    shapes = rdflib.Graph().parse(ROOT / "ontology/shapes.ttl")
    conforms, _, report = pyshacl.validate(together[1], shacl_graph=shapes)
    assert conforms, report[:3000]


def test_every_term_written_is_defined(together, corpus, tmp_path):
    known = rdflib.Graph()
    for path in ("premis3-owl/premis3.owl", "prov-o/prov-o-20130430.owl"):
        known.parse(corpus / "standards" / path, format="xml")
    for path in ("premis2.2-owl", "loc-vocabularies"):
        known.parse(next((corpus / "standards" / path).glob("*.ttl")))
    for path in (ROOT / "ontology").glob("*.ttl"):
        known += rdflib.Graph().parse(path) if path.stem != "code-lists" else []
    earlier = together[0].graph("--vocabulary", "premis2")
    spaces = ("http://www.loc.gov/premis/", "http://id.loc.gov/vocabulary/pres", rdflib.PROV, PS)
    terms = {term for graph in (together[1], earlier) for triple in graph for term in triple}
    used = {
        t for t in terms if isinstance(t, rdflib.URIRef) and t.startswith(tuple(map(str, spaces)))
    }
    assert sorted(used - set(known.subjects())) == []

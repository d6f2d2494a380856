"""Other RDF tools read the exports and the journal."""

import csv
import os
import shutil
import subprocess

import prov.model
import pyshacl
import pytest
import rdflib
from conftest import BINARY, CORPUS, ROOT
from rdflib import PROV, RDF, Graph

AWKWARD = (
    'object,type,date,outcome,agent,detail\n"a ""b"" é💜.tif",tape baking,2016,so-so,x,"1\n2\\"\n'
)


@pytest.fixture(scope="module")
def filled(new_store, tmp_path_factory):
    store = new_store()
    table = tmp_path_factory.mktemp("input") / "awkward.csv"
    table.write_text(AWKWARD, encoding="utf-8")
    store.run("import", ROOT / "examples/deposit", ROOT / "examples/tape-checks.csv", table)
    if CORPUS.is_dir():
        folders = ["mdpi/audio/sip.tar", "mdpi/audio/sip.yml", "mdpi/video", "reports/fits"]
        store.run("import", *(CORPUS / folder for folder in folders))
    return store


@pytest.fixture(scope="module")
def graph(filled):
    return filled.graph()


def piped(command, text):
    return subprocess.run(command, input=text, capture_output=True, text=True, check=True).stdout


@pytest.mark.parametrize(
    ("ours", "theirs"),
    [("turtle", "turtle"), ("n3", "n3"), ("jsonld", "json-ld"), ("rdfxml", "xml")],
)
def test_rdflib_reads_the_same_graph_from_every_syntax(filled, graph, ours, theirs):
    text = filled.run("export", "--format", ours).stdout
    assert set(Graph().parse(data=text, format=theirs)) == set(graph)


@pytest.mark.parametrize("syntax", ["turtle", "rdfxml"])
def test_rapper_reads_the_same_graph(filled, graph, syntax):
    text = filled.run("export", "--format", syntax).stdout
    triples = piped(["rapper", "-q", "-i", syntax, "-o", "ntriples", "-", "urn:x:base"], text)
    assert set(Graph().parse(data=triples, format="nt")) == set(graph)


def test_eye_reasons_over_the_n3(filled, graph, tmp_path):
    filled.run("export", "-o", tmp_path / "history.n3")
    rule = f"{{ ?e <{PROV.used}> ?o }} => {{ ?o <urn:x:usedBy> ?e }} ."
    (tmp_path / "rule.n3").write_text(rule)
    command = [
        "eye.pvm",
        "--nope",
        "--quiet",
        tmp_path / "history.n3",
        "--query",
        tmp_path / "rule.n3",
    ]
    derived = Graph().parse(data=piped(command, ""), format="n3")
    assert {(e, o) for o, _, e in derived} == set(graph.subject_objects(PROV.used))


def test_the_prov_package_finds_activities_agents_and_generations(filled, graph):
    turtle = filled.run("export").stdout
    document = prov.model.ProvDocument.deserialize(
        content=turtle, format="rdf", rdf_format="turtle"
    )
    for kind, rdf_class in [
        (prov.model.ProvActivity, PROV.Activity),
        (prov.model.ProvAgent, PROV.Agent),
    ]:
        found = {record.identifier.uri for record in document.get_records(kind)}
        assert found == {str(iri) for iri in graph.subjects(RDF.type, rdf_class)}
    generations = list(document.get_records(prov.model.ProvGeneration))
    assert len(generations) == len(list(graph.subject_objects(PROV.wasGeneratedBy))) > 0


def conforms(graph):
    shapes = Graph().parse(ROOT / "ontology/shapes.ttl")
    passed, _, report = pyshacl.validate(graph, shacl_graph=shapes)
    return passed, report


def test_exports_pass_the_shapes(filled, graph):
    for exported in [graph, filled.graph("--object", "tape-0042_access.wav")]:
        passed, report = conforms(exported)
        assert passed, report[:3000]


@pytest.mark.parametrize("predicate", [PROV.used, PROV.wasAssociatedWith, rdflib.RDFS.label])
def test_the_shapes_notice_what_is_missing(filled, predicate):
    graph = filled.graph("--object", "tape-0042_access.wav")
    graph.remove((None, predicate, None))
    assert not conforms(graph)[0]


def iris(graph):
    return {str(term) for triple in graph for term in triple if isinstance(term, rdflib.URIRef)}


def test_every_term_is_defined_by_its_standard_or_by_our_ontology(graph, corpus):
    ours = Graph()
    for path in (ROOT / "ontology").glob("*.ttl"):
        ours.parse(path)
    standards = Graph().parse(corpus / "standards/premis3-owl/premis3.owl", format="xml")
    standards.parse(corpus / "standards/prov-o/prov-o-20130430.ttl")
    defined = {str(subject) for subject in standards.subjects()}
    with open(corpus / "standards/loc-vocabularies.tsv") as table:
        for row in csv.DictReader(table, delimiter="\t"):
            defined.add(
                f"http://id.loc.gov/vocabulary/preservation/{row['vocabulary']}/{row['code']}"
            )
    own = "https://w3id.org/premistore#"
    defined |= {str(subject) for subject in ours.subjects(RDF.type) if subject.startswith(own)}
    namespaces = ("http://www.loc.gov/premis/rdf/v3/", str(PROV), "http://id.loc.gov/", own)
    assert {
        iri for iri in iris(graph) | iris(ours) if iri.startswith(namespaces)
    } - defined == set()


def test_the_journal_replays_with_zstd_and_rdflib(filled, graph):
    patch = piped(["zstd", "-dc", *sorted((filled.folder / "journal").glob("*.rdfp.zst"))], "")
    dataset = rdflib.Dataset().parse(data=patch, format="patch")
    assert set(dataset.default_graph) == set(graph)


def test_a_rebuilt_index_gives_the_same_export(filled):
    before = filled.run("export").stdout
    shutil.rmtree(filled.folder / "index")
    filled.run("rebuild")
    assert filled.run("export").stdout == before


def test_the_tour_runs_twice_and_prints_its_commands():
    for _ in range(2):
        tour = subprocess.run(
            [ROOT / "examples/tour.sh"],
            env={**os.environ, "PREMISTORE": str(BINARY)},
            capture_output=True,
            text=True,
        )
        assert tour.returncode == 0, tour.stdout + tour.stderr
        assert "$ premistore custody tape-0042_access.wav\nCustody chain of" in tour.stdout

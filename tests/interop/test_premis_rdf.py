"""Real PREMIS RDF. The counts of events are those of the documents themselves."""

import pytest


@pytest.mark.parametrize(
    ("path", "count"),
    [
        ("loc-official/disk_image.ttl", 9),
        ("loc-official/video.ttl", 6),
        ("loc-official/animal_antics.ttl", 1),
        ("loc-official/raw_image.ttl", 1),
        ("razu/tests/valid/simple.ttl", 2),
        ("islandora/readme-sample.ttl", 5),
        ("fedora/fixityFailure.rdf", 1),
        ("unc-boxc/version1.rdf", 0),
    ],
)
def test_events_are_lifted_with_their_standard_types(corpus, store, path, count):
    store.run("import", corpus / "premis-rdf" / path)
    events = store.json("events")
    assert len(events) == count
    assert all(event["type_code"] for event in events)


def test_every_file_imports_and_relative_iris_stay_apart(corpus, store):
    files = [path for path in (corpus / "premis-rdf").rglob("*") if path.is_file()]
    assert store.json("import", *files)["documents"] == len(files)
    named = store.select('SELECT ?event { ?event premis:identifier/rdf:value "event1" }')
    assert len(named) == 2

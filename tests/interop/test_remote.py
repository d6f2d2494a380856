"""`sync` and `--endpoint` on Virtuoso and Oxigraph. The embedded store is the measure."""

import base64
import json
import os
import re
import shutil
import subprocess
import threading

import pytest
from conftest import ROOT, Store
from engines import Oxigraph, Virtuoso, free_port, relay
from serving import serving

EXAMPLES = ROOT / "examples"
MASTER, COPY = "tape-0042_pres.wav", "tape-0042_access.wav"
# Engines take two spellings of one number for one triple.
COUNT = "SELECT (COUNT(*) AS ?n) { ?s ?p ?o FILTER(?p != <urn:x:odd>) }"
# What engines respell, merge or refuse.
LITERALS = r"""
    "007"^^xsd:integer, "7"^^xsd:integer, "7"^^xsd:long, "1"^^xsd:boolean, "1.50"^^xsd:decimal,
    "1e3"^^xsd:double, "many"^^xsd:integer, "99999999999999999999999"^^xsd:integer,
    "PT5S"^^xsd:duration, "1987"^^xsd:gYear, "2020-01-02T03:04:05.1234567Z"^^xsd:dateTime,
    "<a"^^rdf:XMLLiteral, "", "kö"@sv, "bell\u0007 nul\u0000 \"q\" \\u0041 \r\n\U0001F39E } ."
"""
DATES = ["2021-03-04T05:06:07+00:00", "2021-03-04T05:06:07.50Z", "2021-03-04T05:06:07", "1999"]
DATES += ["2021-03", "2021-03-04", "2021-03-04T07:06:07+02:00"]


@pytest.fixture(scope="module")
def oxigraph(tmp_path_factory):
    engine = Oxigraph(tmp_path_factory.mktemp("oxigraph")).start()
    yield engine
    engine.kill()


@pytest.fixture(scope="module")
def virtuoso(tmp_path_factory):
    engine = Virtuoso(tmp_path_factory.mktemp("virtuoso")).start()
    try:
        engine.sql('GRANT SPARQL_UPDATE TO "SPARQL"')
        yield engine
    finally:
        engine.kill()


@pytest.fixture(params=["oxigraph", "virtuoso"])
def engine(request):
    engine = request.getfixturevalue(request.param)
    engine.forget_stores()
    return engine


@pytest.fixture
def backend(oxigraph):
    """An empty engine for a relay to stand before."""
    oxigraph.forget_stores()
    return oxigraph


def import_rows(store, name, rows):
    table = store.folder.parent / name
    table.write_text("object,type,date,outcome,agent,detail\n" + "\n".join(rows) + "\n")
    store.run("import", table)


@pytest.fixture(scope="module")
def original(new_store):
    store = new_store()
    store.run("init", "--organisation", "City Archive", "--copies", "2")
    store.run("import", EXAMPLES / "deposit", EXAMPLES / "premis/environments.xml")
    store.run("import", EXAMPLES / "tape-checks.csv")
    rows = [f"{MASTER},validation,{date},pass,Åsa \U0001f39e,spelling" for date in DATES]
    rows += [f"{MASTER},validation,,pass,nobody knows when,"]
    rows += [f"{COPY},virus check,2022-02-02,pass,scanner {9 - n},tie {n}" for n in range(9)]
    rows += [
        f"kö{n % 7}.tif,fixity check,2023-01-{n % 28 + 1:02},pass,robot,{n}" for n in range(90)
    ]
    import_rows(store, "more.csv", rows)
    # A store's own export is taken in as it is, with whatever has been added to it.
    odd = store.folder.parent / "odd.ttl"
    iri = store.json("show", MASTER)["iri"]
    export = store.run("export", "--object", MASTER).stdout
    odd.write_text(
        f"{export}\n<{iri}> <urn:x:odd> {LITERALS} .\n<urn:x:kö\U0001f39e> a <urn:x:Ö> ."
    )
    store.run("import", odd)
    assert len(store.select("SELECT * { ?s <urn:x:odd> ?o }")) == 15
    return store


def copy_of(store, folder):
    shutil.copytree(store.folder, folder)
    return Store(folder)


@pytest.fixture
def archive(original, tmp_path):
    return copy_of(original, tmp_path / "archive")


@pytest.fixture
def small(store):
    store.run("import", EXAMPLES / "deposit")
    return store


@pytest.fixture
def nowhere(tmp_path):
    """A machine with no store."""
    yield Store(tmp_path / "nowhere")
    assert not (tmp_path / "nowhere").exists()


def assert_same(store, nowhere, url, *commands):
    for command in commands:
        own = store.run(*command, code=None)
        remote = nowhere.run(*command, "--endpoint", url, code=own.returncode)
        assert own.returncode < 2 and own.stdout, (command, own.stderr)
        undated = [re.sub(r'^  "date": .*', "", it.stdout, flags=re.M) for it in (remote, own)]
        assert undated[0] == undated[1], command
        assert remote.stderr == own.stderr, command


def as_json(*commands):
    return [(*command, "--format", "json") for command in commands]


HISTORY = as_json(["events"], ["custody", MASTER], ["custody", COPY])


def test_reports_and_named_queries_are_the_embedded_ones(engine, original, nowhere):
    event = "<urn:x:e> a <http://www.loc.gov/premis/rdf/v3/Event>"
    engine.update(f"INSERT DATA {{ GRAPH <urn:x:stranger> {{ {event} }} }}")
    original.run("sync", "--to", engine.url)
    assert original.json("sync", "--to", engine.url, "--check")["differences"] == 0
    filters = [
        ["--object", "tape-0042"],
        ["--agent", "Åsa \U0001f39e"],
        ["--type", "fixity check", "--outcome", "failure"],
        ["--since", "2021-03-04", "--until", "2022"],
        ["--newest-first", "--limit", "60"],
        ["--limit", "105"],
        ["--undated"],
    ]
    needed = {"history": f"object={MASTER}", "dependent-files": "software=e"}
    dependent = original.json("query", "dependent-files", "--param", "software=e")
    needed["needed-to-render"] = "object=" + dependent["results"]["bindings"][0]["object"]["value"]
    named = [it["name"] for it in original.json("query", "--list")]
    assert_same(
        original,
        nowhere,
        engine.url,
        *HISTORY,
        ["custody", "kö3.tif"],
        ["custody", MASTER, "--format", "turtle"],
        ["audit", "--details"],
        *as_json(["show", "tape-0042"], ["audit", "tape-0042"]),
        *[("events", *it) for it in filters],
        *as_json(*[["query", it, *["--param", needed.get(it)] * (it in needed)] for it in named]),
    )


def test_a_users_query_is_whole_beyond_the_engines_caps(engine, original, nowhere):
    original.run("sync", "--to", engine.url)
    queries = [
        COUNT,
        "SELECT ?type { ?event a premis:Event, ?type } ORDER BY ?type",
        "SELECT ?event ?date { ?event dct:date ?date } ORDER BY DESC(?event) OFFSET 20 LIMIT 60",
        """SELECT DISTINCT ?agent { ?e prov:wasAssociatedWith ?agent ; ps:when ?t } ORDER
            BY DESC(?t) LIMIT 2""",
        """SELECT ?a (COUNT(*) / 4 AS ?n) { ?e prov:wasAssociatedWith/rdfs:label ?a }
            GROUP BY ?a HAVING (COUNT(*) > 1) ORDER BY ?a""",
        "SELECT ?f { ?f premis:size ?n FILTER((?n - 1) * 0 = 0) } ORDER BY ?f",
        """SELECT ?f { ?f a premis:File FILTER NOT EXISTS { ?e prov:used ?f ; ps:when ?t
            FILTER(YEAR(?t) > 2023) } } ORDER BY ?f""",
        "SELECT ?f (?n > 1000 AS ?large) { ?f premis:size ?n } ORDER BY ?f",
        "ASK { ?event premis:outcome outcome:fai }",
        "ASK { ?event premis:outcome premis:Event }",
    ]
    bound = ["query", "ASK { ?s rdfs:label ?name }", "--param", 'name=x" . } UNION { ?a ?b ?c } #']
    assert_same(original, nowhere, engine.url, *as_json(bound, *[["query", it] for it in queries]))
    for query in ["CONSTRUCT WHERE { ?e dct:date ?d }", "DESCRIBE ?f { ?f a premis:File }"]:
        own = original.run("query", query, "--format", "nt").stdout
        remote = nowhere.run("query", query, "--format", "nt", "--endpoint", engine.url).stdout
        assert set(remote.splitlines()) == set(own.splitlines()) and own.count("\n") > 50


def test_the_corpus_reads_back_the_same(engine, corpus, store, nowhere):
    folders = ["premis-rdf", "premis-xml/daitss", "mdpi/unpacked"]
    store.run("import", *[corpus / it for it in folders], code=None)
    store.run("sync", "--to", engine.url)
    store.run("sync", "--to", engine.url, "--check")
    busiest = store.select(
        """SELECT ?it { ?e prov:used ?it . ?it a premis:Object } GROUP BY ?it ORDER BY
            DESC(COUNT(*)) ?it LIMIT 4"""
    )
    chains = [["custody", row["it"]] for row in busiest]
    assert_same(store, nowhere, engine.url, *as_json(["events"], ["audit"], *chains))


def test_retractions_are_carried_and_check_finds_tampering(engine, archive, nowhere):
    def check(code):
        return archive.json("sync", "--to", engine.url, "--check", code=code)

    assert check(1)["remote_commit"] is None
    planned = archive.json("sync", "--to", engine.url, "--dry-run")
    assert check(1)["remote_commit"] is None
    assert archive.json("sync", "--to", engine.url) == planned
    for source in ["odd.ttl", "more.csv"]:
        archive.run("retract", "--source", source, "--reason", "a mistake")
    behind = check(1)
    assert (behind["commit"] - behind["remote_commit"], behind["differences"]) == (2, 0)
    assert archive.json("sync", "--to", engine.url)["removed"] > 900
    check(0)
    assert_same(archive, nowhere, engine.url, *HISTORY, ["query", COUNT])

    graph, file = planned["graph"], archive.json("show", MASTER)["iri"]
    label = "<http://www.w3.org/2000/01/rdf-schema#label>"
    engine.update(f'DELETE DATA {{ GRAPH <{graph}> {{ <{file}> {label} "{MASTER}" }} }}')
    added = [f'<{file}> {label} "forged"', f'<urn:x:new> {label} "planted"']
    engine.update(f"INSERT DATA {{ GRAPH <{graph}> {{ {' . '.join(added)} }} }}")
    expected = [f'missing: <{file}> {label} "{MASTER}"', *[f"added: {it}" for it in added]]
    assert check(1)["examples"] == expected
    archive.run("sync", "--to", engine.url, "--restart")
    check(0)


def test_a_sync_resumes_after_the_server_is_killed(engine, original, nowhere):
    inserts = []

    def dying(path, form, _):
        inserts.extend(it for it in form.values() if it.startswith("INSERT"))
        if len(inserts) == 25:
            threading.Timer(0.003, engine.kill).start()
        elif len(inserts) > 25:
            engine.kill()
        return engine.post(path, form)

    with relay(dying) as url:
        original.run("sync", "--to", f"{url}/sparql", "--batch", "100", code=2)
    engine.kill()
    engine.start()
    assert "only a part" in nowhere.run("events", "--endpoint", engine.url, code=2).stderr
    partial = nowhere.run("query", COUNT, "--endpoint", engine.url, "--allow-partial")
    assert "only a part" in partial.stderr
    original.run("sync", "--to", engine.url, "--check", code=1)
    resumed = original.json("sync", "--to", engine.url)
    assert 0 < resumed["commits"] < resumed["commit"]
    original.run("sync", "--to", engine.url, "--check")
    assert_same(original, nowhere, engine.url, *HISTORY)


def test_two_sites_are_read_together_and_count_once(engine, original, small, nowhere, tmp_path):
    import_rows(small, "own.csv", [f"{MASTER},fixity check,2026-01-01,pass,state robot,"])
    graphs = [it.json("sync", "--to", engine.url)["graph"] for it in (original, small)]
    both = copy_of(original, tmp_path / "both")
    small.run("export", "-o", tmp_path / "small.ttl")
    both.run("import", tmp_path / "small.ttl")

    def together(*command):
        return nowhere.json(*command, "--endpoint", engine.url)

    for name in ["event-counts", "by-agent", "formats", "packages", "objects", "overdue-fixity"]:
        assert together("query", name) == both.json("query", name), name
    linked = """SELECT ?e ?name { ?e a premis:Event OPTIONAL {
        { ?e prov:used ?it } UNION { ?e prov:generated ?it } ?it rdfs:label ?name } }
        ORDER BY ?e ?name"""
    assert together("query", linked) == both.json("query", linked)
    assert [it["iri"] for it in together("events")] == [it["iri"] for it in both.json("events")]
    chains = together("custody", MASTER), both.json("custody", MASTER)
    assert len({tuple(sorted(it["iri"] for it in chain["events"])) for chain in chains}) == 1
    sites = together("query", "SELECT DISTINCT ?g { GRAPH ?g { ?s a premis:Event } }")
    assert {it["g"]["value"] for it in sites["results"]["bindings"]} == set(graphs)
    assert together("events", "--graph", graphs[1]) == small.json("events")

    # What one site withdraws stays for as long as the other says it.
    small.run("retract", "--source", "digitisation.xml", "--reason", "not ours")
    assert small.json("sync", "--to", engine.url)["removed"] > 0
    assert [it["iri"] for it in together("events")] == [it["iri"] for it in both.json("events")]


def test_another_history_and_foreign_data_are_refused(engine, small, original, tmp_path):
    restored = copy_of(small, tmp_path / "restored")
    import_rows(small, "a.csv", [f"{MASTER},validation,2024,pass,a,"])
    graph = small.json("sync", "--to", engine.url)["graph"]

    def refusal(store, *options):
        return store.run("sync", "--to", engine.url, *options, code=1).stderr

    assert "which this store lacks" in refusal(restored)
    import_rows(restored, "b.csv", [f"{MASTER},validation,2025,pass,b,"])
    assert "is not this store's" in refusal(restored)
    assert "a different store" in refusal(original, "--graph", graph, "--restart")
    engine.update("INSERT DATA { GRAPH <urn:x:theirs> { <urn:x:s> <urn:x:p> <urn:x:o> } }")
    assert "holds data" in refusal(small, "--graph", "urn:x:theirs", "--restart")
    small.run("sync", "--to", engine.url, "--check")
    restored.run("sync", "--to", engine.url, "--restart")
    restored.run("sync", "--to", engine.url, "--check")


def test_the_server_reads_from_an_endpoint_and_takes_no_writes(engine, archive, nowhere):
    archive.run("sync", "--to", engine.url)
    with serving(archive) as own, serving(nowhere, "--endpoint", engine.url) as remote:
        cursor = own.get("/api/events", limit=12).json()["next"]
        for path, parameters in [
            ("/api/events", {"limit": 70, "cursor": cursor}),
            ("/api/custody", {"object": COPY}),
            ("/sparql", {"query": COUNT}),
            ("/resource", {"id": MASTER}),
            ("/search", {"q": "ÅSA"}),
            ("/events", {}),
            ("/holdings", {}),
            ("/agents", {}),
            ("/media", {}),
        ]:
            answers = [it.get(path, **parameters) for it in (remote, own)]
            assert [it.status for it in answers] == [200, 200], answers[0].body
            assert answers[0].body == answers[1].body, path

        def overview(server):
            while "Refresh" in (page := server.get("/")).headers:
                pass
            return re.sub(r"as of commit.*", "", page.body.decode())

        assert overview(remote) == overview(own)
        assert "read-only" in remote.post_events([], None).json()["detail"]
        for path in ["/api/commits", "/source?sha256=00"]:
            assert "no journal" in remote.get(path).json()["detail"]


def test_virtuoso_takes_digest_credentials_and_large_batches(virtuoso, original, tmp_path):
    virtuoso.forget_stores()
    virtuoso.sql("USER_CREATE('feeder', 'sëcret:1'); GRANT SPARQL_UPDATE TO \"feeder\"")
    virtuoso.sql('REVOKE SPARQL_UPDATE FROM "SPARQL"')
    try:
        assert "--credentials" in original.run("sync", "--to", virtuoso.url, code=2).stderr
        wrong = {"PREMISTORE_ENDPOINT_USER": "feeder", "PREMISTORE_ENDPOINT_PASSWORD": "mistyped"}
        said = original.run("sync", "--to", virtuoso.url, env=os.environ | wrong, code=2).stderr
        assert "401" in said and "mistyped" not in said
        (tmp_path / "secret").write_text("feeder:sëcret:1\n")
        options = ["--credentials", tmp_path / "secret"]
        original.run("sync", "--to", virtuoso.url, "--batch", "100000", *options)
        original.run("sync", "--to", f"{virtuoso.url}-auth", "--check", *options)
    finally:
        virtuoso.sql('GRANT SPARQL_UPDATE TO "SPARQL"')


def test_virtuosos_partial_answer_on_a_time_out_is_refused(virtuoso, original, nowhere):
    virtuoso.forget_stores()
    original.run("sync", "--to", virtuoso.url)
    endless = """SELECT (COUNT(*) AS ?n) { ?a rdfs:label ?x . ?b ?p ?y . ?c ?q ?z
        FILTER(CONCAT(?x, STR(?y), STR(?z)) != "") }"""
    done = nowhere.run("query", endless, "--endpoint", f"{virtuoso.url}?timeout=1500", code=2)
    assert "only a part of the answer" in done.stderr and not done.stdout


def test_any_of_oxigraphs_addresses_will_do(backend, small, nowhere):
    proxy = os.environ | {
        "ALL_PROXY": f"http://127.0.0.1:{free_port()}",
        "NO_PROXY": "",
        "no_proxy": "",
    }
    for path in ["", "/", "/query", "/update", "/store", "/sparql"]:
        assert small.json("sync", "--to", backend.root + path, "--restart")["commits"] > 0
        assert (
            "creation" in nowhere.run("events", "--endpoint", backend.root + path, env=proxy).stdout
        )


@pytest.mark.parametrize(
    ("given", "query", "update", "credentials"),
    [
        ("/repositories/x", "/repositories/x", "/repositories/x/statements", "Bearer t0ken"),
        ("/db", "/db/query", "/db/update", "user:word"),
    ],
)
def test_other_layouts_with_a_token_or_basic(
    backend, small, tmp_path, given, query, update, credentials
):
    basic = f"Basic {base64.b64encode(credentials.encode()).decode()}"

    def guarded(path, form, headers):
        if headers["Authorization"] not in (credentials, basic):
            return 401, b"", ("WWW-Authenticate", 'Basic realm="db"')
        is_right = path == (update if "update" in form else query)
        return backend.post("/sparql", form) if is_right else (404, b"")

    (tmp_path / "secret").write_text(credentials)
    with relay(guarded) as url:
        small.run("sync", "--to", url + given, code=2)
        small.run("sync", "--to", url + given, "--credentials", tmp_path / "secret")
    small.run("sync", "--to", backend.url, "--check")


def test_a_silent_cap_is_paged_and_a_broken_answer_is_refused(backend, original, nowhere):
    original.run("sync", "--to", backend.url)
    asked = []

    def capped(path, form, _):
        asked.append(form["query"])
        answer = json.loads(backend.post(path, form)[1])
        del answer["results"]["bindings"][100:]
        return 200, json.dumps(answer).encode()

    def deaf_to_offset(path, form, _):
        return capped(path, {"query": re.sub(r"OFFSET \d+", "", form["query"])}, _)

    def failing_late(path, form, _):
        status, body = backend.post(path, form)
        return status, body + b'{"code": "TimeLimitExceededException"}' * (len(body) > 5000)

    with relay(capped) as url:
        assert_same(original, nowhere, f"{url}/query", ["events"])
    # Pages and all, that takes fewer requests than there are events.
    assert len(asked) < len(original.json("events"))
    for answer, said in [(deaf_to_offset, "cuts its answers"), (failing_late, "not a whole")]:
        with relay(answer) as url:
            done = nowhere.run(
                "query", "SELECT * { ?e a premis:Event }", "--endpoint", f"{url}/query", code=2
            )
        assert said in done.stderr and not done.stdout


def test_a_server_that_only_pretends_acknowledges_nothing(backend, small):
    def forgetful(path, form, _):
        return (200, b"OK") if "update" in form else backend.post("/sparql", form)

    for answer, said in [
        (forgetful, "has had no effect"),
        (lambda *_: (200, b"<html>Welcome</html>"), "not a whole SPARQL result"),
        (lambda *_: (307, b"", ("Location", backend.url)), "redirects are not followed"),
        (lambda *_: (500, b"\x1b[2Jout of order"), "out of order"),
    ]:
        with relay(answer) as url:
            errors = small.run("sync", "--to", url, code=2).stderr
        assert said in errors and "\x1b" not in errors
    assert backend.values("SELECT ?g FROM <urn:premistore:stores> { ?g ?p ?o }") == []


def test_follow_waits_out_a_failure(backend, small):
    is_down = threading.Event()
    with relay(
        lambda path, form, _: (503, b"") if is_down.is_set() else backend.post(path, form)
    ) as url:
        command = small.command("sync", "--to", f"{url}/sparql", "--follow", "--interval", "50ms")
        command = ["timeout", "120", *command]
        pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
        with subprocess.Popen(command, **pipes) as follower:
            try:
                assert follower.stdout.readline().startswith("Sent ")
                is_down.set()
                assert "trying again" in follower.stderr.readline()
                small.run("import", EXAMPLES / "tape-checks.csv")
                is_down.clear()
                assert follower.stdout.readline().startswith("Sent 1 commit ")
            finally:
                follower.terminate()
    small.run("sync", "--to", backend.url, "--check")


def test_a_sync_that_is_overtaken_cannot_leave_withdrawn_triples(backend, archive, tmp_path):
    newer = copy_of(archive, tmp_path / "newer")
    newer.run("retract", "--source", "more.csv", "--reason", "a mistake")
    overtaken = []

    def slow(path, form, _):
        if "scanner 5" in form.get("update", "") and not overtaken:
            overtaken.append(newer.run("sync", "--to", backend.url))
        return backend.post(path, form)

    with relay(slow) as url:
        assert "another sync" in archive.run("sync", "--to", f"{url}/sparql", code=2).stderr
    newer.run("sync", "--to", backend.url, "--check", code=1)
    newer.run("sync", "--to", backend.url)
    newer.run("sync", "--to", backend.url, "--check")


def test_a_damaged_journal_sends_nothing(backend, archive):
    segment = next((archive.folder / "journal").iterdir())
    data = bytearray(segment.read_bytes())
    data[len(data) // 2] ^= 1
    segment.write_bytes(data)
    assert "commit" in archive.run("sync", "--to", backend.url, code=2).stderr
    assert backend.values("SELECT ?g FROM <urn:premistore:stores> { ?g ?p ?o }") == []


def test_what_an_endpoint_cannot_do_is_said(backend, small, nowhere):
    assert "no store feeds it" in nowhere.run("events", "--endpoint", backend.url, code=2).stderr
    graph = small.json("sync", "--to", backend.url)["graph"]
    for command, said in [
        (["log"], "cannot use --endpoint"),
        (["import", EXAMPLES / "deposit"], "cannot use --endpoint"),
        (["events", "--as-of", "1"], "holds no journal"),
        (["events", "--graph", "urn:x:other"], graph),
        (["query", "SELECT * FROM <urn:x:stranger> { ?s ?p ?o }"], "FROM is not supported"),
        (["query", f"SELECT * {{ SERVICE <{backend.url}> {{ ?s ?p ?o }} }}"], "SERVICE is not"),
    ]:
        assert said in nowhere.run(*command, "--endpoint", backend.url, code=2).stderr
    backend.update(f"CLEAR GRAPH <{graph}>")
    assert "been emptied" in nowhere.run("events", "--endpoint", backend.url, code=2).stderr
    small.run("sync", "--to", backend.url)
    small.run("sync", "--to", backend.url, "--check")

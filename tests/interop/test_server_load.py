"""32 clients post and query at once, and the server is killed in the middle.

With `-s` it prints throughput and latency. PREMISTORE_LOAD sets how many events are acknowledged
before the kill.
"""

import http.client
import itertools
import os
import statistics
import threading
import time
from collections import Counter
from concurrent.futures import ThreadPoolExecutor

from serving import new_token, serving

CLIENTS = 32
BEFORE_THE_KILL = int(os.environ.get("PREMISTORE_LOAD", "500"))
RECORDED = "SELECT ?id { ?event a premis:Event ; premis:identifier/rdf:value ?id }"


def event(name):
    file = name.split("-")[0] + ".tif"
    return {"id": name, "object": file, "type": "virus check", "date": "2025", "outcome": "success"}


def test_every_acknowledged_event_survives_a_kill_exactly_once(store):
    token = new_token(store, "load")
    sent, acknowledged, waits = [], [], {"post": [], "query": []}
    enough, killed = threading.Event(), threading.Event()

    def timed(kind, request):
        started = time.perf_counter()
        answer = request()
        waits[kind].append(time.perf_counter() - started)
        return answer

    def post_and_find(name):
        sent.append(name)
        answer = timed("post", lambda: server.post_events(event(name), token))
        assert answer.status == 201, answer.body
        acknowledged.append(name)
        query = f'ASK {{ ?id rdf:value "{name}" . ?event premis:identifier ?id }}'
        answer = timed("query", lambda: server.get("/sparql", query=query))
        assert answer.status == 429 or answer.json()["boolean"]

    def client(number):
        try:
            for count in itertools.count():
                post_and_find(f"client{number}-{count}")
                if len(acknowledged) >= BEFORE_THE_KILL:
                    enough.set()
        except (OSError, http.client.HTTPException):
            assert killed.is_set()
        finally:
            enough.set()

    with serving(store) as server, ThreadPoolExecutor(CLIENTS) as pool:
        started = time.perf_counter()
        clients = [pool.submit(client, number) for number in range(CLIENTS)]
        enough.wait()
        killed.set()
        server.process.kill()
        seconds = time.perf_counter() - started
        for each in clients:
            each.result()

    held = Counter(row["id"] for row in store.select(RECORDED))
    assert len(acknowledged) >= BEFORE_THE_KILL
    assert set(acknowledged) <= set(held) <= set(sent)
    assert set(held.values()) == {1}
    commits = len(store.json("log")) - 1
    assert commits < len(held), "no two clients shared a commit"

    # A client that heard nothing sends again, whether or not its event got through.
    with serving(store) as server:
        for name in set(sent) - set(acknowledged) | set(acknowledged[:CLIENTS]):
            assert server.post_events(event(name), token).status == (200 if name in held else 201)
    assert Counter(row["id"] for row in store.select(RECORDED)) == Counter(sent)
    store.run("verify")

    print(f"\n{len(acknowledged)} events in {commits} commits, {seconds:.1f} s")
    for kind, times in waits.items():
        cuts = statistics.quantiles(times, n=100)
        median, worst = cuts[49] * 1000, cuts[98] * 1000
        print(f"{kind}: {len(times) / seconds:.0f}/s, median {median:.0f} ms, p99 {worst:.0f} ms")

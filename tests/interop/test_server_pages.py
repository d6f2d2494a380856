"""The pages, as an archivist uses them, in headless Chromium."""

import os
import shutil
from datetime import UTC, datetime, timedelta
from pathlib import Path

import pytest
from playwright.sync_api import expect, sync_playwright
from serving import new_token, serving

EXAMPLES = Path(__file__).resolve().parents[2] / "examples"
MARKUP = "<script>alert(1)</script>.tif"
OFFLINE = ["--disable-gpu", "--disable-quic", "--disable-background-networking"]


@pytest.fixture(scope="module")
def browser():
    chromium = os.environ.get("CHROMIUM") or shutil.which("chromium")
    assert chromium, "install chromium, or name it in CHROMIUM"
    expect.set_options(timeout=60_000)
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=chromium, args=OFFLINE)


@pytest.fixture
def site(store):
    token = new_token(store, "duty archivist")
    with serving(store) as server:
        yield server, token


@pytest.fixture
def page(browser, site):
    """A page on which no dialog may open, and nothing may be blocked by the security policy."""
    with browser.new_context(base_url=site[0].url) as context:
        page, seen = context.new_page(), []
        page.on("dialog", lambda dialog: (seen.append(dialog.message), dialog.dismiss()))
        page.on("console", lambda it: "Security Policy" in it.text and seen.append(it.text))
        yield page
    assert seen == []


def press(page, name):
    page.get_by_role("button", name=name, exact=True).click()


def sign_in(page, token):
    page.goto("/upload")
    page.get_by_label("Token").fill(token)
    press(page, "Sign in")
    expect(page.locator("header")).to_contain_text("duty archivist")


def test_from_search_to_custody_to_source_then_filters_and_a_query(store, page):
    page.goto("/")
    expect(page.locator("main")).to_contain_text("This store is empty")
    store.run("import", EXAMPLES / "deposit")
    store.run("import", EXAMPLES / "tape-checks.csv")
    page.reload()
    expect(page.locator("main")).to_contain_text("Events over time")

    page.get_by_role("searchbox").fill("ACCESS.wav")
    page.keyboard.press("Enter")
    page.get_by_role("link", name="tape-0042_access.wav", exact=True).click()
    steps = store.json("custody", "tape-0042_access.wav")["events"]
    expect(page.locator(".timeline b")).to_have_text([it["type"] for it in steps])
    with page.expect_download() as download:
        page.get_by_role("link", name="tape-checks.csv").first.click()
    assert download.value.suggested_filename == "tape-checks.csv"
    assert Path(download.value.path()).read_bytes() == (EXAMPLES / "tape-checks.csv").read_bytes()

    page.get_by_role("navigation").get_by_role("link", name="Events").click()
    page.get_by_label("Type").fill("fixity check")
    page.get_by_label("Outcome").select_option("failure")
    press(page, "Filter")
    failed = store.json("events", "--type", "fixity check", "--outcome", "failure")
    assert failed
    expect(page.locator("tbody .badge")).to_have_text(["✕ failure"] * len(failed))

    page.goto("/query?name=history")
    page.locator("[name='$object']").fill("tape-0042_pres.wav")
    press(page, "Run")
    rows = store.json("query", "history", "--param", "object=tape-0042_pres.wav")
    expect(page.locator(".results tbody tr")).to_have_count(len(rows["results"]["bindings"]))
    page.get_by_label("Query").fill("SELECT *\nWHERE { ?s ?p }\nLIMIT 1")
    press(page, "Run")
    expect(page.get_by_role("alert")).to_contain_text("not valid SPARQL")
    expect(page.locator("mark")).to_contain_text("WHERE { ?s ?p }")


def test_a_sidecar_is_previewed_then_recorded_and_an_event_is_entered(store, site, page):
    store.run("import", EXAMPLES / "deposit")
    before = len(store.json("events"))
    sign_in(page, site[1])
    page.goto("/upload")
    page.locator("[type=file]").set_input_files(EXAMPLES / "tape-checks.csv")
    press(page, "Preview")
    expect(page.locator("main")).to_contain_text("event: fixity check")
    assert len(store.json("events")) == before
    press(page, "Confirm and record")
    expect(page.get_by_role("status")).to_contain_text("Recorded in commit 3")
    rows = len((EXAMPLES / "tape-checks.csv").read_text().splitlines()) - 1
    assert len(store.json("events")) == before + rows

    page.goto("/record")
    for label, text in [("Object", "mistyped.wav"), ("Type", "virus check"), ("Date", "2025-06")]:
        page.get_by_label(label).fill(text)
    press(page, "Record")
    expect(page.locator(".notice.failure").first).to_contain_text("mistyped.wav")
    page.get_by_label("Object").fill("tape-0042_pres.wav")
    press(page, "Record")
    expect(page.get_by_role("status")).to_contain_text("Recorded in commit 4")
    assert [it["date"] for it in store.json("events", "--type", "virus check")] == ["2025-06"]
    assert store.json("log")[0]["operator"] == "duty archivist"


def test_markup_in_names_is_text_on_every_page_and_pages_fit_a_phone(store, site, page, tmp_path):
    server, token = site
    table = tmp_path / "<img src=x onerror=alert(1)>.csv"
    row = f"{MARKUP},{MARKUP},2024,failure,{MARKUP},{MARKUP}"
    table.write_text(f"object,type,date,outcome,agent,detail\n{row}\n")
    page.set_viewport_size({"width": 375, "height": 700})

    def is_text():
        expect(page.locator("main")).to_contain_text(MARKUP)
        assert page.locator("script, img").count() == 0, page.url
        assert page.evaluate("document.documentElement.scrollWidth") <= 375, page.url

    sign_in(page, token)
    page.goto("/upload")
    page.locator("[type=file]").set_input_files(table)
    press(page, "Preview")
    is_text()
    press(page, "Confirm and record")
    expect(page.get_by_role("status")).to_contain_text("Recorded")
    [event] = store.json("events")
    things = [event, *event["objects"], *event["agents"]]
    paths = ["/", "/events", "/agents", "/holdings", f"/search?q={MARKUP}"]
    paths += [f"/resource?id={it['iri']}" for it in things]
    paths += [f"/resource?id=x{MARKUP}x", "/query?query=SELECT * { ?s a prov:Agent }"]
    for path in paths:
        page.goto(path)
        is_text()
    source = server.get("/source", sha256=event["sources"][0]["sha256"])
    assert source.headers["Content-Type"] == "application/octet-stream"
    assert source.headers["Content-Disposition"].startswith("attachment")


def test_a_file_that_failed_after_it_passed_is_not_shown_as_covered(site, page):
    def check(name, minutes_ago, outcome):
        date = (datetime.now(UTC) - timedelta(minutes=minutes_ago)).isoformat(timespec="seconds")
        return {"object": name, "type": "fixity check", "date": date, "outcome": outcome}

    checks = [
        check("good.tif", 9, "pass"),
        check("bad.tif", 9, "pass"),
        check("bad.tif", 5, "fail"),
    ]
    assert site[0].post_events(checks, site[1]).status == 201
    page.goto("/")
    expect(page.locator("main")).to_contain_text("50% of files")

"""The dashboard in headless Chromium."""

import json
import re
import shutil

import pytest
from playwright.sync_api import expect, sync_playwright

from pivotry import Client
from tests.long_model import market_split
from tests.stack import eventually, pivotry, running_stack

CHROMIUM = shutil.which("chromium") or shutil.which("chromium-browser") or shutil.which("google-chrome")
MARKUP = '<img src=x onerror="window.ran=1"><script>window.ran=1</script>'
pytestmark = pytest.mark.skipif(not CHROMIUM, reason="needs Chromium on PATH")
expect.set_options(timeout=30_000)


@pytest.fixture(scope="module")
def browser():
    with sync_playwright() as driver:
        yield driver.chromium.launch(executable_path=CHROMIUM, args=["--disable-gpu", "--disable-quic"])


@pytest.fixture
def page(browser):
    """Fails on an error in a script, or a request to any other host.

    The page's own policy is off, so as to hide none.
    """
    with browser.new_context(bypass_csp=True) as context:
        page, faults = context.new_page(), []
        page.on("pageerror", faults.append)
        context.route(
            re.compile(r"^https?://(?!127\.0\.0\.1:)"), lambda route: (faults.append(route.request.url), route.abort())
        )
        yield page
        assert not faults


def test_a_mip_is_uploaded_watched_interrupted_and_read(server, page):
    page.goto(server.url)
    page.get_by_label("Directives").fill("timelimt=1")
    expect(page.locator("#directives .error")).to_contain_text("timelimit")
    page.get_by_label("Directives").fill("bbdisplay=2 bbdispfreq=20000 timel")
    expect(page.locator("#choices option")).to_have_attribute("value", re.compile("timelimit=$"))
    page.get_by_label("Directives").fill("bbdisplay=2 bbdispfreq=20000")
    page.set_input_files("#file", {"name": "split.mps", "mimeType": "text/plain", "buffer": market_split()})
    page.get_by_label("Directives").press("Enter")
    expect(page.locator("#plot canvas")).to_be_visible()
    picture, log = page.locator("#plot canvas").screenshot(), page.inner_text("#log")
    eventually(lambda: page.locator("#plot canvas").screenshot() != picture and page.inner_text("#log") != log)
    page.get_by_role("button", name="Interrupt").press("Enter")
    expect(page.locator("#page")).to_have_text("1 to 25 of 50")
    result = Client(server.url).result(page.url.rpartition("/")[2])
    assert float(page.inner_text("#figures div:first-child dd")) == pytest.approx(result.objective)
    page.get_by_label("Search").fill("UNDER3")
    expect(page.locator("#rows tbody tr")).to_have_count(1)
    assert float(page.inner_text("#rows td:nth-child(2)")) == pytest.approx(result.values["under3"], abs=1e-6)
    with page.expect_download() as download:
        page.get_by_role("button", name="JSON").click()
    assert json.loads(download.value.path().read_text()) == result.document


def test_an_example_shows_its_iis_at_phone_width(server, page):
    page.set_viewport_size({"width": 360, "height": 700})
    page.goto(server.url)
    page.get_by_role("button", name="an infeasible plan").click()
    texts = ["3 chairs + 8 tables + stools ≤ 120", "chairs - 4 tables ≥ 0", "tables ≥ 7", "stools ≥ 0"]
    expect(page.locator("#iis code")).to_have_text(texts)
    assert page.evaluate("document.documentElement.scrollWidth") <= 360


def test_markup_in_names_stays_text(server, page):
    row = {"terms": {MARKUP: 1}, "upper": -1}
    job = Client(server.url).submit({"name": MARKUP, "variables": {MARKUP: {}}, "constraints": {MARKUP: row}}, wait=60)
    page.goto(server.url)
    page.get_by_role("link", name=MARKUP).click()
    page.get_by_role("button", name="Find the constraints in conflict").click()
    for place in ("#iis", "#title", "#log", "#rows"):
        expect(page.locator(place)).to_contain_text(MARKUP)
    assert job.id not in page.url
    assert (page.evaluate("window.ran"), page.locator("main img, main script").count()) == (None, 0)


def test_a_key_is_asked_for_and_used(tmp_path, browser):
    token = pivotry("keys", "create", "someone", data_dir=tmp_path).stdout.strip()
    with running_stack(tmp_path) as stack, browser.new_page() as page:
        page.goto(stack.url)
        for given in ("wrong", token):
            page.get_by_label("API key").fill(given)
            page.keyboard.press("Enter")
            expect(page.locator("#notice")).to_have_text("" if given == token else re.compile("unknown"))
        page.get_by_role("button", name="a blend").click()
        expect(page.locator("#rows th")).to_contain_text(["reduced cost", "sstatus", "down"])


def test_the_api_docs_need_no_other_host(server, page):
    page.goto(f"{server.url}/docs")
    expect(page.get_by_text("/v1/validate").first).to_be_visible()

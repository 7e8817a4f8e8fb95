import json
import shutil
from pathlib import Path

import pytest

from tests.pictures.episodes import MEETING
from udiscp_gym import Transcript

BROWSERS = ("chromium", "chromium-browser", "google-chrome", "google-chrome-stable", "chrome")


@pytest.fixture
def meeting():
    return Transcript.load(MEETING)


@pytest.fixture
def round_trip(tmp_path):
    def check(transcript):
        path = tmp_path / "episode.json"
        transcript.save(path)
        json.loads(path.read_text(), parse_constant=pytest.fail)
        loaded = Transcript.load(path)
        assert loaded == transcript
        loaded.replay()
        return path.read_text()

    return check


@pytest.fixture
def damaged(tmp_path):
    def write(path, value, source=MEETING):
        document = part = json.loads(source.read_text())
        for key in path[:-1]:
            part = part[key]
        part[path[-1]] = value
        (tmp_path / "damaged.json").write_text(json.dumps(document))
        return tmp_path / "damaged.json"

    return write


@pytest.fixture(scope="module")  # Playwright holds an event loop, which would trouble later tests
def browser():
    api = pytest.importorskip("playwright.sync_api")
    with api.sync_playwright() as playwright:
        path = next(filter(None, map(shutil.which, BROWSERS)), playwright.chromium.executable_path)
        if not Path(path).exists():
            pytest.skip("no Chromium or Chrome is on PATH, and Playwright has none of its own")
        launched = playwright.chromium.launch(executable_path=path, args=["--disable-background-networking"])
        yield launched
        launched.close()


@pytest.fixture
def visit(browser):
    """Opens a local file. The test fails if the page logs anything or asks for anything else."""
    page, opened, requests, complaints = browser.new_page(), [], [], []
    page.on("request", lambda request: requests.append(request.url))
    page.on("console", lambda message: complaints.append(message.text))
    page.on("pageerror", lambda error: complaints.append(str(error)))

    def open_file(path):
        opened.append(path.as_uri())
        page.goto(opened[-1])
        return page

    yield open_file
    page.close()
    assert complaints == []
    assert [url for url in requests if not url.startswith("data:")] == opened

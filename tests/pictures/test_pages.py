"""The pages in a real browser. `visit` fails a test on any console message or request."""

import dataclasses

import pytest

from tests.pictures.episodes import (
    HOSTILE,
    PROTOCOLS,
    SHOWN,
    believed,
    hostile,
    hostile_calendar,
    opening,
    two_lies,
    week,
    whole,
)
from udiscp_gym import Problem, example_path
from udiscp_gym.rendering import as_html
from udiscp_training.reports import Chart, Table, charts, write_report


@pytest.fixture
def replay(visit, tmp_path):
    def open_page(transcript, *keys):
        path = tmp_path / f"{len(list(tmp_path.iterdir()))}.html"
        path.write_text(as_html(transcript), encoding="utf-8")
        return press(visit(path), *keys)

    return open_page


def press(page, *keys):
    for key in keys:
        page.keyboard.press(key)
    return page


def texts(page, selector):
    return page.locator(selector).all_text_contents()


def test_stepping_forward_and_back(replay, meeting):
    page = replay(meeting, "ArrowLeft")
    start = page.inner_html("main")
    assert texts(page, "#position") == ["step 0 of 26"]
    press(page, "ArrowRight")
    assert texts(page, "#now li") == [
        "A1 announces 8 am",
        "reveals 8 am (domain 1)",
        "sends ok?(A1 = 8 am) to A2, A3",
    ]
    assert texts(page, "#in-flight li") == ["A1 → A2: ok?(A1 = 8 am)", "A1 → A3: ok?(A1 = 8 am)"]
    press(page, "ArrowRight", "ArrowRight", "ArrowRight", "ArrowLeft")
    assert texts(page, ".row.now .label") == ["ok?(A1 = 8 am)"]
    assert texts(page, "#in-flight li") == ["A1 → A2: ok?(A1 = 8 am)", "A2 → A3: ok?(A2 = 8 am)"]
    press(page, "End", "ArrowRight")
    assert texts(page, "#position, .paid") == ["step 26 of 26", "7 / 4", "7 / 5", "1 / 5"]
    assert texts(page, "#grid .revealed-unavailable") == ["× 4", "× 2", "× 1"]
    assert press(page, "Home").inner_html("main") == start


def test_the_mouse_steps_too(replay, meeting):
    page = replay(meeting)
    page.locator(".row").nth(4).click()
    page.click("#forward")
    assert texts(page, "#position") == ["step 6 of 26"]
    page.fill("#slider", "20")
    page.click("#back")
    page.select_option("#viewer", label="A1")
    assert texts(page, "#position, #now li") == ["step 4 of 7", "A1 receives nogood(A1 = 8 am) from A3"]


def test_two_worlds_that_an_agent_cannot_tell_apart_look_alike_to_it(replay):
    shown = []
    for last_agent, price in (([1, 1, 1], 1), ([1, 0, 0], 8)):
        problem = Problem([[1, 1, 0], [1, 0, 1], last_agent], prices={"domain": [[2], [3], [price]]})
        page = replay(whole("syncbt", problem=problem, agreement_reward=[5, 5, price], seat=0), "End")
        world = page.inner_html("main")
        shown.append((world, press(page, "v", "v").inner_html("main")))
    assert shown[0][0] != shown[1][0]
    assert shown[0][1] == shown[1][1]
    assert texts(page, "#grid td") == ["", "?", "?", "3", "× 3", "3", "?", "?", "?"]
    assert texts(page, "#position, .paid, .utility") == ["step 3 of 3", "3 / 5", "utility 2"]


@pytest.mark.parametrize("protocol", [*PROTOCOLS, "poll", "mediator"])
def test_the_page_ends_on_the_engines_ledger(replay, protocol):
    transcript = whole(protocol, seed=1, n_agents=3, n_slots=3, privacy="all", max_cost=3)
    page = replay(transcript, "End")
    assert texts(page, ".paid") == [f"{standing.privacy_loss:g} / 20" for standing in transcript.standings]


def test_an_agent_hears_the_ticks_of_a_poll_but_not_those_for_a_mediator(replay):
    rows = {}
    for protocol in ("poll", "mediator"):
        page = replay(whole(protocol, problem=example_path("meeting")), "End", "v")
        rows[protocol] = texts(page, "#grid td")
    assert rows["poll"] == ["✓ 1", "✓ 2", "× 4", "✓", "?", "✓", "?", "✓", "✓"]
    assert rows["mediator"] == ["✓ 1", "✓ 2", "× 4", *"??????"]


def test_a_lie_shows_only_to_the_onlooker_and_the_liar(replay):
    page = replay(two_lies(), "End")
    assert texts(page, "#grid .denied") == ["2", "1"]
    assert texts(page, "#ledger .lies") == ["1 lie, remorse 2", "1 lie, remorse 0.5", ""]
    assert texts(page, "#now li") == ["no agreement: the search stalled"]
    assert texts(press(page, "v"), "#grid .denied, #now li") == ["no agreement", "2"]
    assert "lie" not in press(page, "v", "v").inner_text("#ledger") + page.text_content("#rows")


def test_a_calendar_fills_and_shows_who_was_told(replay):
    transcript = week()
    page = replay(transcript, "ArrowRight", "ArrowRight")
    assert texts(page, "#now li")[1] == "reveals Mon 09:00 (domain 0.25 to Bob, domain 1 to Cy)"
    assert texts(page, "#grid .told") == ["→B C"]
    assert page.get_attribute("#grid td", "title") == "revealed, available; told to Bob, Cy"
    page.locator("#agenda tr").nth(1).click()
    assert texts(page, "#now li") == ["M2 Budget opens: Ann, Dee; reward 20"]
    assert texts(page, "#agenda .result") == ["Tue 14:00", "under way", "", "", ""]
    assert texts(page, "#grid .booked .meeting") == ["M1"] * 3
    assert texts(page, "#in-flight li, #grid .announced, .utility:not(:empty)") == []
    losses = [paid.split(" / ")[0] for paid in texts(press(page, "End"), ".paid")]
    assert losses == [f"{standing.privacy_loss:g}" for standing in transcript.standings]


def test_a_person_sees_only_its_own_meetings(replay):
    page = replay(week(), "End")
    page.select_option("#viewer", label="Dee")
    assert texts(page, "#agenda th") == ["M2 Budget", "M3 Review", "M5 All hands"]
    assert set(texts(page, "#grid .meeting")) == {"M2", "M3", "M5"}
    assert "Planning" not in page.text_content("main")


def test_the_belief_follows_the_steps_beside_the_ledger(replay, meeting):
    page = replay(believed(), *["ArrowRight"] * 3)
    assert texts(page, ".chance, .charge") == ["70", "70", "70", "1", "× 0", "0"]
    assert texts(press(page, "ArrowRight"), ".chance") == ["100", "70", "70"]
    assert texts(press(page, "End"), ".chance") == ["100", "25", "70"]
    assert texts(page, ".inferred") == [
        "A2: inferred loss 1.5, the ledger's domain loss 1; 0.95 bits (exact)"
    ]
    assert press(page, "v").is_hidden("#eavesdropper")
    assert replay(meeting).is_hidden("#eavesdropper")


def test_hostile_names_stay_text_in_a_calendar(replay):
    page = replay(hostile_calendar(), "End")
    assert texts(page, "#agenda th") == [f"M{number} {name}" for number, name in enumerate(SHOWN, 1)]
    assert page.locator("b, img").count() == 0


def test_an_episode_in_which_nothing_has_happened(replay):
    page = replay(opening(seat=0), "End", "v")
    assert texts(page, "#position, #now li") == ["step 0 of 0", "Nothing has happened yet."]


def test_a_long_episode_is_drawn_a_little_at_a_time(replay, meeting):
    long = dataclasses.replace(meeting, events=meeting.events[:-1] * 1000)
    page = replay(long, "End", "PageUp")
    assert texts(page, "#position") == ["step 24,990 of 25,000"]
    assert page.locator(".row").count() < 200
    assert 0 < page.locator(".row.now").bounding_box()["y"] < page.viewport_size["height"]


def test_a_large_grid_shows_the_slots_in_play(replay):
    problem = Problem([[slot == 1500 for slot in range(2000)]] * 8)
    page = replay(whole("syncbt", problem=problem), "End")
    assert texts(page, "#grid-note") == ["500 of 2,000 slots are shown"]
    assert page.locator("#grid .announced").count() == 8


def test_hostile_names_stay_text_in_a_replay(replay):
    page = replay(hostile(), "PageDown")
    assert page.title() == SHOWN[2] + SHOWN[4]
    for selector in ("#grid tbody th", "#grid .slot", "#ledger th", "option:not(:first-child)"):
        assert tuple(texts(page, selector)) == SHOWN
    assert page.locator("b, img").count() == 0


def test_hostile_names_stay_text_in_a_report_whose_figure_shows(visit, tmp_path):
    table = Table("names", HOSTILE[1], list(HOSTILE), [list(HOSTILE)], HOSTILE[2])
    chart = Chart("curve", HOSTILE[5], charts.curves({"": {"abt": ([0, 1], [0, 1])}}, "x", "y"))
    page = visit(write_report(tmp_path, HOSTILE[2], [HOSTILE[1], table, chart], {HOSTILE[1]: HOSTILE[4]}))
    assert (page.title(), texts(page, "main > p")) == (SHOWN[2], [SHOWN[1]])
    assert tuple(texts(page, "#table-names th")) == tuple(texts(page, "#table-names td")) == SHOWN
    assert texts(page, "#provenance tr:first-child > *") == [SHOWN[1], SHOWN[4]]
    assert page.locator("b, script").count() == 0
    assert page.locator("img").evaluate("image => [image.alt, image.naturalWidth]") == [SHOWN[5], 1024]

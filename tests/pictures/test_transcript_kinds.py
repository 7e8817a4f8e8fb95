"""Transcripts of polls, lies, calendars, beliefs and outside protocols."""

import dataclasses
import json
import sys

import gymnasium
import pytest

from tests.pictures.episodes import MEETING, believed, scripted, two_lies, week, whole
from udiscp_gym import InputError, Settings, Transcript, example_path
from udiscp_gym.engine.batch import Batch
from udiscp_gym.game.protocol import find
from udiscp_gym.rendering import as_text
from udiscp_gym.rendering.frame import as_frame
from udiscp_training.cli import main

# It has syncbt's rules, so that nothing needs compiling.
RELAY = """
import dataclasses
from udiscp_gym.game.protocol import find

RELAY = dataclasses.replace(find("syncbt"), name="relay", messages={1: "offer", 2: "no\\x1b[2J"})
"""


@pytest.mark.parametrize("policy", ["poll", "pollu", "mediator", "mediatoru"])
def test_polls_play_back(policy, round_trip):
    for seed in range(3):
        round_trip(whole(policy, seed, privacy="all"))


@pytest.mark.parametrize("protocol", ["syncbt", "abt"])
def test_liars_among_honest_players_play_back(protocol, round_trip):
    settings = Settings(protocol, 3, 5, n_people=3, remorse=[1, 2, 3], partners={protocol: 2, "random": 1})
    batch = Batch(settings, learner=protocol, log=True)
    batch.seed(0)
    lies = forced_announcements = 0
    for _ in range(20):
        batch.reset()
        round_trip(transcript := Transcript.of(batch))
        lies += len(transcript.lies)
        forced_announcements += sum(e.kind == "forced" and e.value < 5 for e in transcript.events)
    assert lies and forced_announcements  # a liar would have been asked about those


def test_a_real_choice_cannot_pass_for_a_forced_move():
    transcript = scripted([0], remorse=1)
    events = [transcript.events[0]._replace(kind="forced"), *transcript.events[1:]]
    with pytest.raises(InputError, match=r"events\[0\] does not play back"):
        dataclasses.replace(transcript, events=events).replay()


def test_a_drawn_group_keeps_its_own_remorse(round_trip):
    poll = Settings(problem=example_path("poll")).problem
    transcript = whole("random", problem=poll, n_agents=3, remorse=list(range(poll.n_agents)))
    assert transcript.remorse == tuple(map(poll.agents.index, transcript.problem.agents))
    round_trip(transcript)


@pytest.mark.parametrize(
    ("policy", "settings"),
    [
        ("abt", {"proposals": None}),
        ("syncbt", {"proposals": 1, "history": False, "remorse": 1}),
        ("random", {"remorse": 1, "role": "any", "privacy": "all", "max_cost": 3}),
        ("abt", {"max_messages": 4}),
        ("pollu", {"n_people": 7, "n_slots": 3, "n_agents": 5}),
        ("mediator", {"problem": example_path("poll"), "n_people": 4}),
        ("abtu", {"problem": example_path("calendar")}),
    ],
)
def test_calendars_play_back(policy, settings, round_trip):
    transcript = whole(policy, calendar=True, **settings)
    assert (transcript.outcome, len(transcript.sittings)) == ("completed", len(transcript.problem.agenda))
    round_trip(transcript)


def test_every_moment_of_a_calendar_plays_back_and_only_adds_to_the_listing(round_trip):
    env = gymnasium.make("UDisCSP-Calendar-v0", n_meetings=3, remorse=1, record=True).unwrapped
    _, info = env.reset(seed=0)
    listing = ""
    while "outcome" not in info:
        round_trip(transcript := env.transcript())
        assert transcript.outcome == "running" and as_text(transcript).startswith(listing)
        listing = as_text(transcript).split("\nAfter ")[0]
        *_, info = env.step(int(info["action_mask"].argmax()))
    assert "M3 opens" in listing


def test_beliefs_are_stored(round_trip):
    assert '"method": "exact"' in round_trip(believed())


@pytest.mark.parametrize(
    ("make", "path", "value", "message"),
    [
        (two_lies, ["remorse"], [1, 2], "remorse must be"),
        (two_lies, ["proposals"], 3, "proposals is for a calendar"),
        (two_lies, ["protocol"], "a b\n", "protocol must be a name or module:attribute"),
        (two_lies, ["protocol"], "poll", r"events\[\d+\]: unknown kind of send"),
        (two_lies, ["events", 0], {"event": "meeting", "kind": "meeting"}, "more meetings than the 0"),
        (two_lies, ["events", -1, "kind"], "completed", "unknown kind of end"),
        (week, ["history"], "yes", "history must be True or False"),
        (week, ["events", 0, "value"], 4, r"events\[0\]: the next meeting's value must be 0"),
        (week, ["events", 0], {"event": "end", "kind": "stalled"}, "starts with a meeting"),
        (week, ["events", 2, "other"], None, r"events\[2\]: other must be"),
        (believed, ["beliefs", 0, "agent"], 3, r"beliefs\[0\]: agent must be"),
        (believed, ["beliefs", 0, "method"], "guess", "unknown method"),
        (believed, ["beliefs", 0, "heard"], [5, 2], "heard must never fall"),
        (believed, ["beliefs", 0, "heard", 1], 999, r"heard\[1\]: a number of events"),
        (believed, ["beliefs", 0, "chances", 1], [1], r"chances\[1\]: expected one for each of the 3"),
        (believed, ["beliefs", 0, "chances", 1, 0], 1.5, r"chances\[1\]: a chance must be"),
        (believed, ["beliefs", 0, "bits"], [], "bits: expected one for each of the 2"),
    ],
)
def test_a_damaged_file_is_refused_with_the_place(damaged, tmp_path, make, path, value, message):
    make().save(tmp_path / "whole.json")
    with pytest.raises(InputError, match=rf"damaged\.json.*{message}"):
        Transcript.load(damaged(path, value, tmp_path / "whole.json"))


@pytest.fixture
def relay(tmp_path, monkeypatch):
    """A transcript of a protocol in the working folder, which nothing has imported yet."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys, "path", [*sys.path, str(tmp_path)])
    monkeypatch.setattr("udiscp_gym.base.named_code._given", {})
    monkeypatch.setattr("udiscp_gym.game.protocol._defined", {"syncbt": find("syncbt"), "abt": find("abt")})
    (tmp_path / "relay.py").write_text(RELAY)
    transcript = whole("syncbt", problem=example_path("meeting"))
    names = {"ok?": "offer", "nogood": "no\x1b[2J"}
    events = [event._replace(kind=names.get(event.kind, event.kind)) for event in transcript.events]
    dataclasses.replace(transcript, protocol="relay:RELAY", events=events).save("relay.json")
    yield "relay.json"
    sys.modules.pop("relay", None)


def test_an_outside_protocol_is_shown_but_never_imported_for_a_file(relay, capsys):
    transcript = Transcript.load(relay)
    assert as_frame(transcript).any()
    with pytest.raises(InputError, match="code runs only if you name it"):
        transcript.replay()
    assert main(["replay", relay]) == 0
    listing = capsys.readouterr().out
    assert "offer(A1 = 8 am) to A2" in listing and "\x1b" not in listing
    assert "Not played back" in listing and "--protocol relay:RELAY" in listing
    assert main(["replay", relay, "--html", "page.html", "--json"]) == 0
    assert json.loads(capsys.readouterr().out)["played_back"] is False
    assert "relay" not in sys.modules


def test_an_outside_protocol_plays_back_once_it_is_named(relay, capsys):
    assert main(["replay", relay, "--protocol", "relay:RELAY"]) == 0
    assert "played back exactly" in capsys.readouterr().out
    assert (
        main(["solve", str(example_path("meeting")), "--protocol", "relay:RELAY", "--transcript", "t"]) == 0
    )
    assert Transcript.load("t").protocol == "relay:RELAY"
    for file, protocol in ((relay, "abt"), (str(MEETING), "relay:RELAY")):
        assert main(["replay", file, "--protocol", protocol]) == 2
        assert "this is a transcript of" in capsys.readouterr().err

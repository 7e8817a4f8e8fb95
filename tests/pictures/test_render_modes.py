import dataclasses
import subprocess
import sys

import gymnasium
import numpy as np
import pytest
from matplotlib import pyplot
from matplotlib.backends.backend_agg import FigureCanvasAgg
from PIL import ImageColor

from tests.pictures.episodes import (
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
from udiscp_gym.problems.problem import Meeting
from udiscp_gym.rendering import Renderer, as_text, colours
from udiscp_gym.rendering.frame import as_frame
from udiscp_gym.rendering.story import flights_of, steps_of
from udiscp_gym.rendering.wording import Wording


def area(frame, colour):
    """The pixels of this colour, above the key."""
    return int((frame[:575] == ImageColor.getrgb(colour)).all(axis=2).sum())


def play_out(env, seed=0):
    """Takes the first legal action until the end. Returns the number of steps."""
    _, info = env.reset(seed=seed)
    steps = 0
    while "outcome" not in info:
        *_, info = env.step(int(info["action_mask"].argmax()))
        steps += 1
    return steps


def test_ansi_gives_the_messages_and_what_each_cost():
    env = gymnasium.make("UDisCSP-DMS-v0", problem=example_path("meeting"), seat=1, render_mode="ansi")
    env.reset(seed=0)
    assert env.render().splitlines() == [
        "Meeting: abt, 3 agents, 3 slots, learner A2",
        "",
        "step  agent   pays  event",
        "   1  A1         1  announces 8 am; reveals 8 am (domain 1)",
        "                      -> ok?(A1 = 8 am) to A2, A3",
        "",
        "After 2 messages, under way.",
        "",
        "agent  holds  reward  solution cost  privacy loss  utility",
        "A1     8 am        4              0             1       -1",
        "A2     -           5              0             0        0",
        "A3     -           5              0             0        0",
    ]


@pytest.mark.parametrize("protocol", PROTOCOLS)
def test_the_listing_accounts_for_every_payment_and_final_value(protocol):
    transcript = whole(protocol, seed=1, n_agents=3, n_slots=3, privacy="all", max_cost=3, conflict_cost=100)
    assert transcript.outcome == "agreement"
    log = as_text(transcript).split("\n\n")[1].splitlines()
    announced = {step.agent: step.announced for step in steps_of(transcript) if step.announced >= 0}
    for agent, standing in enumerate(transcript.standings):
        paid = [float(line[13:18].strip() or 0) for line in log if line[6:8] == f"A{agent}"]
        assert sum(paid) == standing.privacy_loss
        assert announced[agent] == standing.value


def test_a_bid_is_not_shown_as_an_announcement():
    text = as_text(whole("dbo", seed=1, n_agents=3, n_slots=3, privacy="all", max_cost=3))
    assert "A0            bids S0\n                      -> improve(9) to A1, A2" in text
    assert "A0 = S0" not in text.split("bids S0")[1]


def test_a_replaced_message_is_no_longer_in_flight(meeting):
    flights = flights_of(steps_of(meeting))
    delivered = sum(event.event == "deliver" for event in meeting.events)
    assert (len(flights), delivered) == (14, 12)
    assert [flight.message.named for flight in flights if flight.gone is None] == [((0, 1), (1, 2))]


def test_a_tick_is_one_step_which_everyone_hears():
    transcript = whole("poll", problem=example_path("meeting"))
    assert as_text(transcript).splitlines()[3:6] == [
        "   1  A1         1  ticks 8 am; reveals 8 am (domain 1)",
        "                      -> tick(A1 = 8 am) to A2, A3",
        "   2  A1         2  ticks 10 am; reveals 10 am (domain 2)",
    ]
    assert all(flight.gone == flight.sent for flight in flights_of(steps_of(transcript)))


def test_under_a_mediator_only_the_agreement_costs():
    problem = Problem([[1, 1], [0, 1]], prices={"domain": [[1, 2], [3, 4]]})
    assert as_text(whole("mediator", problem=problem)).split("\n\n")[1].splitlines()[-4:] == [
        "   5  A1            has nothing left to tick",
        "   6                agreement on S1",
        "      A0         2  reveals S1 (domain 2)",
        "      A1         4  reveals S1 (domain 4)",
    ]


def test_a_lie_is_shown_with_what_it_denies_and_its_remorse():
    text = as_text(two_lies())
    assert "A2            lies (remorse 0.5): denies 8 am\n" in text
    assert [line.split()[-4:] for line in text.splitlines()[-4:-1]] == [
        ["loss", "lies", "remorse", "utility"],
        ["5", "1", "2", "-7"],
        ["0", "1", "0.5", "-0.5"],
    ]
    assert area(as_frame(two_lies())[:, :980], colours.LIE) > 2000


@pytest.mark.parametrize("policy", ["syncbt", "abt", "poll", "mediator"])
def test_a_calendars_listing_has_each_meeting_and_every_payment(policy):
    transcript = week(policy, privacy="all")
    log, summary = as_text(transcript).split("\nAfter ")
    assert (log.count(" opens: "), log.count(" ends, ")) == (5, 5)
    assert "M1 Planning   Ann, Bob, Cy       Tue 14:00" in summary
    for name, standing in zip(transcript.problem.agents, transcript.standings, strict=True):
        paid = [float(line[13:18].strip() or 0) for line in log.splitlines() if line[6:11].strip() == name]
        assert sum(paid) == standing.privacy_loss
    assert all(flight.gone is not None for flight in flights_of(steps_of(transcript)))


def test_a_secret_of_a_calendar_names_its_listeners_and_a_booking():
    agenda = [Meeting([0, 1]), Meeting([2, 1])]
    problem = Problem(np.ones((3, 2)), prices={"domain": 4}, agenda=agenda, distrust=np.full((3, 3), 0.5))
    text = as_text(whole("syncbt", problem=problem))
    assert "announces S0; reveals S0 (domain 2 to A0)" in text
    assert "has no value that fits; reveals S0 (booked, domain 2 to A2)" in text


@pytest.mark.parametrize(
    ("names", "initials"),
    [
        (["Ann", "Abe"], ["An", "Ab"]),
        (["Room 1", "Room 12"], ["1", "12"]),
        (["Ann", "Anna"], ["Ann", "Anna"]),
    ],
)
def test_listeners_get_labels_that_tell_them_apart(names, initials):
    assert Wording(opening(problem=Problem(np.ones((2, 1)), agents=names))).initials == initials


def test_the_listing_ends_on_the_eavesdroppers_score():
    assert as_text(believed()).splitlines()[-1].split() == ["A2", "exact", "1.5", "0.95"]


def test_a_calendars_frames_fill_up():
    done = week()
    ends = [index + 1 for index, event in enumerate(done.events) if event.event == "end"]
    frames = [as_frame(dataclasses.replace(done, events=done.events[:end])) for end in (1, *ends[:5])]
    booked = np.array([area(frame[150:], colours.BOOKED) for frame in frames])
    assert (14 * booked / booked[-1]).round().tolist() == [0, 3, 5, 8, 10, 14]


@pytest.mark.parametrize(("people", "slots", "meetings"), [(2, 1, 1), (12, 30, 13), (100, 200, 15)])
def test_a_calendar_of_any_size_fits_the_frame(people, slots, meetings):
    transcript = whole("poll", n_people=people, n_slots=slots, n_meetings=meetings, tightness=0)
    assert area(as_frame(transcript)[150:], colours.BOOKED) > 100


@pytest.mark.parametrize("episode", [hostile, hostile_calendar])
def test_hostile_names_cannot_steer_a_terminal(episode):
    text = as_text(episode())
    assert all(line.isprintable() for line in text.split("\n"))
    assert all(name in text for name in SHOWN)


def test_a_frame_shows_each_secret_in_its_state(meeting):
    frame = as_frame(meeting)
    cells = np.array([area(frame, colour) for colour in colours.CELLS.values()])
    assert (9 * cells / cells.sum()).round().tolist() == [2, 0, 4, 3]
    # The losses are 7, 7 and 1, against rewards of 4, 5 and 5.
    assert area(frame, colours.LOSS) / area(frame, colours.LOSS_PAST_REWARD) == pytest.approx(10 / 5, 0.05)


def test_a_frame_shows_messages_in_flight():
    margins = [as_frame(opening(partners="abt", seat=seat))[:, :100] for seat in (0, 1)]
    assert [area(margin, colours.MESSAGES["ok?"]) > 0 for margin in margins] == [False, True]


@pytest.mark.parametrize(("n", "d"), [(1, 1), (3, 3), (40, 40), (256, 2), (2, 2000), (256, 2000)])
def test_frames_have_one_size_and_never_lose_a_revealed_secret(n, d):
    transcript = whole("syncbt", n_agents=n, n_slots=d, tightness=1, agreement_reward=0)
    frame = as_frame(transcript)
    assert (frame.shape, frame.dtype) == ((720, 1280, 3), np.uint8)
    assert area(frame, colours.CELLS["revealed-unavailable"]) > 400


def test_long_and_hostile_names_leave_room_for_the_grid():
    names = ["", "W" * 5000, "会议\u202e"]
    for transcript in (hostile(), whole("abt", problem=Problem(np.ones((3, 3)), agents=names, slots=names))):
        frame = as_frame(transcript)
        assert sum(area(frame, colour) for colour in colours.CELLS.values()) > 200_000


def test_record_video(tmp_path):
    moviepy = pytest.importorskip("moviepy")
    env = gymnasium.make("UDisCSP-DMS-v0", render_mode="rgb_array")
    env = gymnasium.wrappers.RecordVideo(env, str(tmp_path / "videos"))
    steps = play_out(env)
    env.close()
    with moviepy.VideoFileClip(next(tmp_path.glob("videos/*.mp4"))) as clip:
        assert (clip.size, clip.n_frames) == ([1280, 720], steps + 1)


def test_without_a_display_human_mode_says_so_and_prints_each_line_once(monkeypatch, capsys):
    monkeypatch.setattr(type(pyplot.figure().canvas), "required_interactive_framework", None)
    pyplot.close("all")
    env = gymnasium.make("UDisCSP-DMS-v0", render_mode="human", partners="abt", tightness=0.4)
    with pytest.warns(UserWarning, match="no display") as caught:
        assert play_out(env) > 1
        play_out(env)
    assert len(caught) == 1
    assert capsys.readouterr().out == (as_text(env.unwrapped.transcript()) + "\n\n") * 2
    assert pyplot.get_fignums() == []


@pytest.mark.filterwarnings("ignore:FigureCanvasAgg is non-interactive")
def test_with_a_display_human_mode_shows_frames_at_their_rate(monkeypatch, meeting):
    pyplot.switch_backend("agg")
    monkeypatch.setattr(FigureCanvasAgg, "required_interactive_framework", "headless")
    waits = []
    monkeypatch.setattr(FigureCanvasAgg, "start_event_loop", lambda _, seconds: waits.append(seconds))
    renderer = Renderer("human", fps=0.01)
    renderer.render(opening())
    assert renderer.render(meeting) is None
    assert waits == pytest.approx([0, 100], abs=30)
    figure = pyplot.gcf()
    assert np.array_equal(figure.axes[0].images[0].get_array(), as_frame(meeting))
    renderer.close()
    assert not pyplot.fignum_exists(figure.number)


def test_importing_the_pictures_loads_no_plotting():
    code = "import sys, udiscp_gym.rendering, udiscp_training.reports; print(*sys.modules)"
    loaded = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True).stdout
    assert not {"matplotlib", "PIL", "jinja2", "numba", "torch"} & set(loaded.split())

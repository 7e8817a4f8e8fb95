"""A problem with an agenda and distrust: in Python, in our format, and in `udiscp inspect`."""

import json
import re

import numpy as np
import pytest

from udiscp_gym.base.errors import InputError
from udiscp_gym.problems.format import problem_to_dict, save_problem
from udiscp_gym.problems.problem import Meeting, Problem
from udiscp_gym.readers import example_path, read_problem
from udiscp_training.cli import main

PEOPLE = {"available": np.ones((3, 2)), "agents": ["Ann", "Bob", "0"]}
ONE = [Meeting([0, 1])]


def test_attendees_are_stored_as_numbers_in_their_order():
    problem = Problem(**PEOPLE, agenda=[Meeting(["0", "Ann"], 5), Meeting(np.array([1, 0, 2]), name="All")])
    assert problem.agenda == (Meeting((2, 0), 5.0, ""), Meeting((1, 0, 2), None, "All"))
    assert problem != Problem(**PEOPLE, agenda=problem.agenda, distrust=np.ones((3, 3)))


@pytest.mark.parametrize(
    ("more", "message"),
    [
        ({"agenda": [*ONE, Meeting(["Ann", "Rob"])]}, "agenda[1]: unknown attendee 'Rob'"),
        ({"agenda": [Meeting(["Bob", 1])]}, "'Bob' is listed more than once"),
        ({"agenda": [Meeting([0, 3])]}, "from 0 to 2, not 3"),
        ({"agenda": [Meeting("Ann")]}, "attendees must be a list"),
        ({"agenda": [Meeting([0])]}, "at least 2 attendees"),
        ({"agenda": [Meeting([0, 1], -1)]}, "reward must be"),
        ({"agenda": ONE[0]}, "agenda must be a list"),
        ({"agenda": []}, "from 1 to 2,000"),
        ({"agenda": ONE, "constraints": []}, "an agenda has no constraints"),
        ({"distrust": np.ones((3, 3))}, "without an agenda"),
        ({"agenda": ONE, "distrust": -np.eye(3)}, "distrust[0][0] must be a number from 0"),
        ({"agenda": ONE, "distrust": [1, 1, 1]}, "3 × 3 numbers"),
    ],
)
def test_a_mistake_is_named(more, message):
    with pytest.raises(InputError, match=re.escape(message)):
        Problem(**PEOPLE, **more)


@pytest.mark.parametrize("suffix", [".json", ".yaml"])
def test_a_round_trip(tmp_path, suffix):
    odd = Problem(**PEOPLE, agenda=[Meeting([2, 0], 0, "\x9b2J"), *ONE])
    for problem in (read_problem(example_path("calendar.yaml")), odd):
        save_problem(problem, path := tmp_path / f"week{suffix}")
        assert read_problem(path) == problem
        assert path.read_text().replace("\n", "").isprintable()


def test_only_a_calendar_needs_version_2():
    assert [problem_to_dict(Problem(**PEOPLE, agenda=agenda))["version"] for agenda in (None, ONE)] == [1, 2]


def test_a_meeting_in_a_file_may_be_a_list_of_names(reading_of, refusal_of):
    text = "format: udiscp-problem\nversion: 2\nslots: [a]\nagents: [2, 1]\nagenda:\n"
    assert reading_of(text + "- [1, 2]").problem.agenda == (Meeting((1, 0)),)
    assert "agenda[0]: unknown attendee '0'" in refusal_of(text + "- [1, 0]")
    assert "'agenda' is empty" in refusal_of(text)


def test_inspect_shows_the_agenda_and_the_distrust(capsys):
    main(["inspect", str(example_path("calendar"))])
    text = capsys.readouterr().out
    assert re.search(r"2 Budget +20 +Ann, Dee", text)
    assert re.search(r"Bob +0.25 +0 +1 +1", text)
    main(["inspect", str(example_path("calendar")), "--json"])
    data = json.loads(capsys.readouterr().out)
    assert data["agenda"][1] == {"name": "Budget", "attendees": ["Ann", "Dee"], "reward": 20}
    assert data["distrust"][2] == [1, 1, 0, 0.5]

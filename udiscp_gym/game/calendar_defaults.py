"""Checks the arguments of a calendar, and fills in their defaults."""

from udiscp_gym.base.errors import InputError, check_choice, check_integer, check_number
from udiscp_gym.base.limits import MAX_AMOUNT, MAX_CALENDAR_PEOPLE, MAX_MEETINGS, MAX_SLOTS
from udiscp_gym.game.arguments import Arguments, check_flag
from udiscp_gym.game.scenario import Calendar
from udiscp_gym.game.terms import first_given
from udiscp_gym.problems.problem import Problem, checked_distrust

PEOPLE, MEETINGS, ATTENDEES, SLOTS, COMMUNITIES, FRIENDS = 5, 12, 3, 20, 2, 0.25
TIGHTNESS = (0.3, 0.4, 0.5)
MEETING_REWARDS = (10.0, 20.0, 40.0)
_OWN_ARGUMENTS = ("n_people", "n_meetings", "role", "communities", "friends", "distrust")


def resolve_calendar(given: Arguments, problem: Problem | None) -> Calendar | None:
    history, agenda = check_flag("history", given.history), problem.agenda if problem else None
    is_implied = not history or given.proposals != Arguments.proposals or bool(agenda)
    is_implied = is_implied or any(getattr(given, name) is not None for name in _OWN_ARGUMENTS)
    if not (check_flag("calendar", given.calendar) or is_implied):
        return None
    n_people = _n_people(given, problem)
    n_meetings = first_given(given.n_meetings, len(agenda) if agenda else MEETINGS)
    if agenda:
        _check_agrees("n_people", n_people, problem.n_agents if problem else 0)
        _check_agrees("n_meetings", n_meetings, len(agenda))
        if given.role is not None:
            raise InputError("role is for drawn agendas: the problem's own says who organises each meeting")
    has_table = given.distrust is not None or (problem and problem.distrust is not None)
    if has_table and (given.communities is not None or given.friends is not None):
        raise InputError("communities and friends have no effect beside a table of distrust")
    has_rewards = given.agreement_reward is not None or agenda or (problem and problem.rewards is not None)
    return Calendar(
        n_people=n_people,
        n_meetings=check_integer("n_meetings", n_meetings, 1, MAX_MEETINGS),
        proposals=None
        if given.proposals is None
        else check_integer("proposals", given.proposals, 1, MAX_SLOTS),
        role=check_choice("role", first_given(given.role, "organiser"), ("organiser", "any")),
        communities=check_integer(
            "communities", first_given(given.communities, COMMUNITIES), 1, MAX_CALENDAR_PEOPLE
        ),
        friends=check_number("friends", first_given(given.friends, FRIENDS), 0, MAX_AMOUNT),
        history=history,
        agenda=tuple(agenda) if agenda else None,
        distrust=None if given.distrust is None else checked_distrust(given.distrust, n_people),
        meeting_rewards=() if has_rewards else MEETING_REWARDS,
    )


def meeting_size(given: Arguments, calendar: Calendar) -> int:
    if calendar.agenda:
        largest = max(len(meeting.attendees) for meeting in calendar.agenda)
        _check_agrees("n_agents", first_given(given.n_agents, largest), largest)
        return largest
    n = check_integer("n_agents", first_given(given.n_agents, min(ATTENDEES, calendar.n_people)), 2, 10**9)
    if n > calendar.n_people:
        raise InputError(
            f"n_agents is {n}: a meeting cannot have more attendees than n_people, {calendar.n_people}"
        )
    return n


def _n_people(given: Arguments, problem: Problem | None) -> int:
    if problem is None:
        rows = len(given.distrust) if hasattr(given.distrust, "__len__") else None
        return check_integer("n_people", first_given(given.n_people, rows or PEOPLE), 2, MAX_CALENDAR_PEOPLE)
    if given.n_people is None and problem.n_agents > MAX_CALENDAR_PEOPLE:
        raise InputError(
            f"the problem has {problem.n_agents:,} people and a calendar at most {MAX_CALENDAR_PEOPLE}: "
            "set n_people (--people) to draw groups"
        )
    if problem.n_agents < 2:
        raise InputError("a calendar needs at least 2 people, and the problem has 1")
    most = min(problem.n_agents, MAX_CALENDAR_PEOPLE)
    return check_integer("n_people", first_given(given.n_people, problem.n_agents), 2, most)


def _check_agrees(what: str, given: int, in_agenda: int) -> None:
    if given != in_agenda:
        raise InputError(f"{what} is {given!r}, but for the problem's agenda it is {in_agenda}")

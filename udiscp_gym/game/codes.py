"""The numbers by which the engine names outcomes, secrets, messages and events, and the words for them."""

# A, the actions: 0 .. d-1 announce a value, and these follow at d + offset.
NOGOOD, WAIT, INTERRUPT = range(3)
MOVE_NAMES = ("NOGOOD", "WAIT", "INTERRUPT")

RUNNING, AGREEMENT, UNSOLVABLE, INTERRUPTED, STALLED, TIMEOUT = range(6)
OUTCOMES = ("running", "agreement", "unsolvable", "interrupted", "stalled", "timeout")
COMPLETED = 6  # a calendar's ending, once each of its meetings has had one of the outcomes above
ENDINGS = (*OUTCOMES, "completed")

# In the order of problem.PRIVACY_KINDS.
DOMAIN_SECRET, ASSIGNMENT_SECRET, GLOBAL_SECRET, CONSTRAINT_SECRET = range(4)

OK_MESSAGE, NOGOOD_MESSAGE, ADD_LINK_MESSAGE, IMPROVE_MESSAGE = range(1, 5)
COST_MESSAGE, THRESHOLD_MESSAGE, TERMINATE_MESSAGE = range(5, 8)
MESSAGE_NAMES = ("", "ok?", "nogood", "add-link", "improve", "cost", "threshold", "terminate")
MAX_MESSAGE_KINDS = 8  # in one protocol, numbered from 1

MOVE_EVENT, SEND_EVENT, NAMED_EVENT, DELIVER_EVENT, REVEAL_EVENT, END_EVENT, MEETING_EVENT = range(7)
EVENT_NAMES = ("move", "send", "named", "deliver", "reveal", "end", "meeting")
FORCED_MOVE, ASKED_MOVE, LYING_MOVE = range(3)
MOVE_KINDS = ("forced", "asked", "lie")

NOBODY = NO_VALUE = -1
EVERYONE = -1  # as a listener: every other agent


def named_messages(*kinds: int) -> dict[int, str]:
    """A protocol's `messages`, where they are among the usual kinds."""
    return {kind: MESSAGE_NAMES[kind] for kind in kinds}

"""Limits on what a reader takes in. Each is checked before the work that it bounds."""

from udiscp_gym.base.errors import InputError

MAX_FILE_BYTES = 32 * 2**20
MAX_LINES = 1_000_000
MAX_DEPTH = 32

MAX_ROWS = 25_000  # that are not empty; the same for columns
MAX_CELLS = 2_500_000  # rows × columns
MAX_DISTINCT_CELLS = 100_000
MAX_CELL_CHARACTERS = 32_767  # the same as Excel's
MAX_SHEET_ROWS = 20_000  # XLSX parses slowly, so these two stand in early for the limits on people and slots
MAX_SHEET_COLUMNS = 2_000
MAX_XLS_BYTES = 4 * 2**20
MAX_UNZIPPED_BYTES = 32 * 2**20
MAX_ZIP_MEMBERS = 2_000
MAX_XML_ELEMENTS = 1_000_000

MAX_JSON_VALUES = 4_000_000
MAX_JSON_CONTAINERS = 500_000
MAX_YAML_VALUES = 250_000  # with aliases spelled out
MAX_YAML_ALIASES = 50_000

MAX_EXPRESSION_CHARACTERS = 10_000
MAX_EXPRESSION_DEPTH = 100  # each `elif` is a level
MAX_ALL_EXPRESSION_CHARACTERS = 1_000_000
MAX_EXPRESSION_STEPS = (
    20_000_000  # about syntax nodes × combinations of values, over the distinct expressions
)

MAX_CALENDARS = 2_000
MAX_FOLDER_BYTES = 128 * 2**20
MAX_COMPONENTS = 250_000  # events, alarms and so on, over all the calendars
MAX_CALENDAR_DATES = 200_000  # in lists of exceptions, extra dates and busy periods
MAX_WINDOW_DAYS = 3_660
MAX_RECURRENCES = 2_000_000  # from each rule's start to the window's end, over all the calendars
MAX_OCCURRENCES = 200_000  # those of them that can touch the window
MAX_RULE_CHARACTERS = 500
MAX_RULE_INTERVAL = 10_000
MAX_RULE_SEARCH_DAYS = 400_000  # days searched in checking that each distinct rule ever matches
MAX_ZONE_RULES = 1_000  # in the distinct time zones that calendars define themselves


def check_limit(what: str, amount: float, limit: int) -> None:
    if amount > limit:
        raise InputError(f"past the limit of {limit:,} {what}")

"""Limits on what a reader takes in. Sizes are checked first, and the limits on effort bound the rest."""

from udiscp_gym.base.errors import InputError

MAX_SECONDS = 7.0  # for one file, unless the user gives more; it leaves time to start and to stop within 10
MAX_MEMORY_BYTES = 600 * 10**6

MAX_FILE_BYTES = 32 * 2**20  # a workbook's once it is unzipped, too
MAX_LINES = 1_000_000
MAX_DEPTH = 32
MAX_ROWS = 25_000  # that are not empty; the same for columns
MAX_CELLS = 2_500_000  # rows × columns
MAX_JSON_VALUES = 4_000_000
MAX_JSON_CONTAINERS = 500_000
MAX_YAML_VALUES = 250_000  # with aliases spelled out
MAX_EXPRESSION_CHARACTERS = 10_000
MAX_CALENDARS = 2_000
MAX_FOLDER_BYTES = 128 * 2**20
MAX_WINDOW_DAYS = 3_660


def check_limit(what: str, amount: float, limit: int) -> None:
    if amount > limit:
        raise InputError(f"past the limit of {limit:,} {what}")

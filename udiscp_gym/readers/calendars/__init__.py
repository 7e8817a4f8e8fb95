"""iCalendar files, one for each person."""

from udiscp_gym.readers.calendars.reader import read_calendars

__all__ = ["read_calendars"]

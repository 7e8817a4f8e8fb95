"""iCalendar files, one for each person."""

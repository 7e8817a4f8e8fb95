"""Polls and forms, in CSV files and workbooks."""

from udiscp_gym.readers.polls.reader import read_poll_text, read_poll_workbook

__all__ = ["read_poll_text", "read_poll_workbook"]

"""Polls and forms, in CSV files and workbooks."""

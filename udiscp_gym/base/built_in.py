"""A policy's name as our own code writes it."""


class BuiltIn(str):
    """Always means the built-in policy. A user's plain `"wary"` means a saved policy of that name, if any."""

    __slots__ = ()

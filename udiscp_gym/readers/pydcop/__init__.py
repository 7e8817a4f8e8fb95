"""pyDCOP's YAML files."""

from udiscp_gym.readers.pydcop.reader import read_pydcop

__all__ = ["read_pydcop"]

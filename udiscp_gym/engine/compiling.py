"""What compiled code outside the engine needs: policies, searches and tallies."""

from udiscp_gym.engine._runtime.jit import Function, address_of, kernel, rule
from udiscp_gym.engine._runtime.memory import rows

__all__ = ["Function", "address_of", "kernel", "rows", "rule"]

"""What compiled code outside the engine needs: policies, searches and tallies."""

from udiscp_gym.engine._runtime.jit import Function, address_of, caller, is_rule, kernel, rule
from udiscp_gym.engine._runtime.memory import rows

__all__ = ["Function", "address_of", "caller", "is_rule", "kernel", "rows", "rule"]

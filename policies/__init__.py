"""Players: the paper's solvers, other baselines, the exact best response and learned networks."""

from udiscp_gym.base.forwarding import forward
from udiscp_policies._moved import MOVED
from udiscp_policies.catalogue import NAMES, get_policy
from udiscp_policies.networks.network import NetworkPolicy, load_policy

__all__ = ["NAMES", "NetworkPolicy", "get_policy", "load_policy"]

forward(__name__, MOVED)

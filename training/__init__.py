"""Evaluation, training, sweeps, reports and the command line."""

from udiscp_gym.base.forwarding import forward
from udiscp_training._moved import MOVED

forward(__name__, MOVED)

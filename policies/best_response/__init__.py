"""The optimal policy for one seat among plain `syncbt` partners."""

from udiscp_policies.best_response.policy import BestResponse, why_not

__all__ = ["BestResponse", "why_not"]

"""Where the modules of release 0.1.0 are now. Their old names still import."""

MOVED = {
    "architectures": "networks.architectures",
    "archive": "networks.archive",
    "best_response_optimum": "best_response.optimum",
    "best_response_search": "best_response.search",
    "best_response_seat": "best_response.seat",
    "network": "networks.network",
    "optimisation": "solvers.optimisation",
    "picking": "solvers.picking",
    "satisfaction": "solvers.satisfaction",
}

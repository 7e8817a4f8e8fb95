"""The solvers that come with the protocols, as compiled rules."""

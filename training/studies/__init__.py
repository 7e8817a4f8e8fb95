"""Jobs of many runs: the benchmark, the frontier, sweeps and the paper's experiments."""

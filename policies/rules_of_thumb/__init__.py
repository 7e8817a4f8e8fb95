"""Short rules that a learned policy should have to beat. Their constants are tuned on training seeds."""

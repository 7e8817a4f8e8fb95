"""Trained networks as policies, run with numpy alone."""

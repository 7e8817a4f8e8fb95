"""Grids of training and evaluation jobs. Only `cluster` imports Dask."""

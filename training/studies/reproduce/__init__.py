"""The paper's experiments, rerun: the grid, its figures, the verdicts and the report."""

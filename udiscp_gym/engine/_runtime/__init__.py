"""What the rules stand on: compilation, the block of memory, sets as bits, and threads."""

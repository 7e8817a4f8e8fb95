"""What an eavesdropper can deduce from an agent's conduct."""

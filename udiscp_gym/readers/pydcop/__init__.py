"""pyDCOP's YAML files."""

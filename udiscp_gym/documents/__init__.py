"""Text, JSON and YAML from users' files, within limits."""

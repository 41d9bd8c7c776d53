"""From files and overrides to a validated scenario."""

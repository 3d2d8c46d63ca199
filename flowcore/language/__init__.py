"""From YAML and the installed plugins to a checked plan."""

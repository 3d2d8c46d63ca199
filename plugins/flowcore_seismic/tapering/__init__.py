"""Windows that clean a gridpoint gather."""

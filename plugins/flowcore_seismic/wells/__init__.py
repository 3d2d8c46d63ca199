"""Well logs: rock physics, blocking, synthetics and ties."""

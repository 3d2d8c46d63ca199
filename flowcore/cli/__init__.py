"""The command line."""

from flowcore.cli.commands import main

__all__ = ["main"]

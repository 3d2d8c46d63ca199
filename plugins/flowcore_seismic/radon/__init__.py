"""The linear Radon transform."""

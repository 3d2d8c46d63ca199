"""The processing of VSPs, and their ties to surface data."""

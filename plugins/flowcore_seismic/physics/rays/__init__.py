"""Traveltimes, angles and velocities along rays."""

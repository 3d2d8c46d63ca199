"""Stacks weighted by a wanted AVO curve, and the detection of such curves."""

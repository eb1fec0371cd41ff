"""The limits of a 64-bit float."""

EPSILON = 2.0**-52
TINY = 5e-324
EXACT_INTEGERS = 2.0**53
"""Integers below this add up exactly."""

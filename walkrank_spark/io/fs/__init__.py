"""Paths and URIs behind one interface, so that both are listed, opened and replaced by the same code.

May import: io.
"""

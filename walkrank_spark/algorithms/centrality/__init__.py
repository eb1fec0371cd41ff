"""Centralities of the matrix W of weights itself: its leading eigenvector, Katz's, and hubs and authorities.

May import: algorithms, algorithms.stationary, checkpoints, engines, io.*, options.
"""

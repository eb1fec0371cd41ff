"""Latent factors on one machine, by stochastic gradient descent.

May import: algorithms.factors, engines.arrays, engines.local, io.*, kernels.
"""

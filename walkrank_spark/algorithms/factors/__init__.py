"""Latent factors: a rating is the mean, plus a bias for its user and its item, plus their factors' inner product.

May import: io.*, kernels.
"""

"""Latent factors on Spark, by MLlib's alternating least squares.

May import: algorithms.factors, engines.spark.*, io.*, kernels.
"""

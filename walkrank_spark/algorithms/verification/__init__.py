"""One step of each walk, written a second time so that it can check a ranking.

The ranking pulls scores along rows with its kernels, from formulas arranged for speed. These steps push each vertex's
score along its edges, with the probabilities as the definitions give them, and use no `Transition` and no kernel.

May import: algorithms.stationary, engines.*.
"""

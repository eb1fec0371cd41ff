"""The definitions in exact fractions, for claims that leave no room for the reference's own rounding.

Every given float counts at its exact value. Only a power with a fractional exponent is rounded, to 80 digits.
"""

from collections import Counter, defaultdict
from decimal import Decimal, localcontext
from fractions import Fraction

import numpy as np


def weights(edges, undirected=False, repeats="sum"):
    """The ids, and the matrix whose entry (i, j) is the weight from j to i."""
    totals, counts = defaultdict(Fraction), Counter()
    for (src, dst, *weight), count in Counter(edges).items():
        for pair in {(src, dst), (dst, src)} if undirected else {(src, dst)}:
            totals[pair] += count * Fraction(weight[0] if weight else 1)
            counts[pair] += count
    ids = sorted({end for pair in totals for end in pair})
    matrix = np.full((len(ids), len(ids)), Fraction(0))
    for (src, dst), total in totals.items():
        matrix[ids.index(dst), ids.index(src)] = total / (counts[src, dst] if repeats == "once" else 1)
    return ids, matrix


def distribution(ids, rows=None):
    """From rows of an id and a weight; uniform if there are none."""
    vector = np.full(len(ids), Fraction(rows is None))
    for (id_, weight), count in Counter(rows or []).items():
        vector[ids.index(id_)] += count * Fraction(weight)
    return vector / vector.sum()


def pagerank_matrix(matrix, restart, damping=0.85, dangling="teleport"):
    n, damping = len(matrix), Fraction(damping)
    columns = []
    for j, column in enumerate(matrix.T):
        if not column.sum():
            anywhere = np.array([Fraction(dangling == "uniform" or i != j) for i in range(n)])
            column = restart if dangling == "teleport" or n == 1 else anywhere
        columns.append(damping * column / column.sum() + (1 - damping) * restart)
    return np.array(columns).T


def powerwalk_matrix(matrix, beta):
    def power(weight):
        if weight.denominator == 1 and abs(weight) < 100:
            return Fraction(beta) ** weight
        return Fraction(Decimal(beta) ** (Decimal(weight.numerator) / weight.denominator))

    with localcontext() as context:
        context.prec = 80
        powers = np.array([[power(weight) for weight in row] for row in matrix - matrix.max(axis=0) * (beta > 1)])
    return powers / powers.sum(axis=0)


def solve(matrix, vector):
    rows = np.column_stack([matrix, vector])
    for k in range(len(rows)):
        pivot = next(i for i in range(k, len(rows)) if rows[i, k])
        rows[[k, pivot]] = rows[[pivot, k]]
        rows[k] /= rows[k, k]
        for i in set(range(len(rows))) - {k}:
            rows[i] -= rows[i, k] * rows[k]
    return rows[:, -1]


def stationary(transition):
    n = len(transition)
    return solve(np.eye(n, dtype=object) - transition + 1, np.full(n, Fraction(1)))


def trust(matrix, restart, damping):
    """The scores."""
    shares = np.array([Fraction(damping) * column / (abs(column).sum() or 1) for column in matrix.T]).T
    trusted = solve(np.eye(len(matrix), dtype=object) - np.maximum(shares, 0), restart)
    return (trusted + np.minimum(shares, 0) @ trusted) / trusted.sum()


def pruned_pagerank(matrix, restart, damping):
    core, removed, alpha = list(range(len(matrix))), [], Fraction(damping)
    while dead := [j for j in core if not matrix[core, j].sum()]:
        core, removed = [j for j in core if j not in dead], removed + dead
    restart, scores = restart / restart[core].sum(), np.full(len(matrix), Fraction(0))
    scores[core] = stationary(pagerank_matrix(matrix[np.ix_(core, core)], restart[core], damping))
    for i in reversed(removed):
        inflow = sum(scores[j] * matrix[i, j] / matrix[:, j].sum() for j in np.flatnonzero(matrix[i]))
        scores[i] = (1 - alpha) * restart[i] + alpha * inflow
    return scores / scores.sum()


def simrank(matrix, decay):
    """As one linear equation for each pair."""
    n = len(matrix)
    shares = np.array([row / (row.sum() or 1) for row in matrix])
    averaging = Fraction(decay) * np.kron(shares, shares)
    averaging[:: n + 1] = 0
    return solve(np.eye(n * n, dtype=object) - averaging + Fraction(0), np.eye(n, dtype=object).ravel()).reshape(n, n)


def second_modulus(transition):
    """|λ₂| by Gelfand's formula, ‖Aᵏ‖^(1/k) at k = 2⁵⁶, in so many digits that even a defective one keeps twenty."""
    with localcontext() as context:
        context.prec = 300
        deflated = transition - transition[:, :1]  # Adding u·1ᵀ moves the eigenvalue 1 alone, here to 0.
        power = np.array([[Decimal(each.numerator) / each.denominator for each in row] for row in deflated])
        logarithm = 0.0
        for k in range(57):
            if not (norm := abs(power).max()):
                return 0.0
            logarithm += float(norm.ln(type(context)(prec=30))) / 2**k
            power = power / norm
            power = power.dot(power)
    return float(np.exp(logarithm))

"""The definitions, as dense matrices and direct solves. Slow and obvious, and sharing no code with the package."""

from collections import defaultdict
from decimal import Decimal, localcontext

import numpy as np


def weights(edges, vertices=(), undirected=False, reverse=False, repeats="sum"):
    """The ids, and the matrix whose entry (i, j) is the weight from j to i."""
    listed = defaultdict(list)
    for src, dst, *weight in edges:
        src, dst = (dst, src) if reverse else (src, dst)
        for pair in {(src, dst), (dst, src)} if undirected else {(src, dst)}:
            listed[pair].append(weight[0] if weight else 1.0)
    ids = sorted({*vertices, *(end for pair in listed for end in pair)})
    place = {id_: k for k, id_ in enumerate(ids)}
    matrix = np.zeros((len(ids), len(ids)))
    for (src, dst), values in listed.items():
        matrix[place[dst], place[src]] = sum(values) / (len(values) if repeats == "once" else 1)
    return ids, matrix


def pagerank_matrix(matrix, damping=0.85, dangling="teleport", restart=None):
    n = len(matrix)
    restart = np.full(n, 1 / n) if restart is None else restart
    columns = []
    for j, column in enumerate(matrix.T):
        if column.sum() > 0:
            move = column / column.sum()
        elif dangling == "teleport" or n == 1:
            move = restart
        elif dangling == "uniform":
            move = np.full(n, 1 / n)
        else:
            move = (np.arange(n) != j) / (n - 1)
        columns.append(damping * move + (1 - damping) * restart)
    return np.array(columns).T


def powerwalk_matrix(matrix, beta):
    """In decimal arithmetic, whose exponents do not overflow."""
    with localcontext() as context:
        context.prec = 40
        powers = [[Decimal(beta) ** Decimal(weight) for weight in column] for column in matrix.T]
        return np.array([[float(power / total) for power in column] for column in powers for total in [sum(column)]]).T


def stationary(transition):
    n = len(transition)
    return np.linalg.solve(np.eye(n) - transition + 1 / n, np.full(n, 1 / n))


def pruned_pagerank(matrix, damping, restart):
    core, removed = list(range(len(matrix))), []
    while dead := [j for j in core if matrix[core, j].sum() == 0]:
        core, removed = [j for j in core if j not in dead], removed + dead
    restart = restart / restart[core].sum()
    scores = np.zeros(len(matrix))
    scores[core] = stationary(pagerank_matrix(matrix[np.ix_(core, core)], damping, restart=restart[core]))
    out = matrix.sum(axis=0)
    for i in reversed(removed):
        inflow = sum(scores[j] * matrix[i, j] / out[j] for j in np.flatnonzero(matrix[i]))
        scores[i] = (1 - damping) * restart[i] + damping * inflow
    return scores / scores.sum()


def pagerank(edges, damping=0.85, dangling="teleport", personalization=None, **graph):
    ids, matrix = weights(edges, **graph)
    restart = np.array([personalization.get(id_, 0.0) if personalization else 1.0 for id_ in ids])
    restart = restart / restart.sum()
    if dangling == "prune":
        return dict(zip(ids, pruned_pagerank(matrix, damping, restart), strict=True))
    return dict(zip(ids, stationary(pagerank_matrix(matrix, damping, dangling, restart)), strict=True))


def powerwalk(edges, beta, **graph):
    ids, matrix = weights(edges, **graph)
    return dict(zip(ids, stationary(powerwalk_matrix(matrix, beta)), strict=True))


def trust(edges, damping=0.85, personalization=None, **graph):
    """Each column of the result, by id."""
    ids, matrix = weights(edges, **graph)
    restart = np.array([personalization.get(id_, 0.0) if personalization else 1.0 for id_ in ids])
    heaviest = abs(matrix).max(axis=0)
    matrix = matrix / np.where(heaviest > 0, heaviest, 1)
    shares = damping * matrix / np.maximum(abs(matrix).sum(axis=0), 1)
    positive, negative = np.maximum(shares, 0), np.maximum(-shares, 0)
    # Elimination could leave rounding where nothing arrives.
    trusted = np.linalg.solve(np.eye(len(ids)) - positive, restart) * (reachable(positive) @ restart > 0)
    trusted /= trusted.sum()
    distrusted = negative @ trusted
    approval = [t / (t + d) if t + d else None for t, d in zip(trusted, distrusted, strict=True)]
    columns = {"score": trusted - distrusted, "trust": trusted, "distrust": distrusted, "approval": approval}
    return {name: dict(zip(ids, values, strict=True)) for name, values in columns.items()}


def reachable(matrix):
    """1 at (i, j) if j leads to i, or is i."""
    closure = (matrix > 0) + np.eye(len(matrix))
    for _ in range(len(matrix).bit_length()):
        closure = np.sign(closure @ closure)
    return closure


def component_radii(matrix):
    """The members and the spectral radius of each strongly connected component."""
    reach = reachable(matrix)
    components = {tuple(np.flatnonzero(row)) for row in reach * reach.T}
    return {each: abs(np.linalg.eigvals(matrix[np.ix_(each, each)])).max() for each in components}


def spectral_radius(matrix):
    return max(component_radii(matrix).values())


def has_one_leading_eigenvector(matrix):
    """Of those with no negative entry."""
    reach, radius = reachable(matrix), spectral_radius(matrix)
    basic = [each[0] for each, own in component_radii(matrix).items() if own >= radius * (1 - 1e-9)]
    return sum(reach[basic, each].sum() == 1 for each in basic) == 1


def limit_of_powers(matrix):
    """The direction that steps from the uniform vector end in, by squaring. It sums to 1."""
    for _ in range(36):
        matrix = matrix / matrix.max()
        matrix = matrix @ matrix
    return matrix.sum(axis=1) / matrix.sum()


def eigenvector(edges, **graph):
    ids, matrix = weights(edges, **graph)
    radius = spectral_radius(matrix)
    scores = limit_of_powers(matrix / radius + np.eye(len(ids))) if radius else 1.0 - matrix.any(axis=0)
    return dict(zip(ids, scores / np.linalg.norm(scores), strict=True))


def hits(edges, **graph):
    """The authorities and the hubs. Where several singular vectors lead, it is the one nearest to uniform."""
    ids, matrix = weights(edges, **graph)
    matrix = matrix / matrix.max()
    left, values, _ = np.linalg.svd(matrix)
    leading = left[:, values > values[0] * (1 - 1e-10)]
    authorities = leading @ leading.sum(axis=0)
    return [dict(zip(ids, each / each.sum(), strict=True)) for each in (authorities, matrix.T @ authorities)]


def katz(edges, attenuation=None, **graph):
    ids, matrix = weights(edges, **graph)
    attenuation = attenuation or 0.85 / max(spectral_radius(matrix), 1)
    # (I − A)⁻¹ 1 = ... (I + A⁴)(I + A²)(I + A) 1. Unlike elimination it only adds, so small scores keep their digits.
    scores, power = np.ones(len(ids)), attenuation * matrix
    for _ in range(30):
        scores, power = scores + power @ scores, power @ power
    return dict(zip(ids, scores / np.linalg.norm(scores), strict=True))

"""A graph like a web crawl: sorted ids, links that mostly stay within a site, and three dead ends in four pages.

python -m benchmarks.web        # writes benchmarks/data/web.tsv
"""

from pathlib import Path

import numpy as np

from benchmarks import rmat

PAGES = 2_000_000
MEAN_LINKS = 26
FETCHED_SHARE = 0.2
"""Of the pages of most sites. The crawler has only seen links to the others, so they are dead ends."""
WHOLE_SHARE = 0.06
"""Of the sites. All their pages are fetched, so a walk stays long in them."""
CLOSED_SHARE = 0.3
"""Of the sites. They link to no other. One that is also whole traps a walk, which makes convergence slow."""
EXTERNAL_SHARE, MENU_SHARE = 0.12, 0.4
"""Of the links. The rest go to pages nearby."""


def edges(pages: int = PAGES, seed: int = 0) -> tuple[np.ndarray, np.ndarray]:
    """Sources and destinations, sorted, with no repeats or self-loops. A site is a range of ids, home page first."""
    random = np.random.default_rng(seed)
    homes = np.cumsum(np.append(0, random.lognormal(3, 1.6, pages // 10).astype(int) + 1))
    homes = homes[homes < pages]
    sizes = np.diff(homes, append=pages)
    site_of = np.repeat(np.arange(len(homes)), sizes)
    is_whole, is_closed = (random.random(len(homes)) < share for share in (WHOLE_SHARE, CLOSED_SHARE))
    is_fetched = is_whole[site_of] | (random.random(pages) < FETCHED_SHARE)
    is_fetched[homes] = True

    fetched = np.flatnonzero(is_fetched)
    src = np.repeat(fetched, np.ceil(MEAN_LINKS * random.lognormal(-0.5, 1, len(fetched))).astype(int))
    site, kind = site_of[src], random.random(len(src))
    is_external = (kind < EXTERNAL_SHARE) & ~is_closed[site]
    site[is_external] = random.permutation(len(homes))[_zipf(len(homes), is_external.sum(), random)]
    size, home = sizes[site], homes[site]
    nearby = (src - home + random.laplace(0, 40, len(src)).astype(int)) % size
    dst = home + np.where(is_external | (kind > 1 - MENU_SHARE), _zipf(size, len(src), random), nearby)

    # Each page but a home page was found on the last fetched page before it.
    found = np.setdiff1d(np.arange(pages), homes, assume_unique=True)
    finders = fetched[np.searchsorted(fetched, found) - 1]
    pairs = np.sort(np.append(src << 32 | dst, finders << 32 | found))
    pairs = pairs[np.append(True, pairs[1:] != pairs[:-1])]
    src, dst = (pairs >> 32).astype(np.int32), pairs.astype(np.int32)
    return src[src != dst], dst[src != dst]


def _zipf(limit: int | np.ndarray, count: int, random: np.random.Generator) -> np.ndarray:
    """Numbers below `limit`, where k has a chance of about 1 / (k + 1)."""
    return ((limit + 1) ** random.random(count)).astype(int) - 1


def file() -> Path:
    """The graph as text, written on first use."""
    path = rmat.FOLDER / "web.tsv"
    if not path.exists():
        rmat.write(path, list(edges()))
    return path


if __name__ == "__main__":
    print(file())

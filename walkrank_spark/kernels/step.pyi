from collections.abc import Callable

from numpy import ndarray

def row_sums(
    offsets: ndarray, sources: ndarray, entries: ndarray | None, x: ndarray, out: ndarray, first: int, stop: int
) -> None: ...
def add_to_columns(
    offsets: ndarray, sources: ndarray, entries: ndarray | None, x: ndarray, out: ndarray, first: int, stop: int
) -> None: ...
def spread(
    offsets: ndarray,
    sources: ndarray,
    entries: ndarray | None,
    marked_rows: ndarray,
    marked_sources: ndarray,
    first: int,
    stop: int,
) -> int: ...
def scale_and_collect(x: ndarray, scale: ndarray, shares: ndarray, out: ndarray, first: int, stop: int) -> ndarray: ...
def add_and_compare(
    after: ndarray, constant: float, before: ndarray, first: int, stop: int
) -> tuple[float, float, float]: ...
def iterate_segments(
    offsets: ndarray,
    sources: ndarray,
    entries: ndarray | None,
    scale: ndarray,
    shares: ndarray,
    targets: ndarray,
    diagonal: ndarray | None,
    firsts: ndarray,
    stops: ndarray,
    scores: ndarray,
    tolerance: float,
    most_steps: int,
) -> None: ...
def combine(weights: ndarray, vectors: list[ndarray], out: ndarray, first: int, stop: int) -> None: ...
def inner_products(
    vectors: list[ndarray], subtracted: list[ndarray | None], pairs: ndarray, first: int, stop: int
) -> ndarray: ...

LANES: int

def components(offsets: ndarray, sources: ndarray) -> ndarray: ...
def solve_in_order(
    offsets: ndarray,
    sources: ndarray,
    entries: ndarray | None,
    order: ndarray,
    bounds: ndarray,
    is_entered: ndarray,
    by_vertex: ndarray,
    slots: ndarray,
    restarts: ndarray,
    sent: ndarray,
    tolerance: float,
    most_sweeps: int,
    poll: Callable[[], object],
) -> None: ...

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
def scale_and_collect(
    x: ndarray, scale: ndarray, shares: ndarray, places: ndarray | None, out: ndarray, first: int, stop: int
) -> ndarray: ...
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
def places_by_degree(degrees: ndarray) -> ndarray: ...
def pack_places(sources: ndarray, places: ndarray, out: ndarray, width: int) -> None: ...
def packed_row_sums(
    offsets: ndarray,
    sources: ndarray,
    width: int,
    entries: ndarray | None,
    x: ndarray,
    out: ndarray,
    first: int,
    stop: int,
) -> None: ...
def components(
    offsets: ndarray, sources: ndarray, scale: ndarray, poll: Callable[[], object]
) -> tuple[ndarray, ndarray, ndarray]: ...

class Stripe:
    first: int
    stop: int
    cost: int
    def __init__(
        self,
        offsets: ndarray,
        sources: ndarray,
        weights: ndarray | None,
        order: ndarray,
        places: ndarray,
        bounds: ndarray,
        first: int,
        stop: int,
        edges: int,
        inside: ndarray,
        intervals: bool,
    ) -> None: ...
    def add_ghosts_to(self, inside: ndarray) -> None: ...

class System:
    def __init__(
        self,
        offsets: ndarray,
        sources: ndarray,
        entries: ndarray | None,
        scale: ndarray,
        slots: ndarray | None,
        restarts: ndarray,
        guess: ndarray | None,
        sent: ndarray,
        relaxation: float,
    ) -> None: ...
    def scores(self, out: ndarray, first: int, stop: int) -> None: ...

class Sweeper:
    def __init__(self, system: System, stripe: Stripe, aligned_zeros: Callable[[int, int], ndarray]) -> None: ...
    def solve_each(self, tolerance: float, per_term: float, most_sweeps: int, poll: Callable[[], object]) -> None: ...
    def enter_part(self, values: ndarray) -> tuple[float, float]: ...
    def sweep_part(
        self, before: ndarray, is_new: bool, start: int, factor: float, after: ndarray, change: ndarray
    ) -> tuple[float, float, float]: ...

from collections.abc import Callable

from numpy import ndarray

def move(
    offsets: ndarray,
    targets: ndarray,
    cumulative: ndarray | None,
    rows: ndarray,
    keys: ndarray,
    counts: ndarray,
    damping: float,
    size: int,
) -> ndarray: ...
def advance(
    offsets: ndarray,
    targets: ndarray,
    cumulative: ndarray | None,
    arriving: ndarray,
    frontier: ndarray,
    frontier_size: int,
    tally: ndarray,
    key: int,
    step: int,
    stop: int,
    damping: float,
    count_stops: bool,
    poll: Callable[[int], object],
) -> int: ...
def count_meetings(
    offsets: ndarray,
    targets: ndarray,
    cumulative: ndarray | None,
    survival: ndarray,
    starts: ndarray,
    keys: ndarray,
    counts: ndarray,
    steps: int,
) -> ndarray: ...

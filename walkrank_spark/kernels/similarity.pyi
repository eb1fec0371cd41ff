from numpy import ndarray

def average_pairs(
    offsets: ndarray,
    neighbours: ndarray,
    shares: ndarray,
    decay: float,
    before: ndarray,
    previous: ndarray,
    after: ndarray,
    first: int,
    stop: int,
) -> float: ...

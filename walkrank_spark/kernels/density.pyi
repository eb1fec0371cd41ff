from numpy import ndarray

def degrees_within(
    offsets: ndarray, neighbours: ndarray, inside: ndarray, degrees: ndarray, first: int, stop: int
) -> None: ...
def copy_within(
    offsets: ndarray,
    neighbours: ndarray,
    numbers: ndarray,
    out_offsets: ndarray,
    out_neighbours: ndarray,
    first: int,
    stop: int,
) -> None: ...
def core_numbers(offsets: ndarray, neighbours: ndarray) -> tuple[ndarray, ndarray, ndarray]: ...

from numpy import ndarray

def mark(numbers: ndarray, seen: ndarray) -> None: ...
def renumber(numbers: ndarray, new_numbers: ndarray) -> None: ...
def count(rows: ndarray, counts: ndarray) -> None: ...
def place(
    rows: ndarray,
    columns: ndarray,
    weights: ndarray | None,
    cursors: ndarray,
    out_columns: ndarray,
    out_weights: ndarray | None,
    first: int,
    stop: int,
) -> None: ...
def sort_rows(
    offsets: ndarray, columns: ndarray, weights: ndarray | None, distinct: ndarray, first: int, stop: int
) -> None: ...
def merge_repeats(
    offsets: ndarray,
    columns: ndarray,
    weights: ndarray | None,
    mean: bool,
    out_offsets: ndarray,
    out_columns: ndarray,
    out_weights: ndarray | None,
    first: int,
    stop: int,
) -> tuple[float, float]: ...

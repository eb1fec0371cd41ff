from numpy import ndarray

def mark(numbers: ndarray, seen: ndarray) -> None: ...
def close_gaps(numbers: ndarray, seen: ndarray) -> None: ...
def renumber(numbers: ndarray, new_numbers: ndarray) -> None: ...
def count(numbers: ndarray, low: ndarray, high: ndarray) -> None: ...
def partition(
    rows: ndarray, columns: ndarray, weights: ndarray | None, first: int, shift: int, bounds: ndarray
) -> None: ...
def copy_runs(
    rows: ndarray,
    columns: ndarray,
    weights: ndarray | None,
    bounds: ndarray,
    places: ndarray,
    out_rows: ndarray,
    out_columns: ndarray,
    out_weights: ndarray | None,
) -> None: ...
def sort_bucket(
    rows: ndarray, columns: ndarray, weights: ndarray | None, first: int, lengths: ndarray, distinct: ndarray
) -> None: ...
def sort_keys(keys: ndarray, sorted_bits: int) -> None: ...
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

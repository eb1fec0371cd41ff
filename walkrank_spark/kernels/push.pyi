from collections.abc import Callable

from numpy import ndarray

class Pusher:
    def __init__(
        self, offsets: ndarray, targets: ndarray, shares: ndarray | None, poll: Callable[[float], object]
    ) -> None: ...
    def visits(self, query: int, damping: float, target_ratio: float) -> tuple[ndarray, ndarray, float]: ...

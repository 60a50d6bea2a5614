"""A progress bar, shown only at a terminal and only once the work has lasted a while."""

from __future__ import annotations

from tqdm import tqdm

_DELAY = 1.5


class Bar:
    """Says what is being done, and how far the present solve has come."""

    def __init__(self, shown: bool | None = None) -> None:
        self._bar = tqdm(
            total=100,
            bar_format="{bar:20} {elapsed} {desc}",
            disable=None if shown is None else not shown,
            delay=0 if shown else _DELAY,
            leave=False,
            miniters=0,
        )

    def show(self, activity: str, share: float | None = None) -> None:
        """Name the activity, and the share of it that is done if that is known."""
        self._bar.set_description_str(activity, refresh=False)
        step = (self._bar.n + 1) % 100 if share is None else round(100 * min(max(share, 0), 1))
        self._bar.update(step - self._bar.n)

    def __enter__(self) -> Bar:
        return self

    def __exit__(self, *_: object) -> None:
        self._bar.close()

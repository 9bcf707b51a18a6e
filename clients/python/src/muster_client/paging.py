from collections.abc import AsyncIterator, Awaitable, Callable, Iterator, Sequence
from typing import Protocol, TypeVar

from .errors import unwrap
from .generated.models.error import Error
from .generated.types import UNSET, Unset

Item = TypeVar("Item", covariant=True)


class _Meta(Protocol):
    @property
    def next_cursor(self) -> str | Unset | None: ...


class Page(Protocol[Item]):
    @property
    def data(self) -> Sequence[Item]: ...

    @property
    def meta(self) -> _Meta: ...


def paginate(fetch_page: Callable[[str | Unset], Page[Item] | Error | None]) -> Iterator[Item]:
    """Every item of a list. A page is fetched only when the one before it is used up."""
    cursor: str | Unset = UNSET
    while True:
        page: Page[Item] = unwrap(fetch_page(cursor))
        yield from page.data
        if not page.meta.next_cursor:
            return
        cursor = page.meta.next_cursor


async def paginate_async(
    fetch_page: Callable[[str | Unset], Awaitable[Page[Item] | Error | None]],
) -> AsyncIterator[Item]:
    cursor: str | Unset = UNSET
    while True:
        page: Page[Item] = unwrap(await fetch_page(cursor))
        for item in page.data:
            yield item
        if not page.meta.next_cursor:
            return
        cursor = page.meta.next_cursor

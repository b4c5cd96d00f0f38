import asyncio
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from typing import Any, TypeVar

from django.db import Error, connections

T = TypeVar("T")


class Database:
    """Runs Django's blocking calls in a thread with its own connection, which is opened afresh after a fault."""

    def __init__(self) -> None:
        self._thread = ThreadPoolExecutor(1)

    async def run(self, work: Callable[..., T], *args: Any, **kwargs: Any) -> T:
        def guarded() -> T:
            try:
                return work(*args, **kwargs)
            except Error:
                connections.close_all()
                raise

        return await asyncio.wrap_future(self._thread.submit(guarded))

    async def close(self) -> None:
        await self.run(connections.close_all)
        self._thread.shutdown()

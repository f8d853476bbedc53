import asyncio

from leasewire import AsyncClient


async def main() -> None:
    async with AsyncClient() as client:
        jobs = await asyncio.gather(*(client.enqueue("count", {"to": n}) for n in (1, 2, 3)))
        print([await client.await_result(job, timeout=30) for job in jobs])


asyncio.run(main())

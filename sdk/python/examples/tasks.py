import asyncio

from leasewire import Job, Worker

worker = Worker()


@worker.handler
def greet(job: Job[dict[str, str]]) -> dict[str, str]:
    print(f"Hello, {job.payload['name']}!", flush=True)
    return {"greeted": job.payload["name"]}


@worker.handler("count")
async def count_slowly(job: Job) -> int:
    for done in range(job.checkpoint or 0, job.payload["to"]):
        await asyncio.sleep(0.01)
        await job.save_checkpoint_async(done + 1)
    return int(job.payload["to"])


if __name__ == "__main__":
    worker.run()

"""A connection that stops carrying bytes and is never closed, as when a firewall forgets it."""

import asyncio
from urllib.parse import urlsplit

import pytest

from leasewire import AsyncClient
from leasewire._transport import channel
from leasewire.v1.job_service_pb2 import CancelJobsRequest
from leasewire.v1.job_service_pb2_grpc import JobServiceStub


class Relay:
    def __init__(self, url):
        self.writers = []
        self.silenced = []
        self._broker = urlsplit(url)

    async def serve(self, reader, writer):
        far_reader, far_writer = await asyncio.open_connection(self._broker.hostname, self._broker.port)
        self.writers += [writer, far_writer]
        await asyncio.gather(self._copy(reader, far_writer), self._copy(far_reader, writer), return_exceptions=True)

    async def _copy(self, reader, writer):
        while data := await reader.read(65536):
            if writer not in self.silenced:
                writer.write(data)


@pytest.fixture
def quick_pings(monkeypatch):
    options = [(name, value // 10 if name.endswith("_ms") else value) for name, value in channel._OPTIONS]
    monkeypatch.setattr(channel, "_OPTIONS", options)


async def test_a_wait_moves_to_a_new_connection_when_a_ping_gets_no_answer(url, client, q, quick_pings):
    relay = Relay(url)
    server = await asyncio.start_server(relay.serve, "127.0.0.1")
    try:
        async with AsyncClient(url=f"127.0.0.1:{server.sockets[0].getsockname()[1]}") as relayed:
            job = await relayed.enqueue(queue=q)
            relay.silenced = list(relay.writers)
            client.service(JobServiceStub).CancelJobs(CancelJobsRequest(selection={"ids": [job.id]}))
            assert (await relayed.await_job(job, timeout=20)).state == "cancelled"
    finally:
        server.close()
        for writer in relay.writers:
            writer.transport.abort()

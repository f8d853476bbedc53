"""A program that traces, as an application would. Its argument is "work", "work-async" or "enqueue"."""

import asyncio
import sys

from opentelemetry import baggage, trace
from opentelemetry.exporter.otlp.proto.http.trace_exporter import OTLPSpanExporter
from opentelemetry.sdk.resources import Resource
from opentelemetry.sdk.trace import TracerProvider
from opentelemetry.sdk.trace.export import BatchSpanProcessor

from leasewire import AsyncClient, Client, NewJob, Retry, Worker

provider = TracerProvider(resource=Resource({"service.name": "python"}))
provider.add_span_processor(BatchSpanProcessor(OTLPSpanExporter()))
trace.set_tracer_provider(provider)
tracer = trace.get_tracer("test")


def greet(job):
    tracer.start_span("render").end()
    if job.payload and job.attempt == 1:
        raise ValueError("secret-error")
    return baggage.get_baggage("tenant")


async def greet_async(job):
    await asyncio.sleep(0)
    return greet(job)


async def enqueue_batch():
    async with AsyncClient() as client:
        return await client.enqueue_batch([NewJob("greet", queue="mail")] * 2)


if sys.argv[1] == "enqueue":
    with Client() as client:
        with tracer.start_as_current_span("checkout"):
            first = client.enqueue("greet", {"failsOnce": True}, queue="mail", retry=Retry(initial_backoff=0.02))
        for job in [first, *asyncio.run(enqueue_batch())]:
            print(job.id, client.get_job(job).trace_id)
else:
    worker = Worker(queues=["mail"])
    worker.handler("greet")(greet_async if sys.argv[1] == "work-async" else greet)
    worker.run()

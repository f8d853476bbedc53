"""Whatever a handler or the program around it does, its job gets an outcome and its slot comes back."""

import time

from leasewire import Progress, Retry

ONCE = Retry(max_attempts=1)


def test_a_flood_of_reports_costs_no_lease_and_keeps_the_latest(client, q, new_worker, start):
    worker = new_worker(concurrency=6)

    @worker.default_handler
    def flood(job):
        count, end = 0, time.monotonic() + 6
        while time.monotonic() < end:
            count += 1
            job.set_progress(0.5, str(count))
            job.log(str(count))
        return count

    jobs = [client.enqueue(queue=q, lease_duration=3, retry=ONCE) for _ in range(6)]
    start(worker)
    for job in [client.await_job(job) for job in jobs]:
        assert (job.state, job.last_error) == ("succeeded", None)
        assert job.progress == Progress(0.5, str(job.result))
        assert [int(line.text) for line in job.logs] == list(range(job.result - 199, job.result + 1))

from tasks import count_slowly

from leasewire.testing import FakeJob, run_handler


def test_count_resumes_from_its_checkpoint() -> None:
    job = FakeJob("count", {"to": 5}, checkpoint=3)
    outcome = run_handler(count_slowly, job)
    assert (outcome.state, outcome.result, job.checkpoints) == ("succeeded", 5, [4, 5])

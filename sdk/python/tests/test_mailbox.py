import threading

from leasewire._worker.mailbox import Mailbox


def test_a_wait_ends_however_short_it_is_and_no_call_is_lost():
    mailbox, calls = Mailbox(), []
    for n in range(3000):
        mailbox.post(calls.append, n)
        mailbox.run(0)
        mailbox.run(n % 2 * 1e-6)

    def post_many():
        for n in range(3000):
            mailbox.post(calls.append, n)

    for _ in range(4):
        threading.Thread(target=post_many).start()
    while len(calls) < 15_000:
        mailbox.run(3600)
    assert sorted(calls) == sorted([*range(3000)] * 5)

from leasewire import Client, Retry

with Client() as client:
    job = client.enqueue("greet", {"name": "Guido"}, retry=Retry(max_attempts=3))
    print(client.await_result(job, timeout=30))

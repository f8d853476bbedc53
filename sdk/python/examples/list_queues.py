from leasewire import Client
from leasewire.v1.queue_pb2 import ListQueuesRequest
from leasewire.v1.queue_pb2_grpc import QueueServiceStub

with Client() as client:
    for queue in client.service(QueueServiceStub).ListQueues(ListQueuesRequest()).queues:
        print(queue.name)

"""The generated messages (`*_pb2`) and stubs (`*_pb2_grpc`) of the protocol, for `Client.service`."""

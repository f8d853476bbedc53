# The standard reflection and health services, which only the broker needs.
version: v2
inputs:
  - directory: node_modules/@grpc/reflection/build/proto
    paths: [node_modules/@grpc/reflection/build/proto/grpc]
  - directory: node_modules/grpc-health-check/proto
plugins:
  - local: protoc-gen-es
    out: src/gen
    opt: [target=ts, import_extension=ts, erasable_syntax=true]

# The Go SDK's stubs. The plugins are the ones that the modules under tools/ pin.
version: v2
clean: true
inputs:
  - directory: proto
managed:
  enabled: true
  override:
    - file_option: go_package
      path: leasewire/v1
      value: leasewire/leasewirev1
plugins:
  - local: [go, -C, tools/protoc-gen-go, tool, protoc-gen-go]
    out: sdk/go/leasewirev1
    opt: [module=leasewire/leasewirev1]
  - local: [go, -C, tools/protoc-gen-go-grpc, tool, protoc-gen-go-grpc]
    out: sdk/go/leasewirev1
    opt: [module=leasewire/leasewirev1]

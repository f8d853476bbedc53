version: v2
clean: true
inputs:
  - directory: proto
plugins:
  - local: protoc-gen-es
    out: src/gen
    opt: [target=ts, import_extension=ts, erasable_syntax=true]
  - local: protoc-gen-es
    out: sdk/typescript/src/gen
    opt: [target=ts, import_extension=ts, erasable_syntax=true]

# The Python SDK's stubs. The plugins are in the venv that scripts/python-env.js makes.
# The output is the package's own root, so that the generated imports of leasewire.v1 are right as they are.
version: v2
inputs:
  - directory: proto
plugins:
  - protoc_builtin: python
    protoc_path: [sdk/python/.venv/bin/python, -m, grpc_tools.protoc]
    out: sdk/python/src
  - local: [sdk/python/.venv/bin/python, sdk/python/tools/protoc_gen_grpc.py]
    out: sdk/python/src
  - local: sdk/python/.venv/bin/protoc-gen-mypy
    out: sdk/python/src
    opt: [quiet]
  - local: sdk/python/.venv/bin/protoc-gen-mypy_grpc
    out: sdk/python/src
    opt: [quiet]

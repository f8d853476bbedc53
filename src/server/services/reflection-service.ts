import { createRegistry, type DescFile, type DescService, type MessageInitShape, toBinary } from "@bufbuild/protobuf";
import { FileDescriptorProtoSchema } from "@bufbuild/protobuf/wkt";
import { Code } from "@connectrpc/connect";
import { quote } from "../../base/text.ts";
import type {
  ServerReflectionRequest,
  ServerReflectionResponseSchema,
} from "../../gen/grpc/reflection/v1/reflection_pb.ts";

// v1 and v1alpha have the same messages under other names, so these types leave the names out.
type Untyped<Value> = Value extends Uint8Array
  ? Value
  : Value extends (infer Item)[]
    ? Untyped<Item>[]
    : Value extends object
      ? { [Key in keyof Value as Exclude<Key, "$typeName" | "$unknown">]: Untyped<Value[Key]> }
      : Value;
type Request = Untyped<ServerReflectionRequest>;
type Response = Untyped<MessageInitShape<typeof ServerReflectionResponseSchema>>;

/** gRPC server reflection, for both its v1 and its v1alpha. */
export function createReflectionService(services: DescService[]): {
  serverReflectionInfo(requests: AsyncIterable<Request>): AsyncIterable<Response>;
} {
  const files = withImports(services.map((service) => service.file));
  const registry = createRegistry(...files);

  // A method, a field or an enum value is found through what contains it.
  const fileOfSymbol = (symbol: string): DescFile | undefined => {
    const dot = symbol.lastIndexOf(".");
    const parent = registry.get(symbol.slice(0, dot));
    const members = parent?.kind === "service" ? parent.methods : parent?.kind === "message" ? parent.fields : [];
    const isMember = members.some((member) => member.name === symbol.slice(dot + 1));
    return (isMember ? parent : registry.get(symbol))?.file;
  };

  const answer = ({ messageRequest: request }: Request): Response["messageResponse"] => {
    switch (request.case) {
      case "listServices":
        return {
          case: "listServicesResponse",
          value: { service: services.map(({ typeName }) => ({ name: typeName })) },
        };
      case "fileByFilename":
        return describe(
          files.find((file) => file.proto.name === request.value),
          request.value,
        );
      case "fileContainingSymbol":
        return describe(fileOfSymbol(request.value), request.value);
      case "fileContainingExtension":
        return describe(undefined, `an extension of ${request.value.containingType}`);
      case "allExtensionNumbersOfType":
        return registry.getMessage(request.value)
          ? { case: "allExtensionNumbersResponse", value: { baseTypeName: request.value } }
          : describe(undefined, request.value);
      default:
        return {
          case: "errorResponse",
          value: { errorCode: Code.InvalidArgument, errorMessage: "the request is empty" },
        };
    }
  };

  return {
    async *serverReflectionInfo(requests) {
      for await (const request of requests) {
        yield { validHost: request.host, originalRequest: request, messageResponse: answer(request) };
      }
    },
  };
}

function withImports(roots: DescFile[]): DescFile[] {
  const files = new Set(roots);
  for (const file of files) for (const dependency of file.dependencies) files.add(dependency);
  return [...files];
}

function describe(file: DescFile | undefined, wanted: string): Response["messageResponse"] {
  if (!file)
    return {
      case: "errorResponse",
      value: { errorCode: Code.NotFound, errorMessage: `${quote(wanted)} was not found` },
    };
  const fileDescriptorProto = withImports([file]).map(({ proto }) => toBinary(FileDescriptorProtoSchema, proto));
  return { case: "fileDescriptorResponse", value: { fileDescriptorProto } };
}

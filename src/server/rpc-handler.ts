import type { DescService } from "@bufbuild/protobuf";
import { type ConnectRouter, createContextValues } from "@connectrpc/connect";
import { connectNodeAdapter } from "@connectrpc/connect-node";
import type { Limits } from "../base/limits.ts";
import type { Logger } from "../base/logger.ts";
import { ServerReflection } from "../gen/grpc/reflection/v1/reflection_pb.ts";
import { ServerReflection as AlphaServerReflection } from "../gen/grpc/reflection/v1alpha/reflection_pb.ts";
import { Health } from "../gen/health/v1/health_pb.ts";
import { hangUpKey } from "./call-context.ts";
import { createErrorInterceptor } from "./error-interceptor.ts";
import { createHealthService } from "./health-service.ts";
import { createHttpRoutes } from "./http-routes.ts";
import type { RequestHandler } from "./listener.ts";
import type { Readiness } from "./readiness.ts";
import { createReflectionService } from "./reflection-service.ts";

/** Serves the services that `addServices` registers, and the standard ones, over gRPC, gRPC-Web and Connect. */
export function createRpcHandler(
  addServices: (router: ConnectRouter) => void,
  readiness: Readiness,
  limits: Limits,
  log: Logger,
): RequestHandler {
  return connectNodeAdapter({
    routes(router) {
      addServices(router);
      const own: DescService[] = [...new Set(router.handlers.map((handler) => handler.service))];
      const reflection = createReflectionService([...own, Health, ServerReflection, AlphaServerReflection]);
      router.service(
        Health,
        createHealthService(
          readiness,
          own.map((service) => service.typeName),
        ),
      );
      router.service(ServerReflection, reflection).service(AlphaServerReflection, reflection);
    },
    fallback: createHttpRoutes(readiness),
    interceptors: [createErrorInterceptor(log)],
    contextValues: (request) => createContextValues().set(hangUpKey, () => request.destroy()),
    readMaxBytes: limits.maxRequestBytes,
    // Requests may be compressed. Responses never are: on a fast network it costs more than it saves.
    compressMinBytes: Number.MAX_SAFE_INTEGER,
    jsonOptions: { ignoreUnknownFields: false },
  });
}

import { type ConnectRouter, createConnectRouter, createContextValues } from "@connectrpc/connect";
import {
  compressionBrotli,
  compressionGzip,
  universalRequestFromNodeRequest,
  universalResponseToNodeResponse,
} from "@connectrpc/connect-node";
import type { Limits } from "../base/limits.ts";
import type { Logger } from "../base/logger.ts";
import { ServerReflection } from "../gen/grpc/reflection/v1/reflection_pb.ts";
import { ServerReflection as AlphaServerReflection } from "../gen/grpc/reflection/v1alpha/reflection_pb.ts";
import { Health } from "../gen/health/v1/health_pb.ts";
import { peerKey } from "./call-context.ts";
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
  const router = createConnectRouter({
    interceptors: [createErrorInterceptor(log)],
    readMaxBytes: limits.maxRequestBytes,
    // Requests may be compressed. Responses never are: on a fast network it costs more than it saves.
    acceptCompression: [compressionGzip, compressionBrotli],
    compressMinBytes: Number.MAX_SAFE_INTEGER,
    jsonOptions: { ignoreUnknownFields: false },
  });
  addServices(router);
  const own = [...new Set(router.handlers.map((handler) => handler.service))];
  const reflection = createReflectionService([...own, Health, ServerReflection, AlphaServerReflection]);
  router.service(
    Health,
    createHealthService(
      readiness,
      own.map((service) => service.typeName),
    ),
  );
  router.service(ServerReflection, reflection).service(AlphaServerReflection, reflection);

  // This is connectNodeAdapter's job, but that prints to the console whenever a client leaves in mid-answer.
  const handlers = new Map(router.handlers.map((handler) => [handler.requestPath, handler]));
  const httpRoutes = createHttpRoutes(readiness);
  return (request, response) => {
    const handler = handlers.get(request.url?.split("?", 1)[0] ?? "");
    if (!handler) return httpRoutes(request, response);
    const values = createContextValues().set(peerKey, {
      address: () => `${request.socket.remoteAddress}:${request.socket.remotePort}`,
      hangUp: () => request.destroy(),
    });
    handler(universalRequestFromNodeRequest(request, response, undefined, values))
      .then((answer) => universalResponseToNodeResponse(answer, response))
      .catch((error: unknown) => log.debug({ err: error, method: handler.method.name }, "an answer was cut off"));
  };
}

# Build it from the root of the repository: docker build -f deploy/Dockerfile -t leasewire:0.1.0 .
ARG NODE_IMAGE=node:24-slim

FROM ${NODE_IMAGE} AS manifests
WORKDIR /app
COPY .npmrc package.json package-lock.json ./
COPY sdk/typescript/package.json sdk/typescript/

FROM manifests AS build
RUN npm ci --include=dev --ignore-scripts --no-audit --no-fund
COPY . .
RUN node scripts/build.js

# The optional packages are the embedded Postgres. Without them, a container that lacks its database URL stops,
# instead of keeping jobs on a disk that goes away with it.
FROM manifests AS dependencies
RUN npm ci --omit=dev --omit=optional --ignore-scripts --no-audit --no-fund

FROM ${NODE_IMAGE}
WORKDIR /app
COPY --from=dependencies /app ./
COPY --from=build /app/dist dist
COPY --from=build /app/sdk/typescript/dist sdk/typescript/dist
COPY docs/api docs/api
COPY proto proto
COPY LICENSE ./
RUN ln -s /app/dist/cli/main.js /usr/local/bin/leasewire
# Off loopback, every call needs a token.
ENV NODE_ENV=production LEASEWIRE_HOST=0.0.0.0
# The base image's user "node", by number, so that Kubernetes can tell that it is not root.
USER 1000:1000
EXPOSE 7470
ENTRYPOINT ["leasewire"]
CMD ["serve"]

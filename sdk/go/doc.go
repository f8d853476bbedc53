// Package leasewire is the client and the worker for the Leasewire job broker.
//
// A [Client] enqueues jobs and waits for their results. A [Worker] runs a [Handler] for each job that it
// leases. Package leasewiretest runs a handler with no broker, and package leasewirev1 has the generated
// messages and clients of the whole API.
//
// # Connecting
//
// [ClientOptions] and [WorkerOptions] have the same three settings. Each that is empty is taken from the
// environment:
//
//   - URL, or LEASEWIRE_URL, or http://127.0.0.1:7470. Several brokers of one database are given with commas
//     between them, and the SDK moves to the next when one fails.
//   - Token, or LEASEWIRE_TOKEN. It is sent as a bearer token on every call and stream.
//   - TLS, or the PEM files that LEASEWIRE_CA_FILE, LEASEWIRE_CLIENT_CERT_FILE and LEASEWIRE_CLIENT_KEY_FILE
//     name. It applies to https URLs only.
//
// # Errors
//
// Every error of a call has a gRPC code, which status.Code gives. If a context ended the call, errors.Is finds
// the context's error and its cause.
package leasewire

import "leasewire/internal/transport"

// Version is the SDK's version.
const Version = transport.Version

package transport

import (
	"context"
	"slices"
	"strings"

	"google.golang.org/grpc"
	"google.golang.org/protobuf/reflect/protoreflect"
	"google.golang.org/protobuf/reflect/protoregistry"
	"google.golang.org/protobuf/types/descriptorpb"
)

// Conn puts generated clients on a Caller.
type Conn struct{ caller *Caller }

func (c *Caller) Conn() grpc.ClientConnInterface { return Conn{c} }

// Repeatable marks a request as harmless if it arrives twice.
type Repeatable struct{ grpc.EmptyCallOption }

func (c Conn) Invoke(ctx context.Context, method string, request, response any, own ...grpc.CallOption) error {
	ctx, cancel := c.caller.Bound(ctx)
	defer cancel()
	try := func(ctx context.Context, conn grpc.ClientConnInterface, options ...grpc.CallOption) error {
		return conn.Invoke(ctx, method, request, response, slices.Concat(own, options)...)
	}
	return c.caller.Do(ctx, policyOf(method, own), try)
}

func (c Conn) NewStream(
	ctx context.Context, desc *grpc.StreamDesc, method string, options ...grpc.CallOption,
) (grpc.ClientStream, error) {
	policy := policyOf(method, options)
	policy.RetryFor = c.caller.Patience(ctx)
	s := &stream{
		ctx:     ctx,
		retrier: retrier{caller: c.caller, policy: policy},
		dial: func(ctx context.Context, conn *grpc.ClientConn) (grpc.ClientStream, error) {
			return conn.NewStream(ctx, desc, method, options...)
		},
	}
	if err := s.open(); err != nil {
		return nil, err
	}
	return s, nil
}

func policyOf(method string, options []grpc.CallOption) Policy {
	return Policy{IsLong: true, IsOnce: !slices.Contains(options, grpc.CallOption(Repeatable{})) && !isIdempotent(method)}
}

// isIdempotent reads the mark in the RPC's proto, so a new service needs no entry anywhere.
func isIdempotent(method string) bool {
	name := strings.ReplaceAll(strings.TrimPrefix(method, "/"), "/", ".")
	descriptor, err := protoregistry.GlobalFiles.FindDescriptorByName(protoreflect.FullName(name))
	if err != nil {
		return false
	}
	options, _ := descriptor.Options().(*descriptorpb.MethodOptions)
	return options.GetIdempotencyLevel() != descriptorpb.MethodOptions_IDEMPOTENCY_UNKNOWN
}

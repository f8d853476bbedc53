// Package transport reaches brokers: their addresses and credentials, and calls that move from one to the next.
package transport

import (
	"cmp"
	"context"
	"crypto/tls"
	"math"
	"net"
	"net/url"
	"os"
	"slices"
	"strconv"
	"strings"
	"time"

	"google.golang.org/grpc"
	"google.golang.org/grpc/backoff"
	"google.golang.org/grpc/credentials"
	"google.golang.org/grpc/credentials/insecure"
	"google.golang.org/grpc/keepalive"

	"leasewire/internal/fault"
)

// Version is the SDK's, as brokers are told it.
const Version = "0.1.0"

const (
	defaultURL = "http://127.0.0.1:7470"
	// A fixed window holds a broker's largest message, and spares it the pings that would size a dynamic one.
	windowBytes    = 4 << 20
	connectTimeout = 5 * time.Second
)

// Address is where one broker listens.
type Address struct {
	hostPort string
	isSecure bool
}

func (a Address) String() string {
	if a.isSecure {
		return "https://" + a.hostPort
	}
	return "http://" + a.hostPort
}

// Brokers are the brokers of one database, with what it takes to connect to them.
type Brokers struct {
	Addresses []Address
	token     bearer
	tls       *tls.Config
}

// Resolve checks the connection settings, and takes those that are empty from the environment.
func Resolve(urls, token string, config *tls.Config) (*Brokers, error) {
	brokers := &Brokers{token: bearer(strings.TrimSpace(cmp.Or(token, os.Getenv("LEASEWIRE_TOKEN"))))}
	if strings.ContainsFunc(string(brokers.token), func(r rune) bool { return r < ' ' || r > '~' }) {
		return nil, fault.Invalid("the token must consist of printable ASCII characters")
	}
	for text := range strings.SplitSeq(cmp.Or(urls, os.Getenv("LEASEWIRE_URL"), defaultURL), ",") {
		address, ok := parseAddress(strings.TrimSpace(text))
		if !ok {
			// The text is not repeated, since it may hold a password.
			return nil, fault.Invalid("a broker's URL must be like %s, with no path, user or password", defaultURL)
		}
		brokers.Addresses = append(brokers.Addresses, address)
	}
	var err error
	switch isSecure := slices.ContainsFunc(brokers.Addresses, func(a Address) bool { return a.isSecure }); {
	case config != nil && !isSecure:
		// Ignoring it would send the token and the jobs in the clear.
		return nil, fault.Invalid("TLS is set, but no URL starts with https://")
	case config != nil:
		brokers.tls = config.Clone()
	case isSecure:
		brokers.tls, err = tlsFromEnvironment()
	}
	return brokers, err
}

func parseAddress(text string) (Address, bool) {
	if !strings.Contains(text, "://") {
		text = "http://" + text
	}
	parsed, err := url.Parse(text)
	if err != nil || parsed.Hostname() == "" || parsed.User != nil ||
		strings.TrimPrefix(parsed.Path, "/")+parsed.RawQuery+parsed.Fragment != "" {
		return Address{}, false
	}
	defaultPort, isKnown := map[string]string{"http": "80", "https": "443"}[parsed.Scheme]
	port := cmp.Or(parsed.Port(), defaultPort)
	_, err = strconv.ParseUint(port, 10, 16)
	return Address{net.JoinHostPort(parsed.Hostname(), port), parsed.Scheme == "https"}, isKnown && err == nil
}

// Dial makes a connection of its own, which opens at its first call.
func (b *Brokers) Dial(address Address) (*grpc.ClientConn, error) {
	security := insecure.NewCredentials()
	if address.isSecure {
		security = credentials.NewTLS(b.tls)
	}
	// Each failure leads to a new connection, which looks the name up again. So gRPC's resolver adds nothing.
	target := url.URL{Scheme: "passthrough", Path: "/" + address.hostPort}
	conn, err := grpc.NewClient(target.String(),
		grpc.WithTransportCredentials(security),
		grpc.WithPerRPCCredentials(b.token),
		grpc.WithUserAgent("leasewire-go/"+Version),
		// The broker bounds its messages, and an operator may have raised that bound.
		grpc.WithDefaultCallOptions(grpc.MaxCallRecvMsgSize(math.MaxInt32)),
		grpc.WithKeepaliveParams(keepalive.ClientParameters{Time: 20 * time.Second, Timeout: 10 * time.Second}),
		grpc.WithConnectParams(grpc.ConnectParams{Backoff: backoff.DefaultConfig, MinConnectTimeout: connectTimeout}),
		grpc.WithStaticStreamWindowSize(windowBytes),
		grpc.WithStaticConnWindowSize(4*windowBytes),
	)
	if err != nil {
		return nil, fault.Invalid("cannot connect to %s: %w", address, err)
	}
	return conn, nil
}

// bearer puts a token on every call and stream.
type bearer string

func (b bearer) GetRequestMetadata(context.Context, ...string) (map[string]string, error) {
	if b == "" {
		return nil, nil
	}
	return map[string]string{"authorization": "Bearer " + string(b)}, nil
}

// RequireTransportSecurity is false, since a broker on loopback or behind a mesh takes tokens in clear text.
func (bearer) RequireTransportSecurity() bool { return false }

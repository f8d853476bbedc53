package leasewire_test

import (
	"bytes"
	"crypto/ed25519"
	"crypto/rand"
	"crypto/tls"
	"crypto/x509"
	"encoding/pem"
	"log/slog"
	"net"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"google.golang.org/grpc"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/credentials"

	"leasewire"
	pb "leasewire/leasewirev1"
)

const token = "s3cret-t0ken"

func TestTheTokenIsOnEveryCallAndInNoMessage(t *testing.T) {
	broker := newMock(t)
	t.Setenv("LEASEWIRE_URL", broker.url)
	t.Setenv("LEASEWIRE_TOKEN", token+"\n")
	client := newClient(t, leasewire.ClientOptions{})
	for _, start := range []func() error{
		func() error { return errorOf(client.Enqueue(t.Context(), leasewire.JobSpec{})) },
		func() error {
			stream, err := pb.NewEventServiceClient(client.Conn()).WatchEvents(t.Context(), &pb.WatchEventsRequest{})
			if err != nil {
				return err
			}
			return errorOf(stream.Recv())
		},
	} {
		done, call := async(start), broker.next()
		equal(t, call.authorization(), []string{"Bearer " + token})
		call.fail(codes.Unauthenticated, "not "+token)
		failsWith(t, receive(t, done), codes.Unauthenticated, `not \[token\]$`)
	}

	for _, code := range []codes.Code{codes.Unauthenticated, codes.PermissionDenied} {
		var logged bytes.Buffer
		handler, _ := heldHandler(true)
		worker := startWorker(t, leasewire.WorkerOptions{DefaultHandler: handler, Logger: slog.New(slog.NewTextHandler(&logged, nil))})
		broker.next().fail(codes.Unavailable, "not "+token)
		broker.next().fail(codes.Unavailable, "not yet")
		stream := broker.next()
		equal(t, stream.authorization(), []string{"Bearer " + token})
		stream.fail(code, "go away")
		failsWith(t, receive(t, worker.ended), code, broker.url+" refused the worker: go away$")
		matches(t, logged.String(), `^[^\n]*level=WARN[^\n]*not \[token\]"\n$`)
	}
}

// selfSigned writes a certificate that serves as the authority, the broker's and the client's.
func selfSigned(t *testing.T) (certFile, keyFile string) {
	public, private, err := ed25519.GenerateKey(nil)
	equal(t, err, nil)
	template := &x509.Certificate{NotAfter: time.Now().Add(time.Hour), IPAddresses: []net.IP{net.IPv4(127, 0, 0, 1)}}
	write := func(kind string, der []byte) string {
		file := filepath.Join(t.TempDir(), "file.pem")
		equal(t, os.WriteFile(file, pem.EncodeToMemory(&pem.Block{Type: kind, Bytes: der}), 0o600), nil)
		return file
	}
	return write("CERTIFICATE", must(x509.CreateCertificate(rand.Reader, template, template, public, private))(t)),
		write("PRIVATE KEY", must(x509.MarshalPKCS8PrivateKey(private))(t))
}

func TestMutualTLS(t *testing.T) {
	certFile, keyFile := selfSigned(t)
	pair := must(tls.LoadX509KeyPair(certFile, keyFile))(t)
	pool := x509.NewCertPool()
	pool.AddCert(pair.Leaf)
	config := &tls.Config{Certificates: []tls.Certificate{pair}, RootCAs: pool, ClientCAs: pool, ClientAuth: tls.RequireAndVerifyClientCert}
	broker := newMock(t, grpc.Creds(credentials.NewTLS(config)))
	url := strings.Replace(broker.url, "http:", "https:", 1)
	enqueue := func(config *tls.Config) <-chan error {
		client := newClient(t, leasewire.ClientOptions{URL: url, TLS: config, RetryFor: leasewire.None})
		return enqueueing(t.Context(), client, leasewire.JobSpec{})
	}
	succeeds := func(done <-chan error) {
		call := broker.next()
		call.store(call.jobs(), false)
		equal(t, receive(t, done), nil)
	}
	refusal := func() error { return errorOf(leasewire.NewClient(leasewire.ClientOptions{URL: url})) }

	succeeds(enqueue(config))
	inTheClear := errorOf(leasewire.NewClient(leasewire.ClientOptions{URL: broker.url, TLS: config}))
	failsWith(t, inTheClear, codes.InvalidArgument, "TLS is set, but no URL starts with https://")
	failsWith(t, receive(t, enqueue(nil)), codes.Unavailable, "unknown authority")
	t.Setenv("LEASEWIRE_CA_FILE", keyFile)
	failsWith(t, refusal(), codes.InvalidArgument, "LEASEWIRE_CA_FILE: .* holds no PEM certificate")
	t.Setenv("LEASEWIRE_CA_FILE", certFile)
	failsWith(t, receive(t, enqueue(nil)), codes.Unavailable, url)
	t.Setenv("LEASEWIRE_CLIENT_CERT_FILE", certFile)
	failsWith(t, refusal(), codes.InvalidArgument, "set both")
	t.Setenv("LEASEWIRE_CLIENT_KEY_FILE", keyFile)
	succeeds(enqueue(nil))

	handler, _ := heldHandler(true)
	worker := startWorker(t, leasewire.WorkerOptions{URL: url, DefaultHandler: handler})
	broker.next().greet()
	equal(t, worker.next(t, leasewire.EventConnected).URL, url)
	broker.server.Stop()
}

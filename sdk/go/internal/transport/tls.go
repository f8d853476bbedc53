package transport

import (
	"crypto/tls"
	"crypto/x509"
	"os"

	"leasewire/internal/fault"
)

const (
	caVariable   = "LEASEWIRE_CA_FILE"
	certVariable = "LEASEWIRE_CLIENT_CERT_FILE"
	keyVariable  = "LEASEWIRE_CLIENT_KEY_FILE"
)

func tlsFromEnvironment() (*tls.Config, error) {
	config := &tls.Config{}
	if file := os.Getenv(caVariable); file != "" {
		text, err := os.ReadFile(file)
		if err != nil {
			return nil, fault.Invalid("%s: %w", caVariable, err)
		}
		config.RootCAs = x509.NewCertPool()
		if !config.RootCAs.AppendCertsFromPEM(text) {
			return nil, fault.Invalid("%s: %s holds no PEM certificate", caVariable, file)
		}
	}
	certFile, keyFile := os.Getenv(certVariable), os.Getenv(keyVariable)
	if (certFile == "") != (keyFile == "") {
		return nil, fault.Invalid("set both %s and %s, or neither", certVariable, keyVariable)
	}
	if certFile != "" {
		pair, err := tls.LoadX509KeyPair(certFile, keyFile)
		if err != nil {
			return nil, fault.Invalid("%s and %s: %w", certVariable, keyVariable, err)
		}
		config.Certificates = []tls.Certificate{pair}
	}
	return config, nil
}

// Command openapi-check validates the OpenAPI document on standard input, with its examples.
package main

import (
	"log"
	"os"

	"github.com/getkin/kin-openapi/openapi3"
)

func main() {
	log.SetFlags(0)
	loader := openapi3.NewLoader()
	document, err := loader.LoadFromIoReader(os.Stdin)
	if err == nil {
		err = document.Validate(loader.Context)
	}
	if err != nil {
		log.Fatal(err)
	}
}

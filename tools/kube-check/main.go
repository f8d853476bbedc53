// Command kube-check decodes the manifests on standard input into Kubernetes's own types, and fails at an unknown
// field or a value of the wrong type. It prints the kind of each that it has no type for, such as a custom resource.
//
// Keep k8s.io at the versions of tools/helm, so that both use one build of it.
package main

import (
	"bufio"
	"fmt"
	"io"
	"log"
	"os"

	apps "k8s.io/api/apps/v1"
	autoscaling "k8s.io/api/autoscaling/v2"
	core "k8s.io/api/core/v1"
	networking "k8s.io/api/networking/v1"
	policy "k8s.io/api/policy/v1"
	"k8s.io/apimachinery/pkg/runtime"
	"k8s.io/apimachinery/pkg/runtime/serializer"
	"k8s.io/apimachinery/pkg/util/yaml"
)

func main() {
	log.SetFlags(0)
	scheme := runtime.NewScheme()
	groups := runtime.NewSchemeBuilder(
		apps.AddToScheme, autoscaling.AddToScheme, core.AddToScheme, networking.AddToScheme, policy.AddToScheme,
	)
	if err := groups.AddToScheme(scheme); err != nil {
		log.Fatal(err)
	}
	decoder := serializer.NewCodecFactory(scheme, serializer.EnableStrict).UniversalDeserializer()
	manifests := yaml.NewYAMLReader(bufio.NewReader(os.Stdin))
	for {
		manifest, err := manifests.Read()
		if err == io.EOF {
			return
		}
		if err != nil {
			log.Fatal(err)
		}
		_, _, err = decoder.Decode(manifest, nil, nil)
		if runtime.IsNotRegisteredError(err) {
			var custom runtime.TypeMeta
			err = yaml.Unmarshal(manifest, &custom)
			fmt.Println(custom.Kind)
		}
		if err != nil {
			log.Fatalf("%v in\n%s", err, manifest)
		}
	}
}

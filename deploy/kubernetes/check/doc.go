// Package check validates the Kubernetes manifests without a cluster. It is a
// module of its own, so that the product does not depend on Kubernetes.
package check

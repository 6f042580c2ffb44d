// Package client sends batches to evenhand and reads its answers, for intake
// systems and notifiers. Its [Config] is also how workers and the operator's
// commands reach the broker.
package client

// Package brokers holds the tests that run the real binary on the brokers that
// people have: the oldest nats-server that evenhand supports, and "serve" on a
// disk that fills up. It also restores backups that were taken under traffic.
package brokers

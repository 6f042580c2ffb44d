// Package cli holds what the commands share: groups of flags, settings, the
// connection to the broker, and the exit status.
package cli

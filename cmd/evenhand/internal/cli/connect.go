package cli

import (
	"context"
	"fmt"
	"time"

	"github.com/spf13/cobra"

	"github.com/evenhand/evenhand/worker/admin"
	"github.com/evenhand/evenhand/worker/client"
)

// requestLimit bounds a command that asks the broker one thing. It outlasts an election.
const requestLimit = 45 * time.Second

// Connect opens a client or an admin with the settings of the connection.
func Connect[Connection any](cmd *cobra.Command, open func(context.Context, client.Config) (*Connection, error)) (*Connection, error) {
	config, err := LoadConnection(cmd)
	if err != nil {
		return nil, err
	}
	return open(cmd.Context(), config)
}

// Limited returns the command's context, bounded by [requestLimit].
func Limited(cmd *cobra.Command) (context.Context, context.CancelFunc) {
	return LimitedTo(cmd, requestLimit)
}

// LimitedTo returns the command's context, bounded by limit.
func LimitedTo(cmd *cobra.Command, limit time.Duration) (context.Context, context.CancelFunc) {
	return context.WithTimeoutCause(cmd.Context(), limit, fmt.Errorf("gave up after %v", limit))
}

// Ask puts one question to the broker as an operator.
func Ask[Answer any](cmd *cobra.Command, question func(*admin.Admin, context.Context) (Answer, error)) (Answer, error) {
	a, err := Connect(cmd, admin.Connect)
	if err != nil {
		var none Answer
		return none, err
	}
	defer a.Close()
	ctx, cancel := Limited(cmd)
	defer cancel()
	return question(a, ctx)
}

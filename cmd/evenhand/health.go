package main

import (
	"errors"
	"fmt"
	"net"
	"net/http"
	"net/url"
	"time"

	"github.com/spf13/cobra"

	"github.com/evenhand/evenhand/cmd/evenhand/internal/cli"
	"github.com/evenhand/evenhand/worker"
)

func newHealthCommand() *cobra.Command {
	var ready bool
	cmd := &cobra.Command{
		Use:   "health",
		Short: "Ask the worker on this machine whether it is alive",
		Long: `Asks the worker at EVENHAND_HTTP_ADDR for /healthz, and exits with 0 if it is
well and else with 1. It is the health check of the container, which has no curl.`,
		Example: `  evenhand health
  evenhand health --ready --http-addr 127.0.0.1:8080`,
		Args: cli.Takes(),
		RunE: func(cmd *cobra.Command, _ []string) error {
			probe := url.URL{Scheme: "http", Path: "/healthz"}
			if ready {
				probe.Path = "/readyz"
			}
			// Docker reserves the status 2, so here even a bad setting is a failure.
			config := worker.DefaultConfig()
			err := cli.ReadSettings(cmd, &config)
			if err != nil {
				return errors.Unwrap(err)
			}
			if probe.Host, err = ownAddress(config.HTTPAddr); err != nil {
				return err
			}
			return checkHealth(cmd, probe.String())
		},
	}
	cmd.Flags().BoolVar(&ready, "ready", false, "ask for /readyz, which also needs the broker")
	cli.AddSettings(cmd, worker.DefaultConfig(), "http-addr")
	return cmd
}

// ownAddress returns where a process on this machine that listens on address is reached.
func ownAddress(address string) (string, error) {
	if address == "" {
		return "", errors.New("EVENHAND_HTTP_ADDR is not set, so the worker has no listener to ask")
	}
	host, port, err := net.SplitHostPort(address)
	if err != nil {
		return "", fmt.Errorf("EVENHAND_HTTP_ADDR: %w", err)
	}
	if host == "" || net.ParseIP(host).IsUnspecified() {
		host = "127.0.0.1"
	}
	return net.JoinHostPort(host, port), nil
}

func checkHealth(cmd *cobra.Command, probe string) error {
	request, err := http.NewRequestWithContext(cmd.Context(), http.MethodGet, probe, nil)
	if err != nil {
		return err
	}
	// A transport of its own, since the default one would go through HTTP_PROXY.
	direct := http.Client{Transport: &http.Transport{}, Timeout: 3 * time.Second}
	response, err := direct.Do(request)
	if err != nil {
		return err
	}
	defer response.Body.Close()
	if response.StatusCode != http.StatusOK {
		return fmt.Errorf("%s answers %s", probe, response.Status)
	}
	_, err = fmt.Fprintln(cmd.OutOrStdout(), "ok")
	return err
}

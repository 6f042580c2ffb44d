package main

import (
	"errors"

	"github.com/spf13/cobra"

	"github.com/evenhand/evenhand/worker"
	"github.com/evenhand/evenhand/worker/client"
	"github.com/evenhand/evenhand/worker/embedded"
)

func newServeCommand() *cobra.Command {
	var server embedded.Config
	cmd := &cobra.Command{
		Use:   "serve",
		Short: "Run a NATS server and a worker in one process",
		Long: `Runs the whole service on one machine: the real NATS server, with its streams in
a private folder and every write synced, and one worker. More workers may join.

Clients must present the user and password, or the token, that serve is given.
Without either it listens on a loopback address only.

` + settingsHelp,
		Example: `  evenhand serve
  evenhand serve --data /var/lib/evenhand --http-addr 127.0.0.1:8080
  NATS_TOKEN=$(cat token.txt) evenhand serve --listen 0.0.0.0:4222`,
		Args: takes(),
		RunE: func(cmd *cobra.Command, _ []string) error { return serve(cmd, server) },
	}
	cmd.Flags().StringVar(&server.Listen, "listen", "127.0.0.1:4222", "`host:port` for clients; port 0 picks a free one")
	cmd.Flags().StringVar(&server.Dir, "data", "evenhand-data", "`folder` of the streams, created if it is missing")
	cobra.CheckErr(cmd.MarkFlagDirname("data"))
	addSettings(cmd, worker.DefaultConfig().Broker, "nats-user", "nats-password", "nats-token", "prefix")
	addWorkerSettings(cmd)
	return cmd
}

func serve(cmd *cobra.Command, server embedded.Config) (err error) {
	config, err := loadConfig(cmd, func(c worker.Config) error {
		server.User, server.Password, server.Token = c.Broker.User, c.Broker.Password, c.Broker.Token
		// The other settings of the connection are about another server.
		c.Broker = client.Config{Prefix: c.Broker.Prefix}
		return errors.Join(server.Validate(), c.Validate())
	})
	if err != nil {
		return err
	}
	server.Logger = config.Logger
	running, err := embedded.Start(cmd.Context(), server)
	if err != nil {
		return unlessStopped(err)
	}
	defer func() { err = errors.Join(err, running.Close()) }()

	prefix := config.Broker.Prefix
	config.Broker = running.ClientConfig()
	config.Broker.Prefix = prefix
	config.Logger.Info("listening", "url", config.Broker, "data", server.Dir)
	return worker.Run(cmd.Context(), config)
}

// Package embedded runs the real NATS server inside the process, set up for
// evenhand on one machine: JetStream on files, every write synced before it is
// acknowledged, messages of up to 8 MiB, and a private data folder.
package embedded

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"log/slog"
	"net"
	"strconv"
	"time"

	"github.com/gofrs/flock"
	"github.com/nats-io/nats-server/v2/server"

	"github.com/evenhand/evenhand/worker/client"
)

const maxPayload = 8 << 20

// A Config describes a server.
type Config struct {
	// Listen is the host and port for clients; port 0 picks a free one. The
	// default is 127.0.0.1:4222. Any host but a loopback one needs credentials.
	Listen string
	// Dir is the folder of the data, created if missing. It is required.
	Dir string
	// User and Password, or else Token, are what clients must present.
	// As for clients, a User without a Password is a token.
	User, Password, Token string
	// Logger gets the server's warnings and errors. The default is silence.
	Logger *slog.Logger
}

// Validate reports a setting that cannot work or is not safe.
func (c Config) Validate() error {
	_, err := c.options()
	return err
}

func (c Config) options() (*server.Options, error) {
	listen := cmp.Or(c.Listen, "127.0.0.1:4222")
	addr, err := net.ResolveTCPAddr("tcp", listen)
	if err != nil {
		return nil, fmt.Errorf("cannot listen on %q (want host:port): %w", listen, err)
	}
	switch {
	case c.Dir == "":
		return nil, errors.New("the server needs a data folder")
	case c.Password != "" && c.User == "":
		return nil, errors.New("NATS_PASSWORD is set without NATS_USER")
	case c.User != "" && c.Token != "":
		return nil, errors.New("NATS_USER and NATS_TOKEN are set: choose one way to log in")
	case !addr.IP.IsLoopback() && c.User == "" && c.Token == "":
		return nil, fmt.Errorf("refusing to listen on %s without authentication, as other machines can reach it: "+
			"set NATS_USER and NATS_PASSWORD, or NATS_TOKEN", listen)
	}
	opts := &server.Options{
		Port:       cmp.Or(addr.Port, server.RANDOM_PORT),
		NoSigs:     true,
		MaxPayload: maxPayload,
		JetStream:  true,
		StoreDir:   c.Dir,
		// A lone server has no replica to recover from, and by default it
		// would lose two minutes of acknowledged batches with the power.
		SyncAlways: true,
	}
	if addr.IP != nil {
		opts.Host = (&net.IPAddr{IP: addr.IP, Zone: addr.Zone}).String()
	}
	if c.Password != "" {
		opts.Username, opts.Password = c.User, c.Password
	} else {
		opts.Authorization = cmp.Or(c.Token, c.User)
	}
	return opts, nil
}

// A Server is a running NATS server.
type Server struct {
	nats   *server.Server
	lock   *flock.Flock
	client client.Config
}

// Start returns once the server has recovered its data and takes connections.
// The context bounds the start only; [Server.Close] stops the server.
func Start(ctx context.Context, c Config) (*Server, error) {
	opts, err := c.options()
	if err != nil {
		return nil, err
	}
	log := &logger{to: cmp.Or(c.Logger, slog.New(slog.DiscardHandler)), fatal: make(chan error, 1)}
	ns, err := server.NewServer(opts)
	if err != nil {
		return nil, fmt.Errorf("setting up the server: %w", err)
	}
	lock, err := claim(c.Dir, log.to)
	if err != nil {
		return nil, err
	}
	s := &Server{nats: ns, lock: lock}
	ns.SetLogger(log, false, false)
	ns.Start()
	for !ns.ReadyForConnections(50 * time.Millisecond) {
		select {
		case err := <-log.fatal:
			return nil, errors.Join(fmt.Errorf("starting the server: %w", err), s.Close())
		case <-ctx.Done():
			return nil, errors.Join(ctx.Err(), s.Close())
		default:
		}
	}
	host := opts.Host
	if net.ParseIP(host).IsUnspecified() {
		host = "127.0.0.1"
	}
	port := strconv.Itoa(ns.Addr().(*net.TCPAddr).Port)
	s.client = client.Config{URL: "nats://" + net.JoinHostPort(host, port), User: c.User, Password: c.Password, Token: c.Token}
	return s, nil
}

// ClientConfig returns the URL and credentials that reach s from this machine.
func (s *Server) ClientConfig() client.Config { return s.client }

// Close stops the server and frees its data folder.
func (s *Server) Close() error {
	s.nats.Shutdown()
	s.nats.WaitForShutdown()
	return s.lock.Unlock()
}

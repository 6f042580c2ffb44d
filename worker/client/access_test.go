package client_test

import (
	"context"
	"crypto/ed25519"
	"crypto/rand"
	"crypto/tls"
	"crypto/x509"
	"encoding/pem"
	"errors"
	"fmt"
	"net"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/nats-io/jwt/v2"
	"github.com/nats-io/nats-server/v2/server"
	"github.com/nats-io/nkeys"

	"github.com/evenhand/evenhand/worker"
	"github.com/evenhand/evenhand/worker/client"
	"github.com/evenhand/evenhand/worker/internal/testbed"
	"github.com/evenhand/evenhand/worker/internal/testbed/replica"
)

// secret is part of every password and token, right or wrong.
const secret = "s3cret"

// A lock is one way to guard a server: how to set it up, and the settings that
// do and do not open it.
type lock struct {
	server       testbed.Option
	right, wrong func(*client.Config)
	advice       string
}

var locks = map[string]func(*testing.T) lock{
	"user and password": func(*testing.T) lock {
		return lock{
			server: func(o *server.Options) { o.Username, o.Password = "ops", secret },
			right:  func(c *client.Config) { c.User, c.Password = "ops", secret },
			wrong:  func(c *client.Config) { c.User, c.Password = "ops", secret+"x" },
			advice: "NATS_PASSWORD",
		}
	},
	"password in the URL": func(*testing.T) lock {
		return lock{
			server: func(o *server.Options) { o.Username, o.Password = "ops", secret+"/@" },
			right:  func(c *client.Config) { c.URL = strings.Replace(c.URL, "//", "//ops:"+secret+"%2F%40@", 1) },
			wrong:  func(c *client.Config) { c.URL = strings.Replace(c.URL, "//", "//ops:"+secret+"@", 1) },
			advice: "refused the credentials",
		}
	},
	"token": func(*testing.T) lock {
		return lock{
			server: func(o *server.Options) { o.Authorization = secret },
			right:  func(c *client.Config) { c.Token = secret },
			wrong:  func(c *client.Config) { c.URL = strings.Replace(c.URL, "//", "//"+secret+"x@", 1) },
			advice: "NATS_TOKEN",
		}
	},
	"nkey": func(t *testing.T) lock {
		user, stranger := testbed.Must(nkeys.CreateUser()), testbed.Must(nkeys.CreateUser())
		return lock{
			server: func(o *server.Options) { o.Nkeys = []*server.NkeyUser{{Nkey: testbed.Must(user.PublicKey())}} },
			right:  func(c *client.Config) { c.NKey = file(t, testbed.Must(user.Seed())) },
			wrong:  func(c *client.Config) { c.NKey = file(t, testbed.Must(stranger.Seed())) },
			advice: "NATS_NKEY",
		}
	},
	"credentials file": func(t *testing.T) lock {
		return operatorLock(t, "NATS_CREDS", func(c *client.Config, token string, seed []byte) {
			c.Creds = file(t, testbed.Must(jwt.FormatUserConfig(token, seed)))
		})
	},
	"JWT and seed": func(t *testing.T) lock {
		return operatorLock(t, "NATS_JWT", func(c *client.Config, token string, seed []byte) { c.JWT, c.Seed = token, string(seed) })
	},
	"context": func(t *testing.T) lock {
		return operatorLock(t, "NATS_CONTEXT", func(c *client.Config, token string, seed []byte) {
			c.URL, c.Context = "", file(t, fmt.Appendf(nil, `{"url":%q,"user_jwt":%q,"user_seed":"file://%s"}`, c.URL, token, file(t, seed)))
		})
	},
	"TLS first": func(t *testing.T) lock {
		cert, key := certificate(t)
		stranger, _ := certificate(t)
		return lock{
			server: tlsFirst(cert, key),
			right:  func(c *client.Config) { c.CA, c.TLSFirst = cert, true },
			wrong:  func(c *client.Config) { c.CA, c.TLSFirst = stranger, true },
			advice: "NATS_CA",
		}
	},
	"TLS": func(t *testing.T) lock {
		cert, key := certificate(t)
		stranger, _ := certificate(t)
		return lock{
			server: serveTLS(server.TLSConfigOpts{CertFile: cert, KeyFile: key}),
			right:  func(c *client.Config) { c.CA = cert },
			wrong:  func(c *client.Config) { c.CA = stranger },
			advice: "NATS_CA",
		}
	},
	"mutual TLS": func(t *testing.T) lock {
		cert, key := certificate(t)
		userCert, userKey := certificate(t)
		return lock{
			server: serveTLS(server.TLSConfigOpts{CertFile: cert, KeyFile: key, CaFile: userCert, Verify: true}),
			right:  func(c *client.Config) { c.CA, c.Cert, c.Key = cert, userCert, userKey },
			wrong:  func(c *client.Config) { c.CA = cert },
			advice: "NATS_CERT",
		}
	},
}

// operatorLock is a server that trusts an operator's JWTs. Give hands a user's to a client.
func operatorLock(t *testing.T, advice string, give func(c *client.Config, token string, seed []byte)) lock {
	operator, resolver := testbed.Must(nkeys.CreateOperator()), &server.MemAccResolver{}
	account := func(limits jwt.JetStreamLimits) nkeys.KeyPair {
		key := testbed.Must(nkeys.CreateAccount())
		claims := jwt.NewAccountClaims(testbed.Must(key.PublicKey()))
		claims.Limits.JetStreamLimits = limits
		if err := resolver.Store(claims.Subject, testbed.Must(claims.Encode(operator))); err != nil {
			t.Fatal(err)
		}
		return key
	}
	userOf := func(account nkeys.KeyPair) func(*client.Config) {
		user := testbed.Must(nkeys.CreateUser())
		token := testbed.Must(jwt.NewUserClaims(testbed.Must(user.PublicKey())).Encode(account))
		return func(c *client.Config) { give(c, token, testbed.Must(user.Seed())) }
	}
	system, known := account(jwt.JetStreamLimits{}), account(jwt.JetStreamLimits{DiskStorage: -1, MemoryStorage: -1})
	return lock{
		server: func(o *server.Options) {
			o.TrustedKeys = []string{testbed.Must(operator.PublicKey())}
			o.AccountResolver, o.SystemAccount = resolver, testbed.Must(system.PublicKey())
		},
		right:  userOf(known),
		wrong:  userOf(testbed.Must(nkeys.CreateAccount())),
		advice: advice,
	}
}

func TestServerThatWantsTLSFirstIsReachedWithoutTheSetting(t *testing.T) {
	t.Parallel()
	cert, key := certificate(t)
	cfg := testbed.Start(t, tlsFirst(cert, key)).Config()
	cfg.CA = cert
	testbed.Must(testbed.Dial(t, cfg).Conn().TLSConnectionState())

	plain := testbed.Start(t).Config()
	plain.TLSFirst, plain.WaitForBroker = true, true
	if _, err := plain.Dial(testbed.Context(t)); err == nil || !strings.Contains(err.Error(), "unset NATS_TLS_FIRST") {
		t.Errorf("a server without TLS gave %v", err)
	}
}

func TestContextIsFoundByNameAndGivesWayToSettings(t *testing.T) {
	user := testbed.Must(nkeys.CreateUser())
	broker := testbed.Start(t, func(o *server.Options) {
		o.Nkeys, o.JetStreamDomain = []*server.NkeyUser{{Nkey: testbed.Must(user.PublicKey())}}, "hub"
	})
	t.Setenv("XDG_CONFIG_HOME", t.TempDir())
	dir := filepath.Join(os.Getenv("XDG_CONFIG_HOME"), "nats", "context")
	content := fmt.Appendf(nil, `{"url":%q,"user":"ops","password":"wrong","jetstream_domain":"hub"}`, broker.Config().URL)
	if err := errors.Join(os.MkdirAll(dir, 0o700), os.WriteFile(filepath.Join(dir, "ward.json"), content, 0o600)); err != nil {
		t.Fatal(err)
	}
	js := testbed.Dial(t, client.Config{Context: "ward", Seed: string(testbed.Must(user.Seed()))})
	if domain := testbed.Must(js.AccountInfo(t.Context())).Domain; domain != "hub" || js.Options().APIPrefix != "$JS.hub.API" {
		t.Errorf("reached the domain %q through %q", domain, js.Options().APIPrefix)
	}
}

func tlsFirst(cert, key string) testbed.Option {
	return func(o *server.Options) {
		serveTLS(server.TLSConfigOpts{CertFile: cert, KeyFile: key})(o)
		o.TLSHandshakeFirst = true
	}
}

func TestWrongCredentialsFailAtOnceWithAdviceAndNoSecret(t *testing.T) {
	for name, build := range locks {
		t.Run(name, func(t *testing.T) {
			lock := build(t)
			var log testbed.Log
			cfg := testbed.Start(t, lock.server).Config()
			cfg.WaitForBroker, cfg.Logger = true, log.Logger()
			lock.wrong(&cfg)
			settings := worker.DefaultConfig()
			settings.Broker, settings.Logger = cfg, cfg.Logger
			_, clientErr := client.Connect(testbed.Context(t), cfg)
			for _, err := range []error{clientErr, worker.Run(testbed.Context(t), settings)} {
				if err == nil || errors.Is(err, context.DeadlineExceeded) || !strings.Contains(err.Error(), lock.advice) {
					t.Errorf("got %v, want a refusal that mentions %s", err, lock.advice)
				}
				if text := fmt.Sprint(err, &log); strings.Contains(text, secret) {
					t.Errorf("a secret shows in %s", text)
				}
			}
		})
	}
}

func TestRightCredentialsServeWorkerAndClientOverARestart(t *testing.T) {
	for name, build := range locks {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			lock := build(t)
			var log testbed.Log
			broker := testbed.Start(t, lock.server)
			cfg := broker.Config()
			cfg.Logger = log.Logger()
			lock.right(&cfg)
			replica.Start(t, cfg)
			c := testbed.Connect(t, cfg)
			c.MustDecide(testbed.Batch("w1", 10, 20))
			c.MustAwait(c.MustSubmit(testbed.Batch("invalid", -1)))
			broker.Restart()
			testbed.Eventually(t, "both are back", func() bool { return strings.Count(log.String(), "reconnected") == 2 })
			testbed.Must(c.Get(t.Context(), "quality", "w1"))
			for _, private := range []string{secret, "SUA", "eyJ", "dr-ahn", "report-1"} {
				if strings.Contains(log.String(), private) {
					t.Errorf("%s shows in the log:\n%s", private, &log)
				}
			}
		})
	}
}

func serveTLS(opts server.TLSConfigOpts) testbed.Option {
	opts.MinVersion = tls.VersionTLS12
	return func(o *server.Options) {
		o.TLSConfig, o.TLSVerify, o.TLSTimeout = testbed.Must(server.GenTLSConfig(&opts)), opts.Verify, testbed.Patience.Seconds()
	}
}

// certificate writes a self-signed certificate for 127.0.0.1, and its key.
func certificate(t *testing.T) (certPath, keyPath string) {
	public, private, err := ed25519.GenerateKey(nil)
	if err != nil {
		t.Fatal(err)
	}
	template := &x509.Certificate{IPAddresses: []net.IP{net.IPv4(127, 0, 0, 1)}, NotAfter: time.Now().Add(time.Hour)}
	cert := testbed.Must(x509.CreateCertificate(rand.Reader, template, template, public, private))
	return file(t, pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: cert})),
		file(t, pem.EncodeToMemory(&pem.Block{Type: "PRIVATE KEY", Bytes: testbed.Must(x509.MarshalPKCS8PrivateKey(private))}))
}

func file(t *testing.T, content []byte) string {
	t.Helper()
	path := filepath.Join(t.TempDir(), "file")
	if err := os.WriteFile(path, content, 0o600); err != nil {
		t.Fatal(err)
	}
	return path
}

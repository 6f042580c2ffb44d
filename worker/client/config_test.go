package client_test

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"strings"
	"testing"

	"github.com/evenhand/evenhand/worker/client"
	"github.com/evenhand/evenhand/worker/internal/testbed"
)

func TestEnvironmentIsReadByFullNamesOnly(t *testing.T) {
	want := client.Config{
		URL: "a", Creds: "b", NKey: "c", User: "d", Password: "e", Token: "f", Cert: "g", Key: "h", CA: "i",
		APIPrefix: "j", InboxPrefix: "k", JWT: "l", Seed: "m", Context: "n",
	}
	for setting := range strings.FieldsSeq(`NATS_URL=a NATS_CREDS=b NATS_NKEY=c NATS_USER=d NATS_PASSWORD=e
		NATS_TOKEN=f NATS_CERT=g NATS_KEY=h NATS_CA=i EVENHAND_API_PREFIX=j EVENHAND_INBOX_PREFIX=k
		NATS_JWT=l NATS_SEED=m NATS_CONTEXT=n NATS_TLS_FIRST= EVENHAND_PREFIX= PREFIX=/usr/local USER=root`) {
		name, value, _ := strings.Cut(setting, "=")
		t.Setenv(name, value)
	}
	if got, err := client.ConfigFromEnv(); err != nil || got != want {
		t.Errorf("got prefix %q, user %q, error %v; or another field differs", got.Prefix, got.User, err)
	}
}

func TestBadSettingsAreNamedAndNotQuoted(t *testing.T) {
	junk := file(t, []byte(secret))
	for _, tc := range []struct {
		want string
		cfg  client.Config
	}{
		{"NATS_URL", client.Config{URL: "nats://ops:" + secret + "%zz@127.0.0.1"}},
		{"NATS_URL", client.Config{URL: "nats://ops:" + secret + "/x@127.0.0.1"}},
		{"NATS_URL", client.Config{URL: "nats://" + secret + "#x@127.0.0.1"}},
		{"NATS_URL", client.Config{URL: "nats://" + secret + ",x@127.0.0.1"}},
		{"NATS_URL", client.Config{URL: "http://" + secret + "@127.0.0.1"}},
		{"NATS_URL", client.Config{URL: "nats://127.0.0.1:99999"}},
		{"NATS_CREDS", client.Config{Creds: "SUA" + secret}},
		{"NATS_CREDS", client.Config{Creds: junk}},
		{"NATS_NKEY", client.Config{NKey: "SUA" + secret}},
		{"NATS_JWT", client.Config{JWT: secret}},
		{"NATS_SEED", client.Config{Seed: "SUA" + secret}},
		{"NATS_CONTEXT", client.Config{Context: junk}},
		{"nats context ls", client.Config{Context: junk + ".json"}},
		{"socks_proxy", client.Config{Context: file(t, []byte(`{"socks_proxy":"`+secret+`"}`))}},
		{"op://", client.Config{Context: file(t, []byte(`{"token":"op://`+secret+`"}`))}},
		{"NATS_CA", client.Config{CA: junk}},
		{"NATS_KEY", client.Config{Cert: junk}},
		{"NATS_KEY", client.Config{Cert: junk, Key: secret}},
		{"NATS_CERT", client.Config{Cert: junk, Key: junk}},
		{"without NATS_USER", client.Config{Password: secret}},
		{"NATS_USER and NATS_TOKEN", client.Config{User: "ops", Token: secret}},
		{"EVENHAND_PREFIX", client.Config{Prefix: "a b"}},
		{"EVENHAND_API_PREFIX", client.Config{APIPrefix: "api.>"}},
		{"EVENHAND_INBOX_PREFIX", client.Config{InboxPrefix: "inbox."}},
	} {
		err := tc.cfg.Validate()
		if err == nil || !strings.Contains(err.Error(), tc.want) || strings.Contains(fmt.Sprint(err, tc.cfg), secret) {
			t.Errorf("%v: got %v, want an error about %s without the secret", tc.cfg, err, tc.want)
		}
	}
}

func TestPrintedConfigShowsServersOnly(t *testing.T) {
	cfg := client.Config{URL: "tls://ops:" + secret + "@a:1, nats://" + secret + "@b", Password: secret, Token: secret}
	var out strings.Builder
	fmt.Fprintf(&out, "%v %+v %#v ", cfg, &cfg, cfg)
	slog.New(slog.NewJSONHandler(&out, nil)).Info("", "broker", cfg)
	if strings.Contains(out.String(), secret) || strings.Count(out.String(), "tls://a:1,nats://b") != 4 {
		t.Errorf("got %s", &out)
	}
}

func TestAbsentBrokerIsAnErrorUnlessWaitedFor(t *testing.T) {
	broker := testbed.Start(t)
	broker.Stop()
	var log testbed.Log
	cfg := broker.Config()
	cfg.URL, cfg.Logger = strings.Replace(cfg.URL, "//", "//ops:"+secret+"@", 1), log.Logger()
	_, err := cfg.Dial(t.Context())
	if err == nil || !strings.Contains(err.Error(), "cannot reach the broker at "+broker.Config().URL) {
		t.Fatalf("got %v", err)
	}

	cfg.WaitForBroker = true
	ended, cancel := context.WithCancel(t.Context())
	cancel()
	if _, err := cfg.Dial(ended); !errors.Is(err, context.Canceled) {
		t.Errorf("with an ended context: got %v", err)
	}

	dialled := make(chan error, 1)
	go func() {
		js, err := cfg.Dial(t.Context())
		if err == nil {
			js.Conn().Close()
		}
		dialled <- err
	}()
	testbed.Eventually(t, "it waits", func() bool { return strings.Count(log.String(), "waiting for the broker") == 2 })
	broker.Restart()
	if err := <-dialled; err != nil || strings.Contains(log.String(), secret) {
		t.Errorf("got %v, and the log:\n%s", err, &log)
	}
}

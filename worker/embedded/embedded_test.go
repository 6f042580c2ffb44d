package embedded_test

import (
	"os"
	"path/filepath"
	"runtime"
	"strings"
	"testing"

	"github.com/nats-io/nats.go/jetstream"

	"github.com/evenhand/evenhand/worker/embedded"
	"github.com/evenhand/evenhand/worker/internal/testbed"
)

const anyPort = "127.0.0.1:0"

func start(t *testing.T, cfg embedded.Config) *embedded.Server {
	t.Helper()
	s, err := embedded.Start(t.Context(), cfg)
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { s.Close() })
	return s
}

func TestLargeMessageOutlivesARestart(t *testing.T) {
	cfg := embedded.Config{Listen: anyPort, Dir: t.TempDir()}
	s := start(t, cfg)
	js := testbed.Dial(t, s.ClientConfig())
	if _, err := js.CreateStream(t.Context(), jetstream.StreamConfig{Name: "S"}); err != nil {
		t.Fatal(err)
	}
	if _, err := js.Publish(t.Context(), "S", make([]byte, 8<<20)); err != nil {
		t.Fatal(err)
	}
	js.Conn().Close()
	if err := s.Close(); err != nil {
		t.Fatal(err)
	}
	stream, err := testbed.Dial(t, start(t, cfg).ClientConfig()).Stream(t.Context(), "S")
	if err != nil {
		t.Fatal(err)
	}
	if state := stream.CachedInfo().State; state.Msgs != 1 || state.Bytes < 8<<20 {
		t.Errorf("the stream holds %d messages of %d bytes, want one of 8 MiB", state.Msgs, state.Bytes)
	}
}

func TestTwoServersCannotShareAFolderOrAPort(t *testing.T) {
	dir := t.TempDir()
	taken := strings.TrimPrefix(start(t, embedded.Config{Listen: anyPort, Dir: dir}).ClientConfig().URL, "nats://")
	other := t.TempDir()
	for want, cfg := range map[string]embedded.Config{
		"in use by another server": {Listen: anyPort, Dir: dir},
		taken:                      {Listen: taken, Dir: other},
	} {
		if _, err := embedded.Start(t.Context(), cfg); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want an error with %q", err, want)
		}
	}
	start(t, embedded.Config{Listen: anyPort, Dir: other}) // the failed start has freed it
}

func TestDataIsPrivate(t *testing.T) {
	if runtime.GOOS == "windows" {
		t.Skip("Windows has no permission bits")
	}
	open := func(dir string) string {
		if err := os.Chmod(dir, 0o755); err != nil {
			t.Fatal(err)
		}
		return dir
	}
	shared := open(t.TempDir())
	if err := os.WriteFile(filepath.Join(shared, "notes.txt"), nil, 0o644); err != nil {
		t.Fatal(err)
	}
	for dir, want := range map[string]os.FileMode{
		filepath.Join(t.TempDir(), "new"): 0o700,
		open(t.TempDir()):                 0o700,
		shared:                            0o755,
	} {
		start(t, embedded.Config{Listen: anyPort, Dir: dir})
		for path, want := range map[string]os.FileMode{dir: want, filepath.Join(dir, "jetstream"): 0o700} {
			info, err := os.Stat(path)
			if err != nil {
				t.Fatal(err)
			}
			if got := info.Mode().Perm(); got != want {
				t.Errorf("%s has mode %v, want %v", path, got, want)
			}
		}
	}
}

func TestOnlyLoopbackGoesWithoutAuthentication(t *testing.T) {
	for listen, loopback := range map[string]bool{
		"": true, "127.0.0.2:1": true, "[::1]:1": true, "localhost:1": true,
		":1": false, "0.0.0.0:1": false, "[::]:1": false, "192.0.2.1:1": false,
	} {
		if err := (embedded.Config{Listen: listen, Dir: "d"}).Validate(); (err == nil) != loopback {
			t.Errorf("%q without credentials: got %v", listen, err)
		}
		if err := (embedded.Config{Listen: listen, Dir: "d", Token: "t"}).Validate(); err != nil {
			t.Errorf("%q with a token: %v", listen, err)
		}
	}
}

func TestCredentialsAreRequiredAndNeverLogged(t *testing.T) {
	for _, cfg := range []embedded.Config{{Token: "s3cret"}, {User: "s3cret"}, {User: "ops", Password: "s3cret"}} {
		var log testbed.Log
		cfg.Listen, cfg.Dir, cfg.Logger = anyPort, t.TempDir(), log.Logger()
		good := start(t, cfg).ClientConfig()
		testbed.Dial(t, good)
		for _, token := range []string{"", "s3cret-mistyped"} {
			bad := good
			bad.User, bad.Password, bad.Token = "", "", token
			if _, err := bad.Dial(t.Context()); err == nil {
				t.Errorf("token %q got in", token)
			}
		}
		if strings.Contains(log.String(), "s3cret") {
			t.Errorf("a secret is in the log:\n%s", &log)
		}
	}
}

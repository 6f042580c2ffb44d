package rig

import (
	"context"
	"fmt"
	"io"
	"net/netip"
	"strings"
	"testing"

	"github.com/moby/moby/api/types/container"
	"github.com/moby/moby/api/types/mount"
	"github.com/moby/moby/api/types/network"
	"github.com/moby/moby/client"
	"github.com/testcontainers/testcontainers-go"
	"github.com/testcontainers/testcontainers-go/log"
)

// A Spec describes a container.
type Spec struct {
	// Name is the container's host name on Network, and its name in messages.
	Name    string
	Image   string
	Network string
	Args    []string
	Env     map[string]string
	// Ports are published on loopback.
	Ports []string
	// Files maps paths in the container to the local files that go there.
	Files map[string]string
	// Volume mounts a new volume on /data.
	Volume bool
	// Memory is a hard cap in bytes, with no swap. Zero means none.
	Memory int64
	// Restart has Docker start the process again when it fails.
	Restart bool
}

// A Container is one process under a test's control. Its methods fail the
// test that they are given, which may be a subtest of the one that made it.
type Container struct {
	Name string

	docker *testcontainers.DockerClient
	tc     *testcontainers.DockerContainer
}

// Create creates a container that lasts as long as the test, but does not
// start it. If the test fails, the end of the container's log is shown.
func (l *Lab) Create(t testing.TB, s Spec) *Container {
	t.Helper()
	name := l.Name(s.Name)
	var files []testcontainers.ContainerFile
	for path, local := range s.Files {
		files = append(files, testcontainers.ContainerFile{HostFilePath: local, ContainerFilePath: path, FileMode: 0o755})
	}
	tc, err := testcontainers.Run(t.Context(), s.Image,
		testcontainers.WithNoStart(),
		testcontainers.WithLogger(log.NewNoopLogger()),
		testcontainers.WithName(name),
		testcontainers.WithCmd(s.Args...),
		testcontainers.WithEnv(s.Env),
		testcontainers.WithFiles(files...),
		testcontainers.WithExposedPorts(s.Ports...),
		testcontainers.WithHostConfigModifier(func(h *container.HostConfig) { s.configure(h, name) }),
		testcontainers.CustomizeRequest(testcontainers.GenericContainerRequest{ContainerRequest: testcontainers.ContainerRequest{
			Networks:       []string{s.Network},
			NetworkAliases: map[string][]string{s.Network: {s.Name}},
		}}))
	if err != nil {
		t.Fatalf("creating %s: %v", s.Name, err)
	}
	c := &Container{Name: s.Name, docker: l.docker, tc: tc}
	t.Cleanup(func() {
		if t.Failed() {
			lines := strings.SplitAfter(c.Log(t), "\n")
			t.Logf("the log of %s ends:\n%s", c.Name, strings.Join(lines[max(0, len(lines)-40):], ""))
		}
		if _, err := l.docker.ContainerRemove(context.Background(), tc.ID, client.ContainerRemoveOptions{Force: true}); err != nil {
			t.Error(err)
		}
	})
	return c
}

func (s Spec) configure(h *container.HostConfig, name string) {
	loopback := netip.AddrFrom4([4]byte{127, 0, 0, 1})
	h.PortBindings = network.PortMap{}
	for _, port := range s.Ports {
		h.PortBindings[network.MustParsePort(port)] = []network.PortBinding{{HostIP: loopback}}
	}
	// Else Docker would ask the machine's name servers for a container that is down.
	h.DNS = []netip.Addr{loopback}
	// Tests read whole logs, so the daemon's own rotation must not apply.
	h.LogConfig = container.LogConfig{Type: "json-file", Config: map[string]string{"max-size": "2g", "max-file": "1"}}
	h.Memory, h.MemorySwap = s.Memory, s.Memory
	if s.Volume {
		h.Mounts = []mount.Mount{{Type: mount.TypeVolume, Source: name, Target: "/data"}}
	}
	if s.Restart {
		h.RestartPolicy.Name = container.RestartPolicyOnFailure
	}
}

// Run creates and starts a container.
func (l *Lab) Run(t testing.TB, s Spec) *Container {
	t.Helper()
	c := l.Create(t, s)
	c.Start(t)
	return c
}

// Start starts the process, with the files that it had when it last ended.
func (c *Container) Start(t testing.TB) {
	t.Helper()
	// Docker picks a free port, which another program can take before it binds.
	Await(t, c.Name+" to start", func(context.Context) error {
		_, err := c.docker.ContainerStart(t.Context(), c.tc.ID, client.ContainerStartOptions{})
		return err
	})
}

// Kill ends the process with SIGKILL.
func (c *Container) Kill(t testing.TB) {
	t.Helper()
	c.end(t, "KILL")
}

// Terminate sends SIGTERM, waits for the process to end, and returns its exit status.
func (c *Container) Terminate(t testing.TB) int {
	t.Helper()
	return c.end(t, "TERM")
}

func (c *Container) end(t testing.TB, signal string) (status int) {
	t.Helper()
	_, err := c.docker.ContainerKill(t.Context(), c.tc.ID, client.ContainerKillOptions{Signal: signal})
	c.must(t, "signalling", err)
	Await(t, c.Name+" to end", func(context.Context) error {
		state := c.Inspect(t).State
		if status = state.ExitCode; state.Running {
			return fmt.Errorf("it outlives SIG%s", signal)
		}
		return nil
	})
	return status
}

// Freeze stops the process in its tracks. Its connections stay open.
func (c *Container) Freeze(t testing.TB) {
	t.Helper()
	_, err := c.docker.ContainerPause(t.Context(), c.tc.ID, client.ContainerPauseOptions{})
	c.must(t, "freezing", err)
}

// Thaw lets a frozen process go on.
func (c *Container) Thaw(t testing.TB) {
	t.Helper()
	_, err := c.docker.ContainerUnpause(t.Context(), c.tc.ID, client.ContainerUnpauseOptions{})
	c.must(t, "thawing", err)
}

// Inspect returns what Docker knows of the container.
func (c *Container) Inspect(t testing.TB) *container.InspectResponse {
	t.Helper()
	info, err := c.tc.Inspect(t.Context())
	c.must(t, "inspecting", err)
	return info
}

// Log returns all that the container has printed, over all its starts.
func (c *Container) Log(t testing.TB) string {
	t.Helper()
	r, err := c.tc.Logs(context.Background()) // a cleanup calls it, after the test's context has ended
	c.must(t, "opening the log of", err)
	defer r.Close()
	text, err := io.ReadAll(r)
	c.must(t, "reading the log of", err)
	return string(text)
}

// Address returns where a port is published. It changes with every start.
func (c *Container) Address(ctx context.Context, port string) (string, error) {
	mapped, err := c.tc.MappedPort(ctx, port)
	if err != nil {
		return "", fmt.Errorf("port %s of %s: %w", port, c.Name, err)
	}
	return "127.0.0.1:" + mapped.Port(), nil
}

func (c *Container) must(t testing.TB, doing string, err error) {
	t.Helper()
	if err != nil {
		t.Fatalf("%s %s: %v", doing, c.Name, err)
	}
}

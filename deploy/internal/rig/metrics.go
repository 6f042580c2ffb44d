package rig

import (
	"context"
	"fmt"
	"net/http"
	"testing"

	"github.com/prometheus/common/expfmt"
	"github.com/prometheus/common/model"
)

// HTTPPort is the port on which the evenhand image serves health and metrics.
const HTTPPort = "8080/tcp"

// Metrics returns the container's counters and gauges, as [Metrics] does.
func (c *Container) Metrics(ctx context.Context) (map[string]float64, error) {
	address, err := c.Address(ctx, HTTPPort)
	if err != nil {
		return nil, err
	}
	return Metrics(ctx, address)
}

// Probe asks the container, as [Probe] does.
func (c *Container) Probe(ctx context.Context, path string) error {
	address, err := c.Address(ctx, HTTPPort)
	if err != nil {
		return err
	}
	return Probe(ctx, address, path)
}

// Probe returns nil if an address answers a health probe such as "/readyz" with yes.
func Probe(ctx context.Context, address, path string) error {
	response, err := get(ctx, address, path)
	if err != nil {
		return err
	}
	return response.Body.Close()
}

// AwaitWeb waits until the web at an address serves. It listens, and answers
// 503, from before it has its broker.
func AwaitWeb(t testing.TB, address string) {
	t.Helper()
	Await(t, "the web to be ready", func(ctx context.Context) error { return Probe(ctx, address, "/readyz") })
}

// Metrics returns the counters and gauges at an address, each summed over its labels.
func Metrics(ctx context.Context, address string) (map[string]float64, error) {
	response, err := get(ctx, address, "/metrics")
	if err != nil {
		return nil, err
	}
	defer response.Body.Close()
	parser := expfmt.NewTextParser(model.UTF8Validation)
	families, err := parser.TextToMetricFamilies(response.Body)
	if err != nil {
		return nil, fmt.Errorf("the metrics at %s: %w", address, err)
	}
	values := map[string]float64{}
	for name, family := range families {
		for _, m := range family.GetMetric() {
			values[name] += m.GetCounter().GetValue() + m.GetGauge().GetValue()
		}
	}
	return values, nil
}

func get(ctx context.Context, address, path string) (*http.Response, error) {
	request, err := http.NewRequestWithContext(ctx, http.MethodGet, "http://"+address+path, nil)
	if err != nil {
		return nil, err
	}
	request.Close = true // an idle connection would count among the process's goroutines
	response, err := http.DefaultClient.Do(request)
	if err != nil {
		return nil, err
	}
	if response.StatusCode != http.StatusOK {
		response.Body.Close()
		return nil, fmt.Errorf("%s at %s: %s", path, address, response.Status)
	}
	return response, nil
}

package rig

import (
	"context"
	"fmt"
	"net/http"

	"github.com/prometheus/common/expfmt"
	"github.com/prometheus/common/model"
)

// HTTPPort is the port on which the evenhand image serves health and metrics.
const HTTPPort = "8080/tcp"

// Metrics returns the container's counters and gauges, each summed over its labels.
func (c *Container) Metrics(ctx context.Context) (map[string]float64, error) {
	response, err := c.get(ctx, "/metrics")
	if err != nil {
		return nil, err
	}
	defer response.Body.Close()
	parser := expfmt.NewTextParser(model.UTF8Validation)
	families, err := parser.TextToMetricFamilies(response.Body)
	if err != nil {
		return nil, fmt.Errorf("the metrics of %s: %w", c.Name, err)
	}
	values := map[string]float64{}
	for name, family := range families {
		for _, m := range family.GetMetric() {
			values[name] += m.GetCounter().GetValue() + m.GetGauge().GetValue()
		}
	}
	return values, nil
}

// Probe returns nil if the container answers a health probe such as "/readyz" with yes.
func (c *Container) Probe(ctx context.Context, path string) error {
	response, err := c.get(ctx, path)
	if err != nil {
		return err
	}
	return response.Body.Close()
}

func (c *Container) get(ctx context.Context, path string) (*http.Response, error) {
	address, err := c.Address(ctx, HTTPPort)
	if err != nil {
		return nil, err
	}
	request, err := http.NewRequestWithContext(ctx, http.MethodGet, "http://"+address+path, nil)
	if err != nil {
		return nil, err
	}
	request.Close = true // an idle connection would count among the container's goroutines
	response, err := http.DefaultClient.Do(request)
	if err != nil {
		return nil, err
	}
	if response.StatusCode != http.StatusOK {
		response.Body.Close()
		return nil, fmt.Errorf("%s of %s: %s", path, c.Name, response.Status)
	}
	return response, nil
}

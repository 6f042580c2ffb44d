package main

import (
	"errors"
	"fmt"
	"os"
	"reflect"
	"slices"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"github.com/evenhand/evenhand/messages"
	"github.com/evenhand/evenhand/worker"
	"github.com/evenhand/evenhand/worker/client"
)

// A setting is the flag of an environment variable. It wins by replacing the
// variable, so that a setting is read and checked in one way wherever it came from.
type setting struct {
	variable, kind, value string
}

func (s *setting) String() string { return s.value }
func (s *setting) Type() string   { return s.kind }

func (s *setting) Set(value string) error {
	s.value = value
	return os.Setenv(s.variable, value)
}

// addSettings adds a flag for each field of config that has a variable, or only
// for the flags named. The fields' values are shown as the defaults.
func addSettings[Config any](cmd *cobra.Command, config Config, only ...string) {
	for field, value := range reflect.ValueOf(config).Fields() {
		variable := field.Tag.Get("envconfig")
		name := strings.ReplaceAll(strings.ToLower(strings.TrimPrefix(variable, "EVENHAND_")), "_", "-")
		if variable == "" || only != nil && !slices.Contains(only, name) {
			continue
		}
		s := &setting{variable: variable, kind: "string"}
		switch {
		case field.Type == reflect.TypeFor[time.Duration]():
			s.kind = "duration"
		case field.Type.Kind() == reflect.Slice:
			s.kind = "list"
		case value.CanInt() && field.Type.PkgPath() == "":
			s.kind = "int"
		}
		if !value.IsZero() {
			s.value = strings.Trim(fmt.Sprint(value), "[]")
		}
		cmd.Flags().Var(s, name, fmt.Sprintf("$%s: %s", variable, field.Tag.Get("desc")))
	}
}

func addConnectionSettings(cmd *cobra.Command) { addSettings(cmd, worker.DefaultConfig().Broker) }

// loadConfig reads the settings, and has check pass those that the command uses.
func loadConfig(cmd *cobra.Command, check func(worker.Config) error) (worker.Config, error) {
	config, err := worker.ConfigFromEnv()
	if err = errors.Join(err, check(config)); err != nil {
		return config, usageError{err}
	}
	config.Logger = config.NewLogger(cmd.ErrOrStderr())
	config.Broker.Logger = config.Logger
	return config, nil
}

func loadPolicy(cmd *cobra.Command) (messages.Policy, error) {
	config, err := loadConfig(cmd, func(c worker.Config) error { return messages.Policy(c.Solving).Validate() })
	return messages.Policy(config.Solving), err
}

func loadConnection(cmd *cobra.Command) (client.Config, error) {
	config, err := loadConfig(cmd, func(c worker.Config) error { return c.Broker.Validate() })
	return config.Broker, err
}

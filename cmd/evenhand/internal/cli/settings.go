package cli

import (
	"errors"
	"fmt"
	"reflect"
	"slices"
	"strings"
	"time"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/evenhand/evenhand/messages"
	"github.com/evenhand/evenhand/worker"
	"github.com/evenhand/evenhand/worker/client"
)

// SettingsHelp ends the help of a command that has many settings.
const SettingsHelp = `Each setting is an environment variable, and its flag wins. Give secrets by
variable: other users of the machine can read a command line.`

// A setting is the flag of an environment variable. It keeps the text, so that a
// setting is read and checked in one way wherever it came from.
type setting struct {
	variable, kind, value string
}

func (s *setting) String() string { return s.value }
func (s *setting) Type() string   { return s.kind }

func (s *setting) Set(value string) error {
	s.value = value
	return nil
}

// AddSettings adds a flag for each field of config that has a variable, or only
// for the flags named. The fields' values are shown as the defaults.
func AddSettings[Config any](cmd *cobra.Command, config Config, only ...string) {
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
		case value.Kind() == reflect.Bool:
			s.kind = "bool"
		}
		if !value.IsZero() {
			s.value = strings.Trim(fmt.Sprint(value), "[]")
		}
		cmd.Flags().Var(s, name, fmt.Sprintf("$%s: %s", variable, field.Tag.Get("desc")))
		if s.kind == "bool" {
			cmd.Flag(name).NoOptDefVal = "true"
		}
	}
}

// ReadSettings changes the defaults in config by the environment and then by the
// flags of [AddSettings]. Its error is a usage error.
func ReadSettings[Config any](cmd *cobra.Command, config *Config) error {
	given := map[string]string{}
	cmd.Flags().Visit(func(flag *pflag.Flag) {
		if s, ok := flag.Value.(*setting); ok {
			given[s.variable] = s.value
		}
	})
	if err := worker.ReadSettings(config, given); err != nil {
		return UsageError(err)
	}
	return nil
}

// AddWorkerSettings adds the settings of a replica, but for those of its connection.
func AddWorkerSettings(cmd *cobra.Command) {
	defaults := worker.DefaultConfig()
	AddSettings(cmd, defaults.Solving)
	AddSettings(cmd, defaults)
}

// AddConnectionSettings adds the settings that say how to reach the broker.
func AddConnectionSettings(cmd *cobra.Command) { AddSettings(cmd, worker.DefaultConfig().Broker) }

// LoadConfig reads the settings, and has check pass those that the command uses.
func LoadConfig(cmd *cobra.Command, check func(worker.Config) error) (worker.Config, error) {
	config := worker.DefaultConfig()
	err := ReadSettings(cmd, &config)
	if err = errors.Join(err, check(config)); err != nil {
		return config, UsageError(err)
	}
	config.Logger = config.NewLogger(cmd.ErrOrStderr())
	config.Broker.Logger = config.Logger
	return config, nil
}

// LoadPolicy reads the settings of solving.
func LoadPolicy(cmd *cobra.Command) (messages.Policy, error) {
	config, err := LoadConfig(cmd, func(c worker.Config) error { return messages.Policy(c.Solving).Validate() })
	return messages.Policy(config.Solving), err
}

// LoadConnection reads the settings of the connection.
func LoadConnection(cmd *cobra.Command) (client.Config, error) {
	config, err := LoadConfig(cmd, func(c worker.Config) error { return c.Broker.Validate() })
	return config.Broker, err
}

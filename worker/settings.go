package worker

import (
	"errors"
	"fmt"
	"log/slog"
	"os"
	"reflect"
	"time"

	"github.com/kelseyhightower/envconfig"
)

// ReadSettings sets each field of a struct, such as a [Config], whose envconfig
// tag names a variable, and does so in the structs that it holds. A value in
// given, under the variable's name, wins over the environment. An empty value
// leaves the field as it is. The error names every value that cannot be read.
func ReadSettings[Settings any](settings *Settings, given map[string]string) error {
	return readSettings(reflect.ValueOf(settings).Elem(), given)
}

// readSettings gives envconfig the fields one by one: with the whole struct, it
// would stop at the first error, and take an empty variable for a bad number.
func readSettings(settings reflect.Value, given map[string]string) error {
	var errs []error
	for field, value := range settings.Fields() {
		name := field.Tag.Get("envconfig")
		if name == "" {
			if field.IsExported() && value.Kind() == reflect.Struct {
				errs = append(errs, readSettings(value, given))
			}
			continue
		}
		text, isGiven := given[name]
		if isGiven {
			// The one parser of settings reads it, as the default of a variable that cannot exist.
			field.Tag = reflect.StructTag(fmt.Sprintf(`envconfig:"=" default:%q`, text))
		} else {
			text = os.Getenv(name)
		}
		if text == "" {
			continue
		}
		one := reflect.New(reflect.StructOf([]reflect.StructField{field}))
		if err := envconfig.Process("", one.Interface()); err != nil {
			errs = append(errs, fmt.Errorf("%s: %q %s", name, text, complaint(field.Type, err)))
			continue
		}
		value.Set(one.Elem().Field(0))
	}
	return errors.Join(errs...)
}

// complaint says why a text is no value of type t.
func complaint(t reflect.Type, err error) string {
	switch {
	case t == reflect.TypeFor[time.Duration]():
		return "is not a duration such as 30s, 5m or 720h"
	case t == reflect.TypeFor[slog.Level]():
		return "is not one of debug, info, warn and error"
	case t.Kind() == reflect.Bool:
		return "is not true or false"
	case reflect.Zero(t).CanInt(), reflect.Zero(t).CanUint():
		return "is not a whole number"
	}
	if parse, ok := errors.AsType[*envconfig.ParseError](err); ok {
		err = parse.Err
	}
	return fmt.Sprintf("cannot be read: %v", err)
}

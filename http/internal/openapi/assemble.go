package openapi

import (
	"encoding/json"
	"fmt"
	"io/fs"
	"maps"
	"slices"

	"github.com/goccy/go-yaml"
)

type object = map[string]any

// part is one file of the description.
type part struct {
	OpenAPI    string            `json:"openapi"`
	Info       object            `json:"info"`
	Servers    []object          `json:"servers"`
	Tags       []object          `json:"tags"`
	Paths      map[string]object `json:"paths"`
	Components map[string]object `json:"components"`
	Shared     object            `json:"x-every-operation,omitempty"`
}

// assemble joins YAML files into one JSON document.
func assemble(files fs.FS) ([]byte, error) {
	whole := part{Paths: map[string]object{}, Components: map[string]object{}}
	err := fs.WalkDir(files, ".", func(name string, entry fs.DirEntry, err error) error {
		if err != nil || entry.IsDir() {
			return err
		}
		text, err := fs.ReadFile(files, name)
		if err == nil {
			err = whole.add(text)
		}
		if err != nil {
			return fmt.Errorf("%s: %w", name, err)
		}
		return nil
	})
	if err != nil {
		return nil, err
	}
	return json.Marshal(whole)
}

func (whole *part) add(text []byte) error {
	var p part
	if err := yaml.UnmarshalWithOptions(text, &p, yaml.Strict()); err != nil {
		return err
	}
	if p.OpenAPI != "" {
		whole.OpenAPI, whole.Info, whole.Servers, whole.Tags = p.OpenAPI, p.Info, p.Servers, p.Tags
	}
	for _, item := range p.Paths {
		for _, value := range item {
			// A path's other fields, parameters and servers, are lists.
			if operation, ok := value.(object); ok {
				inherit(operation, p.Shared)
			}
		}
	}
	for kind, named := range p.Components {
		if whole.Components[kind] == nil {
			whole.Components[kind] = object{}
		}
		if err := join(whole.Components[kind], named); err != nil {
			return err
		}
	}
	return join(whole.Paths, p.Paths)
}

// inherit adds the shared parameters to an operation's own, and gives it the other fields and the responses that it lacks.
func inherit(operation, shared object) {
	for field, value := range shared {
		own, has := operation[field]
		switch {
		case !has:
			operation[field] = value
		case field == "parameters":
			operation[field] = slices.Concat(value.([]any), own.([]any))
		case field == "responses":
			responses := maps.Clone(value.(object))
			maps.Copy(responses, own.(object))
			operation[field] = responses
		}
	}
}

func join[V any](all, more map[string]V) error {
	for name, value := range more {
		if _, taken := all[name]; taken {
			return fmt.Errorf("%s is in another file too", name)
		}
		all[name] = value
	}
	return nil
}

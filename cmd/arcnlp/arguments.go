package main

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"strings"

	"github.com/arcnlp/arcnlp/cmd/arcnlp/internal/options"
)

// flags maps the name of each flag, without dashes, to a *bool or a *string.
// Package flag would stop at the first file, and these may come anywhere.
type flags map[string]any

// parse sets the flags, and returns the other arguments: files, and key=value words.
func (f flags) parse(args []string) (files, words []string, err error) {
	for i := 0; i < len(args); i++ {
		arg := args[i]
		switch {
		case arg == "--":
			return append(files, args[i+1:]...), words, nil
		case isWord(arg):
			words = append(words, arg)
			continue
		case !strings.HasPrefix(arg, "-"):
			files = append(files, arg)
			continue
		}
		name, value, valued := strings.Cut(strings.TrimLeft(arg, "-"), "=")
		if arg == "-=" { // AMPL's request for the options
			name, valued = "help", false
		}
		switch target := f[name].(type) {
		case *bool:
			if *target = true; valued {
				return nil, nil, fmt.Errorf("the flag %s takes no value", arg)
			}
		case *string:
			if !valued && i+1 < len(args) && !strings.HasPrefix(args[i+1], "--") {
				i++
				value = args[i]
			}
			if *target = value; value == "" {
				return nil, nil, fmt.Errorf("the flag %s needs a value", arg)
			}
		default:
			return nil, nil, fmt.Errorf("unknown flag %s: options are written key=value, and --help lists both", arg)
		}
	}
	return files, words, nil
}

// isWord tells an option from a flag, and from a file whose name holds an equals sign.
func isWord(arg string) bool {
	key, _, found := strings.Cut(arg, "=")
	return found && !strings.HasPrefix(arg, "-") && !strings.ContainsAny(key, `/\`) && !exists(arg) && !exists(arg+".nl")
}

func exists(path string) bool {
	_, err := os.Stat(path)
	return err == nil
}

// programName returns the executable's name, by which AMPL and Pyomo name its options.
func (p process) programName() string { return strings.TrimSuffix(filepath.Base(p.name), ".exe") }

func (p process) loadOptions(words []string) (*options.Options, error) {
	names := []string{"ipopt_options", "arcnlp_options"}
	if own := p.programName() + "_options"; own != names[0] && own != names[1] {
		names = append(names, own)
	}
	var variables []options.Variable
	for _, name := range names {
		variables = append(variables, options.Variable{Name: name, Text: p.getenv(name)})
	}
	return options.Load(variables, words)
}

// oneFile returns the only file named.
func oneFile(files []string) (string, error) {
	switch len(files) {
	case 0:
		return "", errors.New("no file is named: --help shows the usage")
	case 1:
		return files[0], nil
	}
	return "", fmt.Errorf("expected one file, but found %q and %q: options are written key=value", files[0], files[1])
}

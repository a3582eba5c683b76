package cli

import (
	"bufio"
	"cmp"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"strings"
)

var outputField = field{path: "output", usage: "write to this `file`, whole or not at all (default: standard output)"}

// output is the file that --output names, or empty for standard output.
func (s *session) output() string {
	if name, _ := s.body()[outputField.path].(string); name != "-" {
		return name
	}
	return ""
}

// deliver copies an answer to where --output says.
func (s *session) deliver(answer io.Reader) error {
	write := func(to io.Writer) error {
		_, err := io.Copy(to, answer)
		// A handler that is cancelled may just stop writing.
		return cmp.Or(err, s.ctx.Err())
	}
	switch {
	case s.output() != "":
		if err := replaceFile(s.output(), write); err != nil {
			return fmt.Errorf("write %s: %w", s.output(), err)
		}
		return nil
	case isTerminal(s.out):
		return cmp.Or(printLines(s.out, answer), s.ctx.Err())
	}
	return write(s.out)
}

func printLines(screen io.Writer, text io.Reader) error {
	for lines := bufio.NewReader(text); ; {
		line, err := lines.ReadString('\n')
		if line != "" {
			if _, err := fmt.Fprintln(screen, printable(strings.TrimRight(line, "\r\n"))); err != nil {
				return err
			}
		}
		if errors.Is(err, io.EOF) {
			return nil
		} else if err != nil {
			return err
		}
	}
}

// replaceFile writes beside a file and then renames, so that half an export never passes for a whole one.
// Only its owner can read the new file.
func replaceFile(name string, write func(io.Writer) error) error {
	if info, err := os.Stat(name); err == nil && !info.Mode().IsRegular() {
		// A pipe or a device must be written to, not replaced.
		file, err := os.OpenFile(name, os.O_WRONLY, 0)
		if err != nil {
			return err
		}
		return errors.Join(write(file), file.Close())
	}
	if target, err := filepath.EvalSymlinks(name); err == nil {
		name = target
	}
	draft, err := os.CreateTemp(filepath.Dir(name), ".seatledger-*")
	if err != nil {
		return cmp.Or(errors.Unwrap(err), err)
	}
	defer func() { _ = os.Remove(draft.Name()) }()
	if err := cmp.Or(write(draft), draft.Sync(), draft.Close()); err != nil {
		return err
	}
	return os.Rename(draft.Name(), name)
}

// download delivers what a route answers. Rows that scroll by on a terminal are their own sign of progress.
func (s *session) download(label, path string) error {
	fetch := func() (none struct{}, _ error) {
		answer, err := s.stream(get, path, nil)
		if err != nil {
			return none, err
		}
		defer func() { _ = answer.Close() }()
		return none, s.deliver(answer)
	}
	var err error
	if s.output() == "" && isTerminal(s.out) {
		_, err = fetch()
	} else {
		_, err = showingProgress(s, label, fetch)
	}
	return err
}

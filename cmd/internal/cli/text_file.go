package cli

import (
	"bufio"
	"fmt"
	"io"
	"os"

	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/transform"
)

// decodeText returns UTF-8 for text in UTF-8 or UTF-16, which is what PowerShell's > writes.
// The text must start with an ASCII character: that tells UTF-16 that has no byte-order mark.
func decodeText(raw io.Reader) io.Reader {
	buffered := bufio.NewReader(raw)
	var unmarked transform.Transformer = transform.Nop
	switch start, err := buffered.Peek(2); {
	case err != nil: // the first read meets it again
	case start[1] == 0:
		unmarked = unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM).NewDecoder()
	case start[0] == 0:
		unmarked = unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM).NewDecoder()
	}
	return transform.NewReader(buffered, unicode.BOMOverride(unmarked))
}

// readShortText reads the checkpoint or key in the file that a flag names.
func readShortText(flag, name string) (string, error) {
	text, err := readShortFile(flag, name)
	if err != nil {
		return "", fmt.Errorf("--%s: %w", flag, err)
	}
	return text, nil
}

func readShortFile(what, name string) (string, error) {
	const limit = 64 << 10
	file, err := os.Open(name)
	if err != nil {
		return "", err
	}
	defer func() { _ = file.Close() }()
	text, err := io.ReadAll(io.LimitReader(decodeText(file), limit+1))
	if err == nil && (len(text) == 0 || len(text) > limit) {
		// An empty checkpoint would pass for none, and nothing would be held against it.
		err = fmt.Errorf("%s is empty, or too large to be a %s", name, what)
	}
	return string(text), err
}

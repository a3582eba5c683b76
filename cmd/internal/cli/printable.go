package cli

import (
	"fmt"
	"strconv"
	"strings"
	"unicode"
)

// commandsTerminal reports whether a character can move the cursor, start an escape sequence or reorder a line.
func commandsTerminal(r rune) bool {
	return unicode.In(r, unicode.Cc, unicode.Bidi_Control, unicode.Zl, unicode.Zp)
}

// printable spells out such characters. Device ids and names come from strangers' machines.
func printable(text string) string {
	return escape(text, func(r rune) string { return strings.Trim(strconv.QuoteRuneToASCII(r), "'") })
}

// printableJSON escapes those that JSON lets through, in text of one line. The value stays the same.
func printableJSON(text string) string {
	return escape(strings.TrimSpace(text), func(r rune) string { return fmt.Sprintf(`\u%04x`, r) })
}

func escape(text string, spell func(rune) string) string {
	var escaped strings.Builder
	for _, r := range text {
		if commandsTerminal(r) {
			escaped.WriteString(spell(r))
		} else {
			escaped.WriteRune(r)
		}
	}
	return escaped.String()
}

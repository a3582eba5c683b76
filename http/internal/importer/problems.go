package importer

import (
	"cmp"
	"fmt"
	"slices"
	"strconv"
)

// maxProblems bounds the problems that a refusal lists.
const maxProblems = 100

// Problem is one reason why a file cannot be imported.
type Problem struct {
	// Row is the number that a spreadsheet or an editor shows, or 0 for the whole file.
	Row int `json:"row"`
	// Column is the header, as the file spells it. It is empty if no one column is at fault.
	Column string `json:"column"`
	Cause  string `json:"cause"`
}

func (p Problem) String() string {
	if p.Row == 0 {
		return p.Cause
	}
	return fmt.Sprintf("row %d: %s", p.Row, p.Cause)
}

// Refusal is a file of which nothing was written.
type Refusal struct {
	// Problems are the first by row, and Count is the number of them all.
	Problems []Problem `json:"errors"`
	Count    int       `json:"error_count"`
	Reading
}

func (r *Refusal) Error() string {
	text := "Nothing was imported: " + r.Problems[0].String()
	if r.Count > 1 {
		text += fmt.Sprintf(" (and %d more)", r.Count-1)
	}
	return text
}

// problemList keeps the problems of the earliest rows, and counts the rest.
type problemList struct {
	first []Problem
	count int
}

func (l *problemList) add(row int, column, format string, args ...any) {
	l.count++
	at, _ := slices.BinarySearchFunc(l.first, row+1, func(p Problem, row int) int { return cmp.Compare(p.Row, row) })
	if at < maxProblems {
		l.first = slices.Insert(l.first, at, Problem{row, column, fmt.Sprintf(format, args...)})
		l.first = l.first[:min(len(l.first), maxProblems)]
	}
}

func (l *problemList) refusal(reading Reading) error {
	if l.count == 0 {
		return nil
	}
	return &Refusal{l.first, l.count, reading}
}

// shorten keeps a cell of any length from filling an answer.
func shorten(text string) string {
	const most = 60
	count := 0
	for i := range text {
		if count++; count > most {
			return text[:i] + "…"
		}
	}
	return text
}

func quote(text string) string { return strconv.Quote(shorten(text)) }

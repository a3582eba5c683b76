package eventstore

import (
	"errors"
	"strconv"
	"strings"
	"time"
)

// Event is one entry of a log.
type Event struct {
	// ID is a version 7 UUID in unpadded base64url.
	ID       string
	Position Position
	At       time.Time
	Type     string
	Version  int
	Stream   string
	Actor    string
	Via      string
	Request  string
	// personalHash and secretHash bind the event to its parts. Each is empty if there is no such part.
	personalHash, secretHash string
	// Data is a JSON object.
	Data string

	// Personal and Secret are the JSON objects in the parts. Each is nil if
	// there is no such part, if it was not asked for, or if it has been erased.
	Personal, Secret []byte
}

// timeLayout has a fixed width, and all of PostgreSQL's precision.
const timeLayout = "2006-01-02T15:04:05.000000Z"

// encode writes the bytes that are stored, hashed and exported. Their layout
// is for good. Every string in them is one of ours and needs no escaping.
func (e *Event) encode(at string) []byte {
	b := make([]byte, 0, 224+len(e.Data))
	field := func(name, value string) { b = append(append(append(b, name...), value...), '"') }
	field(`{"id":"`, e.ID)
	b = strconv.AppendInt(append(b, `,"position":`...), int64(e.Position), 10)
	field(`,"at":"`, at)
	field(`,"type":"`, e.Type)
	b = strconv.AppendInt(append(b, `,"v":`...), int64(e.Version), 10)
	field(`,"stream":"`, e.Stream)
	field(`,"actor":"`, e.Actor)
	field(`,"via":"`, e.Via)
	field(`,"request":"`, e.Request)
	if e.personalHash != "" {
		field(`,"personal":"`, e.personalHash)
	}
	if e.secretHash != "" {
		field(`,"secret":"`, e.secretHash)
	}
	return append(append(append(b, `,"data":`...), e.Data...), '}')
}

// plain reports whether text can stand between quotes in JSON as it is.
func plain(text string) bool {
	return !strings.ContainsFunc(text, func(r rune) bool { return r < ' ' || r > '~' || r == '"' || r == '\\' })
}

// errMalformed reports bytes that are not an event as this package writes one.
var errMalformed = errors.New("not a well-formed event")

// parse reads an event's bytes. It relies on their fixed layout, which makes
// it many times faster than a JSON decoder; a replay is little else.
func parse(body string) (Event, error) {
	p := parser{rest: body}
	e := Event{ID: p.text(`{"id":"`), Position: Position(p.number(`,"position":`))}
	at := p.text(`,"at":"`)
	e.Type, e.Version = p.text(`,"type":"`), int(p.number(`,"v":`))
	e.Stream, e.Actor, e.Via, e.Request = p.text(`,"stream":"`), p.text(`,"actor":"`), p.text(`,"via":"`), p.text(`,"request":"`)
	if strings.HasPrefix(p.rest, `,"personal"`) {
		e.personalHash = p.text(`,"personal":"`)
	}
	if strings.HasPrefix(p.rest, `,"secret"`) {
		e.secretHash = p.text(`,"secret":"`)
	}
	p.skip(`,"data":`)
	data, closed := strings.CutSuffix(p.rest, "}")
	var err error
	if e.At, err = time.Parse(time.RFC3339, at); err != nil || p.failed || !closed {
		return Event{}, errMalformed
	}
	e.Data = data
	return e, nil
}

type parser struct {
	rest   string
	failed bool
}

func (p *parser) skip(prefix string) {
	rest, found := strings.CutPrefix(p.rest, prefix)
	p.rest, p.failed = rest, p.failed || !found
}

func (p *parser) text(prefix string) string {
	p.skip(prefix)
	value, rest, found := strings.Cut(p.rest, `"`)
	p.rest, p.failed = rest, p.failed || !found
	return value
}

func (p *parser) number(prefix string) int64 {
	p.skip(prefix)
	end := max(strings.IndexByte(p.rest, ','), 0)
	n, err := strconv.ParseInt(p.rest[:end], 10, 64)
	p.rest, p.failed = p.rest[end:], p.failed || err != nil
	return n
}

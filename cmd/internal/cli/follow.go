package cli

import (
	"bufio"
	"cmp"
	"errors"
	"fmt"
	"io"
	"net/url"
	"strings"

	"github.com/tidwall/gjson"
)

// followEvents prints the newest events, or those from --after or --from on, and then each new one until it is interrupted.
func followEvents(s *session, l listing) error {
	for _, name := range []string{"order", "before", "to"} {
		if l.query.Has(name) {
			return fmt.Errorf("--%s does not go with --follow", name)
		}
	}
	rows := &table{columns: l.columns}
	show := func(events ...gjson.Result) error {
		if !s.json {
			return rows.write(s.out, events)
		}
		for _, event := range events {
			if err := printJSON(s.out, event.Raw); err != nil {
				return err
			}
		}
		return nil
	}
	if !l.query.Has("after") && !l.query.Has("from") {
		l.query.Set("after", "0")
		if l.query.Get("limit") != "0" {
			newest, _, err := s.newest(l)
			if err = cmp.Or(err, show(newest...)); err != nil {
				return err
			}
			if len(newest) > 0 {
				l.query.Set("after", newest[len(newest)-1].Get("position").String())
			}
		}
	}
	l.query.Del("order")
	l.query.Del("limit")
	for {
		// An interruption is how following ends, so it is no failure.
		if err := s.readStream(l.query, show); s.ctx.Err() != nil {
			return nil
		} else if err != nil {
			return err
		}
	}
}

// readStream reads server-sent events until the stream ends, and keeps in query where to resume.
func (s *session) readStream(query url.Values, show func(...gjson.Result) error) error {
	stream, err := s.stream(get, "/events/stream?"+query.Encode(), nil)
	if err != nil {
		return err
	}
	defer func() { _ = stream.Close() }()
	for lines := bufio.NewReader(stream); ; {
		line, err := lines.ReadString('\n')
		if errors.Is(err, io.EOF) {
			return nil
		} else if err != nil {
			return err
		}
		if data, ok := strings.CutPrefix(line, "data: "); ok {
			event := gjson.Parse(data)
			if err := show(event); err != nil {
				return err
			}
			query.Set("after", event.Get("position").String())
		}
	}
}

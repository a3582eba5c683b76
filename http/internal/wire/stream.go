package wire

import (
	"context"
	"fmt"
	"mime"
	"net/http"
	"slices"
	"sync"
	"time"

	"github.com/gin-gonic/gin"
)

const (
	// A client has pieceTimeout to take each piece, in place of the server's limit on the whole answer.
	pieceSize    = 64 << 10
	pieceTimeout = time.Minute
)

// Stream writes an answer of any length. An error that is passed to [Fail] after its first write cuts the connection.
type Stream struct {
	c       *gin.Context
	control *http.ResponseController
	header  map[string]string

	mu sync.Mutex
	// ending is set when the deadline is final.
	ending bool
}

// Download returns the stream of a file to be saved.
func Download(c *gin.Context, mediaType, filename string) *Stream {
	return newStream(c, map[string]string{
		"Content-Type": mediaType, "Content-Disposition": mime.FormatMediaType("attachment", map[string]string{"filename": filename}),
	})
}

func newStream(c *gin.Context, header map[string]string) *Stream {
	s := &Stream{c: c, control: http.NewResponseController(c.Writer), header: header}
	s.extend()
	return s
}

// Header adds a header. They all wait for the first write, so that an error before it is answered as usual.
func (s *Stream) Header(name, value string) { s.header[name] = value }

// Write sends bytes at once. Even with none, it starts the answer.
func (s *Stream) Write(p []byte) (int, error) {
	if !s.c.Writer.Written() {
		for name, value := range s.header {
			s.c.Header(name, value)
		}
		s.c.Writer.WriteHeaderNow()
	}
	for piece := range slices.Chunk(p, pieceSize) {
		s.extend()
		if _, err := s.c.Writer.Write(piece); err != nil {
			return 0, fmt.Errorf("the client stopped reading: %w: %w", context.Canceled, err)
		}
	}
	s.c.Writer.Flush()
	return len(p), nil
}

func (s *Stream) extend() { s.setDeadline(pieceTimeout, false) }

func (s *Stream) setDeadline(wait time.Duration, final bool) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if !s.ending {
		_ = s.control.SetWriteDeadline(time.Now().Add(wait)) // a local call has no deadline
		s.ending = final
	}
}

type shutdownKey struct{}

// WithShutdown tells the requests under ctx of another context, which ends when the server begins to shut down.
func WithShutdown(ctx, serving context.Context) context.Context {
	return context.WithValue(ctx, shutdownKey{}, serving)
}

// ServeEvents runs a stream of Server-Sent Events. Its context ends when the
// client leaves or the server begins to shut down, and neither is an error.
func ServeEvents(c *gin.Context, run func(context.Context, *Stream) error) error {
	s := newStream(c, map[string]string{"Content-Type": "text/event-stream", "X-Accel-Buffering": "no"})
	ctx, cancel := context.WithCancel(c.Request.Context())
	defer cancel()
	if serving, ok := ctx.Value(shutdownKey{}).(context.Context); ok {
		// The deadline frees a write that waits on a stalled client. It must not be set after the handler has returned.
		defer s.setDeadline(time.Second, true)
		defer context.AfterFunc(serving, func() {
			s.setDeadline(time.Second, true)
			cancel()
		})()
	}
	if err := run(ctx, s); ctx.Err() == nil || !c.Writer.Written() {
		return err
	}
	return nil
}

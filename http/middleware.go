package http

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"log/slog"
	"net/http"
	"runtime/debug"
	"strconv"
	"time"

	"github.com/gin-gonic/gin"
	"github.com/prometheus/client_golang/prometheus"
	"github.com/prometheus/client_golang/prometheus/collectors"
	"github.com/prometheus/client_golang/prometheus/promhttp"
	"golang.org/x/time/rate"

	"github.com/seatledger/seatledger/commands"
	"github.com/seatledger/seatledger/http/internal/wire"
)

// observer counts and logs requests. It records a request's route and never its
// path, query, headers or body, since any of those can hold a key.
type observer struct {
	logger   *slog.Logger
	requests *prometheus.HistogramVec
	metrics  http.Handler
	// failures keeps an outage from flooding the log. The metrics count them all.
	failures *rate.Limiter
}

func newObserver(logger *slog.Logger, ledger prometheus.Collector) *observer {
	requests := prometheus.NewHistogramVec(prometheus.HistogramOpts{
		Name: "seatledger_request_seconds", Help: "Time to answer a request, by route and HTTP status.",
		Buckets: prometheus.ExponentialBuckets(0.001, 4, 8),
	}, []string{"route", "status"})
	registry := prometheus.NewRegistry()
	registry.MustRegister(requests, ledger, collectors.NewGoCollector(), collectors.NewProcessCollector(collectors.ProcessCollectorOpts{}))
	return &observer{logger, requests, promhttp.HandlerFor(registry, promhttp.HandlerOpts{}), rate.NewLimiter(5, 20)}
}

var noSniff = []string{"nosniff"}

func (o *observer) observe(c *gin.Context) {
	started, header := time.Now(), c.Writer.Header()
	header[wire.RequestIDHeader], header["X-Content-Type-Options"] = []string{commands.NewRequestID()}, noSniff
	defer o.record(c, started) // also when the answer is aborted
	c.Next()
}

func (o *observer) record(c *gin.Context, started time.Time) {
	took, route, status := time.Since(started), cmp.Or(c.FullPath(), "unknown"), c.Writer.Status()
	o.requests.WithLabelValues(route, strconv.Itoa(status)).Observe(took.Seconds())
	ctx, level, failure := c.Request.Context(), slog.LevelDebug, c.Errors.Last()
	if failure != nil && !errors.Is(failure, context.Canceled) && o.failures.Allow() {
		level = slog.LevelError
	}
	if !o.logger.Enabled(ctx, level) {
		return
	}
	attrs := []slog.Attr{slog.String("route", route), slog.Int("status", status), slog.Duration("took", took), slog.String("request", wire.RequestID(c))}
	if failure != nil {
		attrs = append(attrs, slog.String("error", failure.Error()))
	}
	o.logger.LogAttrs(ctx, level, "request", attrs...)
}

func (s *Server) recoverPanic(c *gin.Context) {
	defer func() {
		p := recover()
		if p == nil {
			return
		}
		if err, _ := p.(error); errors.Is(err, http.ErrAbortHandler) {
			panic(p)
		}
		s.fail(c, fmt.Errorf("panic: %v\n%s", p, debug.Stack()))
	}()
	c.Next()
}

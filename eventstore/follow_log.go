package eventstore

import (
	"context"
	"log/slog"
	"time"

	"github.com/ThreeDotsLabs/watermill"
	wsql "github.com/ThreeDotsLabs/watermill-sql/v3/pkg/sql"
)

// followLog keeps the errors that a shutdown causes out of the log.
type followLog struct {
	watermill.LoggerAdapter
	running context.Context
}

func newFollowLog(running context.Context, logger *slog.Logger) followLog {
	// Watermill reports every start and stop as information.
	levels := map[slog.Level]slog.Level{slog.LevelInfo: slog.LevelDebug, slog.LevelDebug: slog.LevelDebug - 4}
	return followLog{watermill.NewSlogLoggerWithLevelMapping(logger, levels), running}
}

func (l followLog) Error(message string, err error, fields watermill.LogFields) {
	if l.running.Err() == nil {
		l.LoggerAdapter.Error(message, err, fields)
	}
}

func (l followLog) With(fields watermill.LogFields) watermill.LoggerAdapter {
	return followLog{l.LoggerAdapter.With(fields), l.running}
}

// backoff replaces the subscriber's logger, which repeats every earlier error in each line.
type backoff struct {
	logger watermill.LoggerAdapter
	wsql.BackoffManager
}

func (b backoff) HandleError(_ watermill.LoggerAdapter, idle bool, err error) time.Duration {
	return b.BackoffManager.HandleError(b.logger, idle, err)
}

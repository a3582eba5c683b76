package kiwicodes_test

import (
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/seatledger/seatledger/http/internal/kiwicodes"
	"github.com/seatledger/seatledger/internal/testing/testkit"
)

func TestEveryReasonHasACode(t *testing.T) {
	t.Parallel()
	for _, reason := range testkit.Reasons(t) {
		assert.NotZero(t, kiwicodes.Refusals[reason], "add %s to refusals", reason)
	}
}

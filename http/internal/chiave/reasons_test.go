package chiave_test

import (
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/seatledger/seatledger/internal/testing/testkit"
)

// Chiave has no codes, so the explanation is all that its clients are told. The
// client API sends the same text as its detail, and is covered by this test too.
func TestEveryReasonHasAnExplanation(t *testing.T) {
	t.Parallel()
	for _, reason := range testkit.Reasons(t) {
		assert.NotEmpty(t, reason.Explain(), "%s has no explanation", reason)
	}
}

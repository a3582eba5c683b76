package throttle

import (
	"testing"
	"time"

	"github.com/stretchr/testify/require"
)

var start = time.Date(2027, 3, 1, 12, 0, 30, 0, time.UTC)

func TestTheCallPastTheLimitWaitsForTheWindowToEnd(t *testing.T) {
	c := New[string](time.Minute)
	require.Zero(t, c.Wait("a", 2, start))
	require.Zero(t, c.Wait("a", 2, start.Add(40*time.Second)))
	require.Equal(t, 15*time.Second, c.Wait("a", 2, start.Add(45*time.Second)))
	require.Zero(t, c.Wait("b", 2, start.Add(45*time.Second)))
	require.Zero(t, c.Wait("a", 2, start.Add(time.Minute)))
}

func TestMemoryIsBoundedAndABusyKeyIsNotForgotten(t *testing.T) {
	c := New[int](time.Minute)
	for key := 1; key <= 3*MaxKeys; key++ {
		c.Add(key, 1, start)
		if key%1000 == 0 {
			c.Add(0, 1, start)
		}
	}
	require.Equal(t, MaxKeys, c.windows.Len())
	count, _ := c.Add(0, 0, start)
	require.Equal(t, 3*MaxKeys/1000, count)
}

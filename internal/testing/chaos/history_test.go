//go:build chaos && linux

package chaos

import (
	"math"
	"math/bits"

	"github.com/anishathalye/porcupine"
)

// seatModel is one license. Its state has a bit for each device that holds a seat.
var seatModel = porcupine.Model{
	Init: func() any { return uint32(0) },
	Step: func(state, input, _ any) (bool, any) {
		c, holders := input.(call), state.(uint32)
		device := uint32(1) << c.device
		held, status := holders&device != 0, "Inactive"
		switch {
		case c.verb == deactivate:
			if c.answered() && held != (c.logged == "seat.deactivated") {
				return false, holders
			}
			holders, status = holders&^device, "Deactivated"
		case held:
			status = map[verb]string{activate: "AlreadyActive", heartbeat: "OK", check: "Active"}[c.verb]
		case c.verb == activate && bits.OnesCount32(holders) < maxSeats:
			holders, status = holders|device, "Active"
		case c.verb == activate:
			status = "NoSeatsAvailable"
		}
		return !c.answered() || c.Status == status && c.Seats == bits.OnesCount32(holders), holders
	},
}

// linearize looks for an order of each license's calls that explains all their answers, and counts the verdicts.
func linearize(calls []call) map[porcupine.CheckResult]int {
	histories := map[[2]int][]porcupine.Operation{}
	for _, c := range calls {
		op := porcupine.Operation{ClientId: c.device, Input: c, Call: int64(c.began.Sub(calls[0].began)), Return: int64(c.ended.Sub(calls[0].began))}
		if !c.answered() {
			// A 503 names its request, so the log says whether it did anything.
			if c.verb == check || c.verb == heartbeat || c.code != 0 && c.logged == "" {
				continue
			}
			// It may take effect at any later time. After everything else is as good as never.
			op.Return = math.MaxInt64
		}
		license := [2]int{c.tenant, c.license}
		histories[license] = append(histories[license], op)
	}
	verdicts := map[porcupine.CheckResult]int{}
	for _, history := range histories {
		verdicts[porcupine.CheckOperationsTimeout(seatModel, history, patience)]++
	}
	return verdicts
}

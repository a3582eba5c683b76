package portal

import (
	"github.com/gin-gonic/gin"

	"github.com/seatledger/seatledger/commands"
	"github.com/seatledger/seatledger/http/internal/wire"
)

func New(ledger *commands.Ledger, guesses *wire.Guesses) wire.Protocol {
	return wire.Protocol{Mount: func(gin.IRouter) {}}
}

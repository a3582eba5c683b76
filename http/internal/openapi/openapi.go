// Package openapi serves the OpenAPI description of every API, at /openapi.json.
//
// The description is written by hand, in the files under description. Each holds
// some paths and components of one document, so a $ref may name any file's. A
// file's x-every-operation is what all of its operations have in common.
package openapi

import (
	"embed"
	"net/http"
	"sync"

	"github.com/gin-gonic/gin"

	"github.com/seatledger/seatledger/http/internal/wire"
)

//go:embed description
var files embed.FS

// document is built when it is first asked for, which on most servers is never.
var document = sync.OnceValues(func() ([]byte, error) { return assemble(files) })

// New returns the protocol. Its errors have the shape that refuse gives them.
func New(refuse func(*gin.Context, *wire.Error)) wire.Protocol {
	return wire.Protocol{Mount: func(r gin.IRouter) { r.GET("/openapi.json", wire.Handle(refuse, serve)) }}
}

func serve(c *gin.Context) error {
	body, err := document()
	if err == nil {
		c.Data(http.StatusOK, "application/json; charset=utf-8", body)
	}
	return err
}

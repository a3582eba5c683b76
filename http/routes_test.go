package http

import "github.com/gin-gonic/gin"

// Routes shows the tests what the router has.
func (s *Server) Routes() gin.RoutesInfo { return s.router.Routes() }

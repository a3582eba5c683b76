package dashboard

func (d *dashboard) importRoutes() []route { return nil }

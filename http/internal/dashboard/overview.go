package dashboard

func (d *dashboard) overviewRoutes() []route { return nil }

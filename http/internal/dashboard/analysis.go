package dashboard

func (d *dashboard) analysisRoutes() []route { return nil }

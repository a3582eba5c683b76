package dashboard

func (d *dashboard) settingsRoutes() []route { return nil }

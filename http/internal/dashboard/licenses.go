package dashboard

func (d *dashboard) licenseRoutes() []route { return nil }

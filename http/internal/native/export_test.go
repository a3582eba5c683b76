package native

// Routes lists every method and path, so that a test can tell when it has left one out.
func Routes() (lines []string) {
	for _, r := range (&api{}).routes() {
		lines = append(lines, r.method+" "+r.path)
	}
	return lines
}

package seatledger

import (
	"context"
	"os/exec"
	"regexp"
)

var platformUUID = regexp.MustCompile(`"IOPlatformUUID" = "([^"]+)"`)

// systemID names ioreg by its path, since an app started from the Finder has a short PATH.
func systemID() string {
	ctx, cancel := context.WithTimeout(context.Background(), callTimeout)
	defer cancel()
	output, _ := exec.CommandContext(ctx, "/usr/sbin/ioreg", "-rd1", "-c", "IOPlatformExpertDevice").Output() // No output is no id.
	found := platformUUID.FindSubmatch(output)
	if found == nil {
		return ""
	}
	return tidyID(string(found[1]))
}

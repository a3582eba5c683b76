package localpg

import (
	"cmp"
	"fmt"
	"strings"
)

// installAdvice says how to install a major version of PostgreSQL, or given 0 the system's usual one.
// osRelease is the text of /etc/os-release.
func installAdvice(goos, osRelease string, major int) string {
	if command := installCommand(goos, osRelease, major); command != "" {
		return "install it with `" + command + "`"
	}
	return "install it from https://www.postgresql.org/download/"
}

func installCommand(goos, osRelease string, major int) string {
	if goos == "darwin" {
		return fmt.Sprintf("brew install postgresql@%d", cmp.Or(major, newestMajor))
	}
	either := func(usual, versioned string) string {
		if major == 0 {
			return usual
		}
		return fmt.Sprintf(versioned, major)
	}
	for _, id := range distributions(osRelease) {
		switch id {
		case "debian", "ubuntu":
			return "sudo apt-get install " + either("postgresql", "postgresql-%d")
		case "fedora":
			return "sudo dnf install " + either("postgresql-server", "postgresql%d-server")
		case "amzn":
			return fmt.Sprintf("sudo dnf install postgresql%d-server", cmp.Or(major, 16))
		case "rhel", "centos":
			// The default stream is older than we support.
			return fmt.Sprintf("sudo dnf module install postgresql:%d/server", cmp.Or(major, 16))
		case "alpine":
			return "sudo apk add " + either("postgresql", "postgresql%d")
		case "suse", "opensuse":
			return "sudo zypper install " + either("postgresql-server", "postgresql%d-server")
		case "arch":
			if major == 0 { // It packages only the newest.
				return "sudo pacman -S postgresql"
			}
		}
	}
	return ""
}

// distributions lists the system's own name, then those it derives from.
func distributions(osRelease string) []string {
	values := map[string]string{}
	for line := range strings.Lines(osRelease) {
		name, value, _ := strings.Cut(strings.TrimSpace(line), "=")
		values[name] = strings.Trim(value, `"'`)
	}
	return strings.Fields(values["ID"] + " " + values["ID_LIKE"])
}

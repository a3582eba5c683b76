package localpg

import (
	"fmt"
	"maps"
	"slices"
	"strings"
)

// defaults ends a new postgresql.conf. There, unlike on the command line, ALTER SYSTEM can override them,
// and a server started by hand is private too.
const defaults = `
# seatledger: no TCP. The socket's path is relative to this folder, so it is never too long to bind.
listen_addresses = ''
port = ` + port + `
unix_socket_directories = '` + socketSetting + `'
unix_socket_permissions = 0700

# A small server that mostly writes, and loses no commit.
fsync = on
synchronous_commit = on
shared_buffers = 256MB
max_wal_size = 4GB
wal_compression = off
jit = off
max_connections = 200
timezone = 'UTC'

# A log file for each weekday, overwritten a week later.
logging_collector = on
log_directory = '../` + logName + `'
log_filename = 'postgresql-%a.log'
log_rotation_age = 1d
log_rotation_size = 0
log_truncate_on_rotation = on
log_timezone = 'UTC'
log_checkpoints = off

# Errors and their details quote statements and values, such as license keys. Only the client gets them.
log_min_messages = log
log_min_error_statement = panic
log_error_verbosity = terse
log_statement = none
log_parameter_max_length = 0
log_parameter_max_length_on_error = 0
`

// reserved are the settings that keep the server private and let other processes find it.
var reserved = []string{
	"listen_addresses", "port", "unix_socket_directories", "data_directory", "config_file", "hba_file",
}

// settingFlags turns Options.Settings into arguments for postgres.
func settingFlags(settings map[string]string) ([]string, error) {
	var flags []string
	for _, name := range slices.Sorted(maps.Keys(settings)) {
		// PostgreSQL ignores case, reads a dash as an underscore, and ends the name at the first "=".
		canonical, _, _ := strings.Cut(strings.ReplaceAll(strings.ToLower(name), "-", "_"), "=")
		if slices.Contains(reserved, canonical) {
			return nil, fmt.Errorf("the setting %s cannot be changed; to choose it, run your own PostgreSQL and pass --database-url", name)
		}
		flags = append(flags, "-c", name+"="+settings[name])
	}
	return flags, nil
}

package seatledger

import (
	"crypto/hmac"
	"crypto/sha256"
	"encoding/hex"
	"os"
	"path/filepath"
	"strings"
	"time"

	"github.com/seatledger/seatledger/sdk/go/internal/hooks"
)

func derive(secret string, lines ...string) []byte {
	mac := hmac.New(sha256.New, []byte(secret))
	mac.Write([]byte(strings.Join(lines, "\n")))
	return mac.Sum(nil)
}

func deviceID(machineID, tenant, product string) string {
	return hex.EncodeToString(derive(machineID, "seatledger device", tenant, product)[:16])
}

// machineID is the system's, or else a random one that is kept in dir.
func machineID(dir string) string {
	var id string
	if fake := hooks.MachineID.Load(); fake != nil {
		id = tidyID(*fake)
	} else if !inContainer() {
		id = systemID()
	}
	if id == "" {
		return storedID(filepath.Join(dir, "machine-id"))
	}
	return id
}

// inContainer matters because an image's machine id is shared by all who run it.
func inContainer() bool {
	for _, marker := range []string{"/.dockerenv", "/run/.containerenv"} {
		if _, err := os.Stat(marker); err == nil {
			return true
		}
	}
	return os.Getenv("KUBERNETES_SERVICE_HOST") != ""
}

// tidyID returns "" for the placeholders that many machines share.
func tidyID(id string) string {
	id = strings.ToLower(strings.TrimSpace(id))
	if id == "uninitialized" || strings.Trim(id, "0-") == "" {
		return ""
	}
	return id
}

func readID(path string) string {
	text, _ := os.ReadFile(path) // No file is no id.
	return tidyID(string(text))
}

// storedID lets the first writer win. If nothing can be written, the id lasts for this run only.
func storedID(path string) string {
	if id := readID(path); id != "" {
		return id
	}
	id := randomID()
	// A link fails if the file exists, so it also settles a race with an app that uses another language's SDK.
	if writeWhole(path, []byte(id+"\n"), os.Link) == nil {
		return id
	}
	// Another copy was first, or the file is damaged, or the file system has no links.
	if unlock, err := lock(path+".lock", time.Now().Add(quickTimeout)); err == nil {
		defer unlock()
	}
	if first := readID(path); first != "" {
		return first
	}
	_ = writeWhole(path, []byte(id+"\n"), replace)
	return id
}

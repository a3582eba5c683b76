package export

import (
	"bytes"
	"encoding/csv"
	"testing"
	"time"

	"github.com/parquet-go/parquet-go"
	"github.com/stretchr/testify/require"
)

func TestTextIsNeverAFormula(t *testing.T) {
	for text, want := range map[string]string{
		"": "", "plain": "plain", "a-b=c": "a-b=c", "=1+1": "'=1+1", "@sum": "'@sum", "-2": "'-2", " +3": "' +3", "＝x": "'＝x",
		"a;=1": "a;'=1", "a\n@b": "a\n'@b", `"=1`: `'"=1`,
	} {
		require.Equal(t, want, Text(text), text)
	}
}

var sample = []Row{
	{Event: Event{Position: 1, ID: "a", At: time.Date(2027, 3, 1, 12, 0, 0, 1000, time.UTC), Type: "tenant.created", Version: 1, Stream: "tenant", Data: `{"slug":"a;=b"}`}},
	{Event: Event{Position: 2, ID: "-b", At: time.Date(2027, 3, 2, 0, 0, 0, 0, time.UTC), LicenseNumber: 4, DeviceNumber: 2, Data: `{}`}, Device: "=pc", Personal: `{}`},
}

func write(t *testing.T, table Table) {
	for i := range sample {
		require.NoError(t, table.Write(sample[i:i+1]))
	}
	require.NoError(t, table.Close())
}

func TestCSVHasPersonalColumnsOnlyOnRequest(t *testing.T) {
	want := [][]string{
		{"position", "id", "at", "type", "version", "stream", "license_number", "device_number", "actor", "via", "request", "data", "device", "personal"},
		{"1", "a", "2027-03-01T12:00:00.000001Z", "tenant.created", "1", "tenant", "", "", "", "", "", `{"slug":"a\u003b=b"}`, "", ""},
		{"2", "'-b", "2027-03-02T00:00:00.000000Z", "", "0", "", "4", "2", "", "", "", "{}", "'=pc", "{}"},
	}
	for personal, columns := range map[bool]int{true: 14, false: 12} {
		var file bytes.Buffer
		write(t, CSV(&file, personal))
		got, err := csv.NewReader(&file).ReadAll()
		require.NoError(t, err)
		require.Equal(t, [][]string{want[0][:columns], want[1][:columns], want[2][:columns]}, got)
	}
}

func TestParquetHasPersonalColumnsOnlyOnRequest(t *testing.T) {
	for personal, want := range map[bool][]Row{true: sample, false: {{Event: sample[0].Event}, {Event: sample[1].Event}}} {
		var file bytes.Buffer
		write(t, Parquet(&file, personal))
		got, err := parquet.Read[Row](bytes.NewReader(file.Bytes()), int64(file.Len()))
		require.NoError(t, err)
		require.Equal(t, want, got)
	}
}

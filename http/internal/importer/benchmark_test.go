package importer_test

import (
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/stretchr/testify/require"
	"github.com/xuri/excelize/v2"
)

// BenchmarkImport writes 100,000 rows, each with a new customer and a seat. cpu-s/op leaves out PostgreSQL.
func BenchmarkImport(b *testing.B) {
	const rows = 100_000
	text := "key,email,name,company,seats,expires,floating,device\n" +
		repeat("KEY-%08[1]d,buyer%[1]d@example.com,Test Buyer %[1]d,Example %[1]d,3,31/03/2099,no,PC-%[1]d", rows)
	for _, format := range []string{"csv", "xlsx"} {
		b.Run(format, func(b *testing.B) {
			file := []byte(text)
			if format == "xlsx" {
				file = workbook(b, text)
			}
			var cpu time.Duration
			for b.Loop() {
				b.StopTimer()
				v := newVendor(b, nil)
				b.StartTimer()
				before := cpuTime(b)
				report, err := v.run(b.Context(), file)
				require.NoError(b, err)
				require.Equal(b, rows, report.Created)
				cpu += cpuTime(b) - before
			}
			b.ReportMetric(cpu.Seconds()/float64(b.N), "cpu-s/op")
		})
	}
}

func cpuTime(b *testing.B) time.Duration {
	var usage syscall.Rusage
	require.NoError(b, syscall.Getrusage(syscall.RUSAGE_SELF, &usage))
	return time.Duration(usage.Utime.Nano() + usage.Stime.Nano())
}

func workbook(b *testing.B, text string) []byte {
	book := excelize.NewFile()
	for i, line := range strings.Split(text, "\n") {
		cell, err := excelize.CoordinatesToCellName(1, i+1)
		require.NoError(b, err)
		require.NoError(b, book.SetSheetRow("Sheet1", cell, new(strings.Split(line, ","))))
	}
	file, err := book.WriteToBuffer()
	require.NoError(b, err)
	return file.Bytes()
}

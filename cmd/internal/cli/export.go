package cli

import (
	"errors"
	"path/filepath"
	"strings"
)

func exportCommand() command {
	return command{
		use: "export", short: "Write the log out as NDJSON, CSV or Parquet",
		long: "Each line of NDJSON is one leaf of the log's tree, so an export from the start can be verified offline.",
		fields: []field{
			outputField,
			{path: "format", usage: "`format`: ndjson, csv or parquet (default: by the file's ending, else ndjson)"},
			{path: "after", kind: number, usage: "only events after this `position`"},
			{path: "to", flag: "through", kind: number, usage: "only events up to and including this `position`"},
			{path: "personal", kind: toggle, usage: "add the personal data that is stored beside the events"},
		},
		run: export,
	}
}

func export(s *session, _ []string) error {
	query := s.query()
	query.Del(outputField.path)
	if ending := strings.ToLower(filepath.Ext(s.output())); !query.Has("format") && (ending == ".csv" || ending == ".parquet") {
		query.Set("format", ending[1:])
	}
	if query.Get("format") == "parquet" && s.output() == "" && isTerminal(s.out) {
		return errors.New("a terminal cannot show Parquet; pass --output FILE, or redirect the output")
	}
	return s.download("Exporting", "/export?"+query.Encode())
}

package database

// Int32s converts ids to a type that pgx encodes without reflection.
func Int32s[T ~int32](ids []T) []int32 {
	plain := make([]int32, len(ids))
	for i, id := range ids {
		plain[i] = int32(id)
	}
	return plain
}

// Int64s is [Int32s] for larger numbers. With default_query_exec_mode=exec, pgx cannot encode a slice of a named type at all.
func Int64s[T ~int64](numbers []T) []int64 {
	plain := make([]int64, len(numbers))
	for i, n := range numbers {
		plain[i] = int64(n)
	}
	return plain
}

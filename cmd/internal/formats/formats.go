// Package formats owns the proof that what a released seatledger stored still opens.
//
// Each folder of testdata is named for a format, and holds what the first version to
// write that format made of one small tenant: a backup, an export with its checkpoint,
// a master key for tests only, and the answers that it gave. None of it is ever edited.
package formats

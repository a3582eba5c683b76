package kiwicodes

// Refusals is for the external tests. A test in this package cannot use testkit, which imports the package.
var Refusals = refusals

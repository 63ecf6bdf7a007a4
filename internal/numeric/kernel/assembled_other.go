//go:build !amd64 || purego

package kernel

// assembled is a constant, so the compiler drops every call of an assembly form, which this build lacks.
const assembled = false

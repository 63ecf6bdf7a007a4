//go:build !purego

package kernel

const assembled = true

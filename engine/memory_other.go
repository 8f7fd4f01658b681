//go:build !linux && !darwin

package engine

func availableMemory() int64 { return assumedMemory }

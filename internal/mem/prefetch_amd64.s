//go:build !purego

#include "textflag.h"

// func prefetch(start unsafe.Pointer, size uintptr)
TEXT ·prefetch(SB), NOSPLIT, $0-16
	MOVQ start+0(FP), AX
	MOVQ size+8(FP), BX
	ADDQ AX, BX
	ANDQ $-64, AX

loop:
	PREFETCHT0 (AX)
	PREFETCHT0 64(AX)
	ADDQ       $128, AX
	CMPQ       AX, BX
	JLO        loop
	RET

// func prefetchAt(values unsafe.Pointer, indexes *uint32, n int)
TEXT ·prefetchAt(SB), NOSPLIT, $0-24
	MOVQ values+0(FP), AX
	MOVQ indexes+8(FP), SI
	MOVQ n+16(FP), CX

loop:
	MOVL       (SI), BX
	PREFETCHT1 (AX)(BX*4)
	ADDQ       $4, SI
	DECQ       CX
	JNZ        loop
	RET

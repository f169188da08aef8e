//go:build !purego

#include "go_asm.h"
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

// func prefetchAt(values unsafe.Pointer, indexes *uint32, n int, size uintptr)
TEXT ·prefetchAt(SB), NOSPLIT, $0-32
	MOVQ values+0(FP), AX
	MOVQ indexes+8(FP), SI
	MOVQ n+16(FP), CX
	MOVQ size+24(FP), DX

loop:
	MOVL       (SI), BX
	IMULQ      DX, BX
	PREFETCHT1 (AX)(BX*1)
	ADDQ       $4, SI
	DECQ       CX
	JNZ        loop
	RET

// A fetch into the second-level cache frees its place in the first level's short queue at
// once, so more of them overlap than plain loads do. The loop ends at an index out of range.
#define GATHER(loop, size, move) \
loop:                                   \
	MOVL       (4*const_GatherReach)(SI)(CX*4), BX \
	PREFETCHT1 (AX)(BX*size)        \
	MOVL       (SI)(CX*4), BX       \
	CMPQ       BX, R8               \
	JHS        done                 \
	move       (AX)(BX*size), BX    \
	move       BX, (DI)(CX*size)    \
	INCQ       CX                   \
	CMPQ       CX, DX               \
	JLT        loop                 \
	JMP        done

// func gatherAhead(into unsafe.Pointer, indexes *uint32, n int, values unsafe.Pointer, length int, size uintptr) (done int)
TEXT ·gatherAhead(SB), NOSPLIT, $0-56
	MOVQ into+0(FP), DI
	MOVQ indexes+8(FP), SI
	MOVQ n+16(FP), DX
	MOVQ values+24(FP), AX
	MOVQ length+32(FP), R8
	XORL CX, CX
	CMPQ size+40(FP), $8
	JEQ  wide
	GATHER(narrow, 4, MOVL)
	GATHER(wide, 8, MOVQ)

done:
	MOVQ CX, done+48(FP)
	RET

//go:build !purego

#include "textflag.h"

// Each kernel takes eight values a turn, with the index in AX and n in CX.

// PLANES loads the four planes' addresses from the slice headers at DX.
#define PLANES \
	MOVQ 0(DX), R8   \
	MOVQ 24(DX), R9  \
	MOVQ 48(DX), R10 \
	MOVQ 72(DX), R11 \
	XORQ AX, AX

#define NEXT \
	ADDQ $8, AX \
	CMPQ AX, CX \
	JLT  loop

// JOIN puts eight values together in Y0.
#define JOIN \
	VMOVQ       (R8)(AX*1), X0  \
	VMOVQ       (R9)(AX*1), X1  \
	VMOVQ       (R10)(AX*1), X2 \
	VMOVQ       (R11)(AX*1), X3 \
	VPUNPCKLBW  X1, X0, X0      \
	VPUNPCKLBW  X3, X2, X2      \
	VPUNPCKHWD  X2, X0, X1      \
	VPUNPCKLWD  X2, X0, X0      \
	VINSERTI128 $1, X1, Y0, Y0

// FOLD combines the lanes of Y7 by op, into AX.
#define FOLD(op) \
	VEXTRACTI128 $1, Y7, X0    \
	op           X0, X7, X7    \
	VPSHUFD      $0x4e, X7, X0 \
	op           X0, X7, X7    \
	VPSHUFD      $0xb1, X7, X0 \
	op           X0, X7, X7    \
	VMOVD        X7, AX        \
	VZEROUPPER

// SPREAD copies BX to every lane.
#define SPREAD(x, y) \
	VMOVD        BX, x \
	VPBROADCASTD x, y

// The order of bytes that groups four values by plane.
DATA byPlane<>+0(SB)/8, $0x0d0905010c080400
DATA byPlane<>+8(SB)/8, $0x0f0b07030e0a0602
GLOBL byPlane<>(SB), RODATA|NOPTR, $16

// func splitAVX2(values, before *uint32, n int, p *[4][]byte, subtract, mask uint32) (used uint32)
TEXT ·splitAVX2(SB), NOSPLIT, $0-44
	MOVQ           values+0(FP), DI
	MOVQ           before+8(FP), SI
	MOVQ           n+16(FP), CX
	MOVQ           p+24(FP), DX
	MOVL subtract+32(FP), BX
	SPREAD(X4, Y4)
	MOVL mask+36(FP), BX
	SPREAD(X5, Y5)
	VBROADCASTI128 byPlane<>(SB), Y6
	VPXOR          Y7, Y7, Y7
	PLANES

loop:
	VMOVDQU      (DI)(AX*4), Y0
	VPAND        (SI)(AX*4), Y4, Y1
	VPSUBD       Y1, Y0, Y0
	VPAND        Y5, Y0, Y0
	VPOR         Y0, Y7, Y7
	VPSHUFB      Y6, Y0, Y0
	VEXTRACTI128 $1, Y0, X1
	VPUNPCKHDQ   X1, X0, X2
	VPUNPCKLDQ   X1, X0, X0
	VMOVQ        X0, (R8)(AX*1)
	VMOVHPS      X0, (R9)(AX*1)
	VMOVQ        X2, (R10)(AX*1)
	VMOVHPS      X2, (R11)(AX*1)
	NEXT
	FOLD(VPOR)
	MOVL         AX, used+40(FP)
	RET

// func joinAVX2(values *uint32, n int, p *[4][]byte)
TEXT ·joinAVX2(SB), NOSPLIT, $0-24
	MOVQ values+0(FP), DI
	MOVQ n+8(FP), CX
	MOVQ p+16(FP), DX
	PLANES

loop:
	JOIN
	VMOVDQU Y0, (DI)(AX*4)
	NEXT
	VZEROUPPER
	RET

// func joinGapsAVX2(values *uint32, n int, p *[4][]byte, sum, mask uint32) (highest uint32)
TEXT ·joinGapsAVX2(SB), NOSPLIT, $0-36
	MOVQ  values+0(FP), DI
	MOVQ  n+8(FP), CX
	MOVQ  p+16(FP), DX
	MOVL sum+24(FP), BX
	SPREAD(X4, Y4)
	MOVL mask+28(FP), BX
	SPREAD(X5, Y5)
	MOVL $7, BX
	SPREAD(X6, Y6)
	VPXOR Y7, Y7, Y7
	PLANES

loop:
	JOIN

	// Running sums within each half, and then the low half's total into the high.
	VPSLLDQ    $4, Y0, Y1
	VPADDD     Y1, Y0, Y0
	VPSLLDQ    $8, Y0, Y1
	VPADDD     Y1, Y0, Y0
	VPSHUFD    $0xff, Y0, Y1
	VPERM2I128 $0x08, Y1, Y1, Y1
	VPADDD     Y1, Y0, Y0

	// Y4 carries the sum so far, in every lane.
	VPERMD  Y0, Y6, Y1
	VPADDD  Y4, Y0, Y0
	VPADDD  Y1, Y4, Y4
	VPAND   Y5, Y0, Y0
	VPMAXUD Y0, Y7, Y7
	VMOVDQU Y0, (DI)(AX*4)
	NEXT
	FOLD(VPMAXUD)
	MOVL    AX, highest+32(FP)
	RET

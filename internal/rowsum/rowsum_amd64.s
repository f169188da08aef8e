//go:build !purego

#include "textflag.h"

// All kernels take eight arcs at a time, under a mask of those that are left. So a short row
// takes no branch that depends on its length, and nothing is read past its end.
//
//	SI  labels    CX  arcs left    Y0  the label    Y2  the mask
//	DI  values                     Y1  arcs left, less the number of each lane

DATA lanes<>+0(SB)/8, $0x0706050403020100
GLOBL lanes<>(SB), RODATA|NOPTR, $8

#define BEGIN(label) \
	MOVL         label, AX       \
	VMOVD        AX, X0          \
	VPBROADCASTD X0, Y0          \
	VMOVD        CX, X1          \
	VPBROADCASTD X1, Y1          \
	VPMOVZXBD    lanes<>(SB), Y2 \
	VPSUBD       Y2, Y1, Y1      \
	VPCMPEQD     Y3, Y3, Y3      \
	VPSLLD       $3, Y3, Y3      \
	VPXOR        Y4, Y4, Y4      \
	VPXOR        Y8, Y8, Y8      \
	VPXOR        Y9, Y9, Y9

// MATCH sets Y5 in the lanes that have the label.
#define MATCH \
	VPCMPGTD   Y4, Y1, Y2   \
	VPADDD     Y3, Y1, Y1   \
	VPMASKMOVD (SI), Y2, Y5 \
	VPCMPEQD   Y0, Y5, Y5   \
	ADDQ       $32, SI

// VALUES puts all the values in Y6, and those beside the label in Y5.
#define VALUES \
	VPMASKMOVD (DI), Y2, Y6 \
	VPAND      Y6, Y5, Y5   \
	ADDQ       $32, DI

// WIDEN adds eight values to the four wide sums in total.
#define WIDEN(convert, add, y, x, total) \
	VEXTRACTI128 $1, y, X7        \
	convert      x, y             \
	convert      X7, Y7           \
	add          Y7, y, y         \
	add          y, total, total

// SUM goes through a row. It leaves the sum beside the label in the low half of X8, and
// that of all values in the high half.
#define SUM(convert, add) \
loop:                                   \
	MATCH                           \
	VALUES                          \
	WIDEN(convert, add, Y5, X5, Y8) \
	WIDEN(convert, add, Y6, X6, Y9) \
	SUBQ         $8, CX             \
	JGT          loop               \
	VPUNPCKLQDQ  Y9, Y8, Y5         \
	VPUNPCKHQDQ  Y9, Y8, Y6         \
	add          Y5, Y6, Y8         \
	VEXTRACTI128 $1, Y8, X9         \
	add          X9, X8, X8

// func countAVX2(labels []uint32, label uint32) uint64
TEXT ·countAVX2(SB), NOSPLIT, $0-40
	MOVQ labels_base+0(FP), SI
	MOVQ labels_len+8(FP), CX
	BEGIN(label+24(FP))
	XORL DX, DX

loop:
	MATCH
	VPAND     Y2, Y5, Y5
	VMOVMSKPS Y5, AX
	POPCNTL   AX, AX
	ADDQ      AX, DX
	SUBQ      $8, CX
	JGT       loop
	VZEROUPPER
	MOVQ      DX, ret+32(FP)
	RET

// func intsAVX2(labels, values []uint32, label uint32) (some, all uint64)
TEXT ·intsAVX2(SB), NOSPLIT, $0-72
	MOVQ labels_base+0(FP), SI
	MOVQ labels_len+8(FP), CX
	MOVQ values_base+24(FP), DI
	BEGIN(label+48(FP))
	SUM(VPMOVZXDQ, VPADDQ)
	VMOVQ   X8, some+56(FP)
	VPEXTRQ $1, X8, AX
	MOVQ    AX, all+64(FP)
	VZEROUPPER
	RET

// func floatsAVX2(labels []uint32, values []float32, label uint32) (some, all uint64)
TEXT ·floatsAVX2(SB), NOSPLIT, $0-72
	MOVQ labels_base+0(FP), SI
	MOVQ labels_len+8(FP), CX
	MOVQ values_base+24(FP), DI
	BEGIN(label+48(FP))
	SUM(VCVTPS2PD, VADDPD)
	VCVTTSD2SIQ X8, AX
	MOVQ        AX, some+56(FP)
	VPUNPCKHQDQ X8, X8, X8
	VCVTTSD2SIQ X8, AX
	MOVQ        AX, all+64(FP)
	VZEROUPPER
	RET

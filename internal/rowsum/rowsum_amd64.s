//go:build !purego

#include "textflag.h"

// The kernels for one row take eight arcs at a time, under a mask of those that are left. So a short row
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

// func countsAVX2(into, starts, ends, own, labels []uint32)
//
// It takes sixteen arcs at a time, and masks the matches that lie past a row's end.
TEXT ·countsAVX2(SB), NOSPLIT, $0-120
	MOVQ into_base+0(FP), DI
	MOVQ starts_base+24(FP), R8
	MOVQ ends_base+48(FP), R9
	MOVQ own_base+72(FP), R10
	MOVQ own_len+80(FP), R11
	MOVQ labels_base+96(FP), R12
	XORL R13, R13
	JMP  next

row:
	MOVL         (R8)(R13*4), SI
	MOVL         (R9)(R13*4), CX
	SUBQ         SI, CX
	LEAQ         (R12)(SI*4), SI
	VPBROADCASTD (R10)(R13*4), Y0
	XORL         DX, DX

loop:
	VPCMPEQD  (SI), Y0, Y1
	VPCMPEQD  32(SI), Y0, Y2
	VMOVMSKPS Y1, AX
	VMOVMSKPS Y2, BX
	SHLL      $8, BX
	ORL       BX, AX
	MOVL      $16, BX
	CMPQ      CX, BX
	CMOVQLT   CX, BX
	BZHIL     BX, AX, AX
	POPCNTL   AX, AX
	ADDL      AX, DX
	ADDQ      $64, SI
	SUBQ      $16, CX
	JGT       loop
	MOVL      DX, (DI)(R13*4)
	INCQ      R13

next:
	CMPQ R13, R11
	JLT  row
	VZEROUPPER
	RET

// func siftAVX2(into, values *uint32, labels []uint32, label uint32, others int, fronts *[256]uint64) int
TEXT ·siftAVX2(SB), NOSPLIT, $0-72
	MOVQ         into+0(FP), R8
	MOVQ         values+8(FP), DI
	MOVQ         labels_base+16(FP), SI
	MOVQ         labels_len+24(FP), CX
	BEGIN(label+40(FP))
	VPBROADCASTD others+48(FP), Y8
	VPSLLD       $31, Y8, Y8
	MOVQ         fronts+56(FP), R9
	XORL         DX, DX

loop:
	MATCH
	VPXOR      Y8, Y5, Y5
	VPAND      Y2, Y5, Y5
	VMOVMSKPS  Y5, AX
	VPMASKMOVD (DI), Y2, Y6
	VPMOVZXBD  (R9)(AX*8), Y7
	VPERMD     Y6, Y7, Y6
	VMOVDQU    Y6, (R8)(DX*4)
	POPCNTL    AX, AX
	ADDQ       AX, DX
	ADDQ       $32, DI
	SUBQ       $8, CX
	JGT        loop
	VZEROUPPER
	MOVQ       DX, ret+64(FP)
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

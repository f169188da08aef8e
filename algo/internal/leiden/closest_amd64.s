//go:build !purego

#include "go_asm.h"
#include "textflag.h"

#define SPREAD(value, x, y) \
	MOVL         value, AX \
	VMOVD        AX, x     \
	VPBROADCASTD x, y

// func closestAVX2(p *pairing)
//
// It is closestPortable for eight arcs at a time, under a mask of those that are left. A rank
// above its target is the bits of a positive float64, and those have a maximum in AVX2.
//
//	R8   row                Y0  arcs left, less the number of each lane
//	SI   arc                Y1  the row's label     Y4  the maximum so far
//	CX   arcs left          Y2  its price           Y5  the mask
//	                        Y3  its salt
TEXT ·closestAVX2(SB), NOSPLIT, $0-8
	MOVQ      p+0(FP), DI
	MOVQ      pairing_targets(DI), R9
	MOVQ      pairing_keys(DI), R10
	MOVQ      pairing_weights(DI), R11
	MOVQ      pairing_offsets(DI), R12
	MOVQ      $0x0706050403020100, AX
	VMOVQ     AX, X10
	VPMOVZXBD X10, Y10
	SPREAD($8, X11, Y11)
	SPREAD($const_scramble, X12, Y12)
	SPREAD($0x3f800000, X13, Y13)
	VPXOR     Y14, Y14, Y14
	XORL      R8, R8
	JMP       next

row:
	MOVL         (R12)(R8*4), SI
	MOVL         4(R12)(R8*4), CX
	SUBQ         SI, CX
	SPREAD(CX, X0, Y0)
	VPSUBD       Y10, Y0, Y0
	MOVQ         pairing_own(DI), AX
	VPBROADCASTD 4(AX)(R8*8), Y1
	MOVQ         pairing_prices(DI), AX
	VPBROADCASTD (AX)(R8*4), Y2
	MOVL         pairing_first(DI), BX
	ADDL         R8, BX
	MOVQ         $(const_leastRank<<32), AX
	ORQ          BX, AX
	VMOVQ        AX, X4
	XORL         pairing_salt(DI), BX
	SPREAD(BX, X3, Y3)

arcs:
	VPCMPGTD Y14, Y0, Y5
	VPSUBD   Y11, Y0, Y0
	VMOVDQA  Y13, Y8
	TESTQ    R11, R11
	JZ       weighed
	VPMASKMOVD (R11)(SI*4), Y5, Y8

weighed:
	VPMASKMOVD (R9)(SI*4), Y5, Y9

	// The keys' masses go to Y6, and their labels to Y7.
	VMOVDQU     (R10)(SI*8), X7
	VINSERTI128 $1, 32(R10)(SI*8), Y7, Y7
	VMOVDQU     16(R10)(SI*8), X15
	VINSERTI128 $1, 48(R10)(SI*8), Y15, Y15
	VSHUFPS     $0x88, Y15, Y7, Y6
	VSHUFPS     $0xdd, Y15, Y7, Y7
	VPAND       Y5, Y6, Y6
	VPCMPEQD    Y1, Y7, Y7
	VPAND       Y7, Y5, Y5

	// The gain, which must not be below 0.
	VMULPS Y2, Y6, Y7
	VSUBPS Y7, Y8, Y8
	VPSRAD $31, Y8, Y7
	VPANDN Y5, Y7, Y5

	// Less three eighths of the mass, and plus the noise.
	VPSRLD  $3, Y6, Y6
	VPSUBD  Y6, Y8, Y8
	VPADDD  Y6, Y6, Y6
	VPSUBD  Y6, Y8, Y8
	VPXOR   Y3, Y9, Y7
	VPMULLD Y12, Y7, Y7
	VPSRLD  $9, Y7, Y7
	VPADDD  Y7, Y8, Y8

	// A rank of at least logOfTwo keeps clear of the slow, subnormal numbers.
	VPAND      Y5, Y8, Y8
	VPSLLD     $20, Y11, Y7
	VPMAXSD    Y7, Y8, Y8
	VPUNPCKLDQ Y8, Y9, Y6
	VPUNPCKHDQ Y8, Y9, Y7
	VMAXPD     Y6, Y7, Y7
	VMAXPD     Y7, Y4, Y4
	ADDQ       $8, SI
	SUBQ       $8, CX
	JGT        arcs

	VEXTRACTF128 $1, Y4, X7
	VMAXPD       X7, X4, X4
	VUNPCKHPD    X4, X4, X7
	VMAXPD       X7, X4, X4
	MOVQ         pairing_partners(DI), AX
	VMOVD        X4, (AX)(R8*4)
	INCQ         R8

next:
	CMPQ R8, (pairing_own+8)(DI)
	JLT  row
	VZEROUPPER
	RET

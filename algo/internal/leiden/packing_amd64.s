//go:build !purego

#include "textflag.h"

// func unpackAVX2(targets, weights, packed []uint32, shift uint) int
TEXT ·unpackAVX2(SB), NOSPLIT, $0-88
	MOVQ  targets_base+0(FP), DI
	MOVQ  weights_base+24(FP), DX
	MOVQ  packed_base+48(FP), SI
	MOVQ  packed_len+56(FP), CX
	VMOVQ shift+72(FP), X0
	VPXOR Y4, Y4, Y4

eight:
	CMPQ      CX, $8
	JLT       done
	VMOVDQU   -32(SI)(CX*4), Y1
	VPSRLD    X0, Y1, Y2
	VPCMPEQD  Y4, Y2, Y3
	VPTEST    Y3, Y3
	JNZ       done
	VPSLLD    X0, Y2, Y3
	VPXOR     Y3, Y1, Y1
	VCVTDQ2PS Y2, Y2
	VMOVDQU   Y1, -32(DI)(CX*4)
	VMOVDQU   Y2, -32(DX)(CX*4)
	SUBQ      $8, CX
	JMP       eight

done:
	VZEROUPPER
	MOVQ CX, ret+80(FP)
	RET

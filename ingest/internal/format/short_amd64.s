//go:build !purego

#include "textflag.h"

#define CONSTANT(value, y, x) \
	MOVQ         $value, BX \
	VMOVQ        BX, x      \
	VPBROADCASTQ x, y

// func shortPairsAVX2(ids *uint64, room int, text *byte, at, end int, sep byte) (n, next int)
TEXT ·shortPairsAVX2(SB), NOSPLIT, $0-64
	MOVQ    ids+0(FP), DI
	MOVQ    text+16(FP), R8
	MOVQ    at+24(FP), SI
	MOVQ    end+32(FP), R9
	MOVBLZX sep+40(FP), R10
	ADDQ    R8, SI // the row
	ADDQ    R8, R9
	XORQ    AX, AX // IDs stored
	CONSTANT(0x3030303030303030, Y8, X8)
	CONSTANT(0x0909090909090909, Y9, X9)
	CONSTANT(0x010a010a010a010a, Y10, X10)
	CONSTANT(0x0001006400010064, Y11, X11)
	CONSTANT(10000, Y12, X12)
	CONSTANT(0x0f0f0f0f0f0f0f0f, Y13, X13)

loop:
	CMPQ SI, R9
	JCC  done
	CMPQ AX, room+8(FP)
	JGE  done

	// BX has a bit for each byte that is no digit. The first two such bytes, at CX and
	// DX, must be the separator and an LF.
	VMOVDQU   (SI), Y0
	VPXOR     Y8, Y0, Y1
	VPMINUB   Y9, Y1, Y2
	VPCMPEQB  Y1, Y2, Y2
	VPMOVMSKB Y2, BX
	NOTL      BX
	TZCNTL    BX, CX
	BLSRL     BX, DX
	TZCNTL    DX, DX

	// Each number has 1 to 8 digits. R11 and R12 are those lengths, less 1.
	LEAQ -1(CX), R11
	LEAQ -2(DX), R12
	SUBQ CX, R12
	MOVQ R11, R13
	ORQ  R12, R13
	CMPQ R13, $7
	JHI  done
	CMPB (SI)(CX*1), R10
	JNE  done
	CMPB (SI)(DX*1), $10
	JNE  done

	// Neither starts with a 0 that another digit follows.
	VPCMPEQB  Y8, Y0, Y0
	VPMOVMSKB Y0, R13
	LEAL      1(BX)(BX*1), R14
	ANDL      R14, R13
	SHRL      $1, BX
	ANDNL     R13, BX, R13
	BZHIL     DX, R13, R13
	JNZ       done

	// Move each number to the top of a word, and join its digits into pairs, fours and eights.
	XORL       $7, R11
	XORL       $7, R12
	SHLL       $3, R11
	SHLL       $3, R12
	SHLXQ      R11, (SI), R11
	SHLXQ      R12, 1(SI)(CX*1), R12
	VMOVQ      R11, X0
	VPINSRQ    $1, R12, X0, X0
	VPAND      X13, X0, X0
	VPMADDUBSW X10, X0, X0
	VPMADDWD   X11, X0, X0
	VPSRLQ     $32, X0, X1
	VPMULUDQ   X12, X0, X0
	VPADDQ     X1, X0, X0
	VMOVDQU    X0, (DI)(AX*8)

	ADDQ $2, AX
	LEAQ 1(SI)(DX*1), SI
	JMP  loop

done:
	VZEROUPPER
	SUBQ R8, SI
	MOVQ AX, n+48(FP)
	MOVQ SI, next+56(FP)
	RET

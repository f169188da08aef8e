//go:build !purego

#include "textflag.h"

// Both match kernels keep these registers:
//
//	SI  a       R8  na     AX  i, the chunk of a     R12 hits
//	DI  output  R9  nb     BX  j, the chunk of b     R13 matches so far
//	DX  b       R10 nb-1

#define BEGIN \
	LEAQ -1(R9), R10 \
	XORQ AX, AX      \
	XORQ BX, BX      \
	XORQ R13, R13

// LAST sets CX to the index of the last member in b's chunk.
#define LAST(width) \
	LEAQ    (width-1)(BX), CX \
	CMPQ    CX, R10           \
	CMOVQGT R10, CX

// STEP moves past the chunk that ends lower, or past both if they end alike.
#define STEP(width, lastOffset) \
	MOVL    (DX)(CX*4), CX           \
	LEAQ    width(AX), R11           \
	LEAQ    width(BX), R14           \
	CMPL    lastOffset(SI)(AX*4), CX \
	CMOVQLS R11, AX                  \
	CMOVQCC R14, BX

#define CONSTANT(value, z) \
	MOVL         $value, CX \
	VPBROADCASTD CX, z

// func matchAVX512(a, found *uint32, na int, b *uint32, nb int, hits *uint16) int
TEXT ·matchAVX512(SB), NOSPLIT, $0-56
	MOVQ a+0(FP), SI
	MOVQ found+8(FP), DI
	MOVQ na+16(FP), R8
	MOVQ b+24(FP), DX
	MOVQ nb+32(FP), R9
	MOVQ hits+40(FP), R12
	BEGIN
	CONSTANT(4, Z17)
	CONSTANT(2, Z18)
	CONSTANT(1, Z19)

loop:
	// K1 leaves out the lanes past the end of b.
	LAST(16)
	LEAQ      1(CX), R11
	SUBQ      BX, R11
	MOVL      $0xffff, R14
	BZHIL     R11, R14, R14
	KMOVW     R14, K1
	VMOVDQU32 (DX)(BX*4), Z1

	// Each lane searches a's chunk: for its quarter, its pair, and its place.
	// Wide steps make a shorter chain of dependent results than halving would.
	VPCMPGTD.BCST 12(SI)(AX*4), Z1, K2
	VPCMPGTD.BCST 28(SI)(AX*4), Z1, K3
	VPCMPGTD.BCST 44(SI)(AX*4), Z1, K4
	VPBROADCASTD  AX, Z2
	VPADDD        Z17, Z2, K2, Z2
	VPADDD        Z17, Z2, K3, Z2
	VPADDD        Z17, Z2, K4, Z2
	VPERMD        4(SI)(AX*4), Z2, Z3
	VPCMPGTD      Z3, Z1, K2
	VPORD         Z18, Z2, K2, Z2
	VPERMD        (SI)(AX*4), Z2, Z3
	VPERMD        4(SI)(AX*4), Z2, Z4
	VPCMPEQD      Z3, Z1, K1, K2
	VPCMPEQD      Z4, Z1, K1, K3
	VPCMPGTD      Z3, Z1, K4
	VPORD         Z19, Z2, K4, Z2
	KORW          K2, K3, K3

	VPCOMPRESSD   Z2, K3, Z2
	VMOVDQU32     Z2, (DI)(R13*4)
	KMOVW         K3, R11
	MOVQ          BX, R14
	SHRQ          $3, R14
	ORW           R11, (R12)(R14*1)
	POPCNTL       R11, R11
	ADDQ          R11, R13

	STEP(16, 60)
	CMPQ AX, R8
	JGE  done
	CMPQ BX, R9
	JLT  loop

done:
	VZEROUPPER
	MOVQ R13, ret+48(FP)
	RET

// Eight zeros and then eight all-ones: a window on it masks the end of a list.
DATA tail<>+32(SB)/8, $-1
DATA tail<>+40(SB)/8, $-1
DATA tail<>+48(SB)/8, $-1
DATA tail<>+56(SB)/8, $-1
GLOBL tail<>(SB), RODATA|NOPTR, $64

// TURN compares b, turned within each half by the shuffle "by", with a in Y0 and
// a's halves swapped in Y2. It gathers a's matches in Y3 and Y4, and turns b's
// back to gather them in Y5.
#define TURN(by, back) \
	VPSHUFD  $by, Y1, Y6   \
	VPCMPEQD Y6, Y2, Y7    \
	VPCMPEQD Y6, Y0, Y6    \
	VPOR     Y6, Y3, Y3    \
	VPOR     Y7, Y4, Y4    \
	VPOR     Y6, Y7, Y6    \
	VPSHUFD  $back, Y6, Y6 \
	VPOR     Y6, Y5, Y5

// func matchAVX2(a, counts *uint32, na int, b *uint32, nb int, hits *uint16) int
TEXT ·matchAVX2(SB), NOSPLIT, $0-56
	MOVQ a+0(FP), SI
	MOVQ counts+8(FP), DI
	MOVQ na+16(FP), R8
	MOVQ b+24(FP), DX
	MOVQ nb+32(FP), R9
	MOVQ hits+40(FP), R12
	BEGIN

loop:
	// Lanes past the end of b become -1, which matches nothing.
	LEAQ    8(BX), CX
	XORQ    R11, R11
	SUBQ    R9, CX
	CMOVQLT R11, CX
	LEAQ    tail<>(SB), R11
	VMOVDQU (DX)(BX*4), Y1
	VPOR    (R11)(CX*4), Y1, Y1
	VMOVDQU (SI)(AX*4), Y0
	VPERMQ  $0x4e, Y0, Y2

	VPCMPEQD Y1, Y0, Y3
	VPCMPEQD Y1, Y2, Y4
	VPOR     Y3, Y4, Y5
	TURN(0x39, 0x93)
	TURN(0x4e, 0x4e)
	TURN(0x93, 0x39)
	VPERMQ   $0x4e, Y4, Y4
	VPOR     Y4, Y3, Y3

	VMOVDQU   (DI)(AX*4), Y6
	VPSUBD    Y3, Y6, Y6
	VMOVDQU   Y6, (DI)(AX*4)
	VMOVMSKPS Y5, R11
	MOVQ      BX, CX
	SHRQ      $3, CX
	ORB       R11, (R12)(CX*1)
	POPCNTL   R11, R11
	ADDQ      R11, R13

	LAST(8)
	STEP(8, 28)
	CMPQ AX, R8
	JGE  done
	CMPQ BX, R9
	JLT  loop

done:
	VZEROUPPER
	MOVQ R13, ret+48(FP)
	RET

// func creditAVX512(counts *uint32, hits *uint16, words int)
TEXT ·creditAVX512(SB), NOSPLIT, $0-24
	MOVQ counts+0(FP), DI
	MOVQ hits+8(FP), SI
	MOVQ words+16(FP), AX
	CONSTANT(1, Z0)

loop:
	KMOVW     (SI), K1
	MOVW      $0, (SI)
	VPADDD.Z  (DI), Z0, K1, Z1
	VMOVDQU32 Z1, K1, (DI)
	ADDQ      $2, SI
	ADDQ      $64, DI
	DECQ      AX
	JNZ       loop
	VZEROUPPER
	RET

// The numbers 0 to 15, a byte each.
DATA lanes<>+0(SB)/8, $0x0706050403020100
DATA lanes<>+8(SB)/8, $0x0f0e0d0c0b0a0908
GLOBL lanes<>(SB), RODATA|NOPTR, $16

// func creditAVX2(counts *uint32, hits *uint16, words int)
TEXT ·creditAVX2(SB), NOSPLIT, $0-24
	MOVQ      counts+0(FP), DI
	MOVQ      hits+8(FP), SI
	MOVQ      words+16(FP), AX
	VPMOVZXBD lanes<>+0(SB), Y0
	VPMOVZXBD lanes<>+8(SB), Y1
	VPCMPEQD  Y2, Y2, Y2
	VPSRLD    $31, Y2, Y2

loop:
	VPBROADCASTW (SI), Y3
	MOVW         $0, (SI)
	VPSRLVD      Y0, Y3, Y4
	VPSRLVD      Y1, Y3, Y5
	VPAND        Y2, Y4, Y4
	VPAND        Y2, Y5, Y5
	VPADDD       (DI), Y4, Y4
	VPADDD       32(DI), Y5, Y5
	VMOVDQU      Y4, (DI)
	VMOVDQU      Y5, 32(DI)
	ADDQ         $2, SI
	ADDQ         $64, DI
	DECQ         AX
	JNZ          loop
	VZEROUPPER
	RET

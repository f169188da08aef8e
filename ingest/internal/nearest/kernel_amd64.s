//go:build !purego

#include "go_asm.h"
#include "textflag.h"

// func distanceAVX2(a, b []float32) float32
TEXT ·distanceAVX2(SB), NOSPLIT, $0-52
	MOVQ   a_base+0(FP), SI
	MOVQ   a_len+8(FP), CX
	MOVQ   b_base+24(FP), DI
	VXORPS Y0, Y0, Y0
	VXORPS Y1, Y1, Y1
	SUBQ   $16, CX
	JL     last

sixteen:
	VMOVUPS (SI), Y2
	VMOVUPS 32(SI), Y3
	VSUBPS  (DI), Y2, Y2
	VSUBPS  32(DI), Y3, Y3
	VMULPS  Y2, Y2, Y2
	VMULPS  Y3, Y3, Y3
	VADDPS  Y2, Y0, Y0
	VADDPS  Y3, Y1, Y1
	ADDQ    $64, SI
	ADDQ    $64, DI
	SUBQ    $16, CX
	JGE     sixteen

last:
	TESTQ   $8, CX
	JZ      total
	VMOVUPS (SI), Y2
	VSUBPS  (DI), Y2, Y2
	VMULPS  Y2, Y2, Y2
	VADDPS  Y2, Y0, Y0

total:
	VADDPS       Y1, Y0, Y0
	VEXTRACTF128 $1, Y0, X1
	VADDPS       X1, X0, X0
	VMOVHLPS     X0, X0, X1
	VADDPS       X1, X0, X0
	VMOVSHDUP    X0, X1
	VADDSS       X1, X0, X0
	VZEROUPPER
	MOVSS        X0, ret+48(FP)
	RET

// func rescaleAVX2(row []float32, factor, least float32)
TEXT ·rescaleAVX2(SB), NOSPLIT, $0-32
	MOVQ         row_base+0(FP), SI
	MOVQ         row_len+8(FP), CX
	VBROADCASTSS factor+24(FP), Y0
	VBROADCASTSS least+28(FP), Y1
	VPCMPEQD     Y2, Y2, Y2
	VPSRLD       $1, Y2, Y2 // all but the sign

eight:
	VMULPS  (SI), Y0, Y3
	VANDPS  Y2, Y3, Y4
	VCMPPS  $0x11, Y1, Y4, Y4 // less
	VANDNPS Y3, Y4, Y3
	VMOVUPS Y3, (SI)
	ADDQ    $32, SI
	SUBQ    $8, CX
	JG      eight
	VZEROUPPER
	RET

// func roundAVX2(codes []int16, row, centre []float32, factor float32)
TEXT ·roundAVX2(SB), NOSPLIT, $0-76
	MOVQ         codes_base+0(FP), DI
	MOVQ         row_base+24(FP), SI
	MOVQ         row_len+32(FP), CX
	MOVQ         centre_base+48(FP), DX
	VBROADCASTSS factor+72(FP), Y0
	XORQ         AX, AX

eight:
	VMOVUPS      (SI)(AX*4), Y1
	VSUBPS       (DX)(AX*4), Y1, Y1
	VMULPS       Y0, Y1, Y1
	VCVTPS2DQ    Y1, Y1
	VEXTRACTI128 $1, Y1, X2
	VPACKSSDW    X2, X1, X1
	VMOVDQU      X1, (DI)(AX*2)
	ADDQ         $8, AX
	CMPQ         AX, CX
	JL           eight
	VZEROUPPER
	RET

// PRODUCTS adds the products of one row's next two codes with those of the columns, in Y8 and Y9.
#define PRODUCTS(codes, left, right) \
	VPBROADCASTD codes, Y10      \
	VPMADDWD     Y8, Y10, Y11    \
	VPMADDWD     Y9, Y10, Y10    \
	VPADDD       Y11, left, left \
	VPADDD       Y10, right, right

// FLOORS turns eight of row r's products into floors, and shifts their bits into AX.
// The row's unit, norm and limit are in Y8, Y9 and Y10.
#define FLOORS(r, half, dots) \
	VCVTDQ2PS dots, dots                         \
	VMULPS    (32*half)(R11), dots, dots         \
	VMULPS    Y8, dots, dots                     \
	VADDPS    (32*half)(R12), Y9, Y11            \
	VSUBPS    dots, Y11, dots                    \
	VMOVUPS   dots, (tile_floors+64*r+32*half)(BX) \
	VMAXPS    (32*half)(R13), Y10, Y11           \
	VCMPPS    $0x12, Y11, dots, dots             \
	VMOVMSKPS dots, CX                           \
	SHLQ      $8, AX                             \
	ORQ       CX, AX

#define ROW(r, left, right) \
	VBROADCASTSS (4*r)(R8), Y8   \
	VBROADCASTSS (4*r)(R9), Y9   \
	VBROADCASTSS (4*r)(R10), Y10 \
	FLOORS(r, 1, right)          \
	FLOORS(r, 0, left)

// func floorsAVX2(t *tile) uint64
TEXT ·floorsAVX2(SB), NOSPLIT, $0-16
	MOVQ  t+0(FP), BX
	MOVQ  tile_codes(BX), SI
	MOVQ  tile_panel(BX), DI
	MOVQ  (tile_panel+8)(BX), CX
	LEAQ  (DI)(CX*4), CX
	MOVQ  tile_stride(BX), DX
	ADDQ  DX, DX
	LEAQ  (DX)(DX*2), AX
	VPXOR Y0, Y0, Y0
	VPXOR Y1, Y1, Y1
	VPXOR Y2, Y2, Y2
	VPXOR Y3, Y3, Y3
	VPXOR Y4, Y4, Y4
	VPXOR Y5, Y5, Y5
	VPXOR Y6, Y6, Y6
	VPXOR Y7, Y7, Y7
	PCALIGN $32

pair:
	VMOVDQU (DI), Y8
	VMOVDQU 32(DI), Y9
	PRODUCTS((SI), Y0, Y1)
	PRODUCTS((SI)(DX*1), Y2, Y3)
	PRODUCTS((SI)(DX*2), Y4, Y5)
	PRODUCTS((SI)(AX*1), Y6, Y7)
	ADDQ    $4, SI
	ADDQ    $64, DI
	CMPQ    DI, CX
	JB      pair

	MOVQ (tile_rows+tileSide_units)(BX), R8
	MOVQ (tile_rows+tileSide_norms)(BX), R9
	MOVQ (tile_rows+tileSide_limits)(BX), R10
	MOVQ (tile_columns+tileSide_units)(BX), R11
	MOVQ (tile_columns+tileSide_norms)(BX), R12
	MOVQ (tile_columns+tileSide_limits)(BX), R13
	ROW(3, Y6, Y7)
	ROW(2, Y4, Y5)
	ROW(1, Y2, Y3)
	ROW(0, Y0, Y1)
	VZEROUPPER
	MOVQ AX, ret+8(FP)
	RET

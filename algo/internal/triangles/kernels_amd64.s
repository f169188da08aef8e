//go:build !purego

#include "go_asm.h"
#include "textflag.h"

// The kernels take eight or sixteen arcs at a time, so that a short row takes no branch that
// depends on its length.

// Eight words from 32-4n on are a mask of the first n lanes.
DATA firstLanes<>+0(SB)/8, $-1
DATA firstLanes<>+8(SB)/8, $-1
DATA firstLanes<>+16(SB)/8, $-1
DATA firstLanes<>+24(SB)/8, $-1
GLOBL firstLanes<>(SB), RODATA|NOPTR, $64

#define SPREAD(r, x, y) \
	VMOVD        r, x \
	VPBROADCASTD x, y

// func pickAVX2(s *selection, offsets, keys, values, bounds []uint32, direction uint32) (n int)
TEXT ·pickAVX2(SB), NOSPLIT, $0-120
	MOVQ      s+0(FP), AX
	MOVQ      selection_arcs(AX), R8
	MOVQ      selection_values(AX), R9
	MOVQ      selection_ends(AX), R10
	MOVQ      offsets_base+8(FP), R11
	MOVQ      keys_base+32(FP), SI
	MOVQ      values_base+56(FP), DI
	MOVQ      bounds_base+80(FP), R12
	LEAQ      ·chosenLanes(SB), R13
	MOVL      direction+104(FP), AX
	SPREAD(AX, X8, Y8)
	VPMOVZXBD (255*8)(R13), Y9
	XORL      BX, BX // the row
	XORL      DX, DX // arcs selected
	JMP       next

row:
	MOVL         (R11)(BX*4), CX
	VPBROADCASTD 4(R11)(BX*4), Y0
	VPSUBD       Y9, Y0, Y0
	VPBROADCASTD (R12)(BX*4), Y1
	VPXOR        Y8, Y1, Y1

arcs:
	// Y3 masks the lanes within the row, and nothing beyond it is read.
	SPREAD(CX, X2, Y2)
	VPCMPGTD   Y2, Y0, Y3
	VPMASKMOVD (SI)(CX*4), Y3, Y4
	VPMASKMOVD (DI)(CX*4), Y3, Y5
	VPXOR      Y8, Y4, Y4
	VPCMPGTD   Y1, Y4, Y4
	VPAND      Y3, Y4, Y4
	VMOVMSKPS  Y4, AX
	VPMOVZXBD  (R13)(AX*8), Y4
	VPADDD     Y4, Y2, Y2
	VPERMD     Y5, Y4, Y5
	VMOVDQU    Y2, (R8)(DX*4)
	VMOVDQU    Y5, (R9)(DX*4)
	POPCNTL    AX, AX
	ADDL       AX, DX
	ADDL       $8, CX
	CMPL       CX, 4(R11)(BX*4)
	JLO        arcs
	MOVL       DX, (R10)(BX*4)
	INCQ       BX

next:
	CMPQ BX, bounds_len+88(FP)
	JLT  row
	VZEROUPPER
	MOVQ DX, n+112(FP)
	RET

// A value belongs after all that are greater, so those are counted.
//
// func arrangeAVX2(into []uint32, s *selection)
TEXT ·arrangeAVX2(SB), NOSPLIT, $0-32
	MOVQ into_base+0(FP), DI
	MOVQ s+24(FP), AX
	MOVQ selection_values(AX), SI
	MOVQ selection_ends(AX), R8
	MOVQ (selection_ends+8)(AX), R9
	LEAQ (R8)(R9*4), R9
	XORL DX, DX // the end of the row
	JMP  next

row:
	MOVL DX, BX
	MOVL (R8), DX
	ADDQ $4, R8
	MOVL BX, CX
	SPREAD(BX, X5, Y5)

values:
	VMOVDQU (SI)(CX*4), Y0
	VMOVDQU 32(SI)(CX*4), Y1
	VMOVDQA Y5, Y2
	VMOVDQA Y5, Y3
	MOVL    BX, AX

others:
	VPBROADCASTD (SI)(AX*4), Y4
	VPCMPGTD     Y0, Y4, Y6
	VPCMPGTD     Y1, Y4, Y7
	VPSUBD       Y6, Y2, Y2
	VPSUBD       Y7, Y3, Y3
	INCL         AX
	CMPL         AX, DX
	JLO          others

	// A later row overwrites the lanes beyond this one.
	VMOVDQU Y2, (DI)(CX*4)
	VMOVDQU Y3, 32(DI)(CX*4)
	ADDL    $16, CX
	CMPL    CX, DX
	JLO     values

next:
	CMPQ R8, R9
	JLO  row
	VZEROUPPER
	RET

// MARKS puts the marks of the two places in BX in X2. This is quicker than a gather.
#define MARKS(lane) \
	MOVL    BX, AX                     \
	SHRQ    $32, BX                    \
	VPINSRB $lane, (R10)(AX*1), X2, X2 \
	VPINSRB $(lane+1), (R10)(BX*1), X2, X2

// The frame has the places that have closed a triangle, and are still to be credited.
#define MOST_CLOSED 128

// CLOSE takes the places in Y0, whose marks are in X2 and whose slots begin at SI.
#define CLOSE \
	VPSLLW    $7, X2, X3           \
	VPMOVMSKB X3, AX               \
	VPAND     X9, X2, X2           \
	VPMOVZXBW X2, X2               \
	VPADDW    (R9)(SI*2), X2, X2   \
	VMOVDQU   X2, (R9)(SI*2)       \
	VPMOVZXBD (R11)(AX*8), Y1      \
	VPERMD    Y0, Y1, Y0           \
	VMOVDQU   Y0, (SP)(DI*4)       \
	POPCNTL   AX, AX               \
	ADDL      AX, DI               \
	ADDL      AX, DX

#define CREDIT(loop, test) \
	JMP  test                 \
loop:                             \
	MOVL (SP)(DI*4), AX       \
	ADDB $2, (R10)(AX*1)      \
test:                             \
	DECQ DI                   \
	JGE  loop                 \
	XORL DI, DI

// func probeAVX2(m *marker, lo, hi, middle uint32, slots []uint32) (triangles int64)
TEXT ·probeAVX2(SB), NOSPLIT, $544-56
	LEAQ     ·chosenLanes(SB), R11
	LEAQ     firstLanes<>+32(SB), R12
	MOVQ     m+0(FP), R15
	MOVQ     marker_targets(R15), R8
	MOVQ     marker_tally(R15), R9
	MOVQ     marker_marks(R15), R10
	MOVL     middle+16(FP), AX
	SPREAD(AX, X8, Y8)
	VPCMPEQB X9, X9, X9
	VPABSB   X9, X9
	MOVL     lo+8(FP), R13 // the list
	XORL     R14, R14      // triangles
	XORL     DI, DI        // places to credit

list:
	MOVQ (marker_selection+selection_values)(R15), AX
	MOVL (AX)(R13*4), SI
	MOVL (4*const_fetchedLists)(AX)(R13*4), AX
	MOVL marker_reach(R15), CX
	ADDL AX, CX

fetch:
	PREFETCHT0 (R8)(AX*4)
	PREFETCHT0 (R9)(AX*2)
	ADDL       $16, AX
	CMPL       AX, CX
	JLO        fetch
	PREFETCHT0 (R8)(CX*4)
	PREFETCHT0 (R9)(CX*2)
	XORL       DX, DX     // triangles of this list

places:
	CMPL      DI, $MOST_CLOSED
	JHI       full
	VPXOR     X2, X2, X2
	VMOVDQU   (R8)(SI*4), Y0
	VPCMPGTD  Y8, Y0, Y1
	VMOVMSKPS Y1, CX
	XORL      $255, CX
	JNZ       rest
	MOVQ      (R8)(SI*4), BX
	MARKS(0)
	MOVQ      8(R8)(SI*4), BX
	MARKS(2)
	MOVQ      16(R8)(SI*4), BX
	MARKS(4)
	MOVQ      24(R8)(SI*4), BX
	MARKS(6)
	CLOSE
	ADDL      $8, SI
	JMP       places

rest:
	// CX lanes come before middle. The others get place 0, which no edge points to.
	TZCNTL       CX, CX
	MOVQ         CX, BX
	NEGQ         BX
	VPAND        (R12)(BX*4), Y0, Y0
	VEXTRACTI128 $1, Y0, X1
	VMOVQ        X0, BX
	MARKS(0)
	VPEXTRQ      $1, X0, BX
	MARKS(2)
	VMOVQ        X1, BX
	MARKS(4)
	VPEXTRQ      $1, X1, BX
	MARKS(6)
	CLOSE
	ADDL    CX, SI

	ADDW DX, (R9)(SI*2)
	ADDQ DX, R14
	MOVQ (marker_selection+selection_arcs)(R15), AX
	MOVL (AX)(R13*4), AX
	MOVQ slots_base+24(FP), CX
	MOVL SI, (CX)(AX*4)
	INCL R13
	CMPL R13, hi+12(FP)
	JLO  list

	CREDIT(last, lastTest)
	VZEROUPPER
	MOVQ R14, triangles+48(FP)
	RET

full:
	CREDIT(some, someTest)
	JMP places

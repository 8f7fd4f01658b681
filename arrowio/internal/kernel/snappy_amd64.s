#include "go_asm.h"
#include "textflag.h"

// Columns compress to millions of short elements whose kinds no processor can predict, so two things bound a decoder: branches
// on the kind, and the wait for one tag before the next can be found. This one first works out, for a window of input at a time
// and for every byte in it, how long an element would be that began there. Finding the next tag then takes one load and one
// addition. Literals and copies differ only in where their bytes come from, so they share one 16-byte move, with no branch.
//
//	DI   the end of the output       R10  the start of dst     R11  where output may stop
//	SI   the tag's entry in sizes    BX   from SI to the tag   R14  the end of the window in sizes
//	R12  where input must stop       R13  the tagTable
//	AX   the tag    CX  the element's size    DX  its offset    R8  its length    R9  its source

// func snappyAVX2(dst *byte, at, until, room int, src *byte, limit int, table *tagTable) (end, read int)
TEXT ·snappyAVX2(SB), 0, $512-72
	MOVQ           dst+0(FP), R10
	MOVQ           at+8(FP), DI
	MOVQ           until+16(FP), R11
	MOVQ           src+32(FP), BX
	MOVQ           limit+40(FP), R12
	MOVQ           table+48(FP), R13
	ADDQ           R10, DI
	ADDQ           R10, R11
	ADDQ           BX, R12
	XORL           SI, SI
	VBROADCASTI128 tagTable_sizeMask(R13), Y4
	VBROADCASTI128 tagTable_sizeBase(R13), Y5
	VBROADCASTI128 tagTable_kindMask(R13), Y6

window:
	ADDQ    SI, BX
	MOVQ    R12, R14
	SUBQ    BX, R14
	JLE     finished
	CMPQ    DI, R11
	JGE     finished
	MOVL    $512, AX
	CMPQ    R14, AX
	CMOVQGT AX, R14
	LEAQ    sizes-512(SP), SI
	XORL    AX, AX

measure:
	VMOVDQU (BX)(AX*1), Y0
	VPAND   Y6, Y0, Y1
	VPSRLW  $2, Y0, Y0
	VPSHUFB Y1, Y4, Y2
	VPSHUFB Y1, Y5, Y1
	VPAND   Y2, Y0, Y0
	VPADDB  Y1, Y0, Y0
	VMOVDQU Y0, (SI)(AX*1)
	ADDQ    $32, AX
	CMPQ    AX, R14
	JLT     measure
	ADDQ    SI, R14
	SUBQ    SI, BX
	PCALIGN $32

element:
	MOVBLZX (SI), CX
	MOVBLZX (SI)(BX*1), AX
	LEAQ    1(SI)(BX*1), R8
	MOVL    (R8), DX
	ANDL    tagTable_mask(R13)(AX*4), DX
	ADDL    tagTable_high(R13)(AX*4), DX
	MOVQ    DI, R9
	SUBQ    DX, R9
	CMPQ    R9, R10
	JLT     stop
	TESTB   $3, AX
	CMOVQEQ R8, R9
	MOVL    tagTable_length(R13)(AX*4), R8
	CMPL    DX, tagTable_leastOffset(R13)(AX*4)
	JCS     long
	VMOVDQU (R9), X0
	VMOVDQU X0, (DI)

next:
	ADDQ CX, SI
	ADDQ R8, DI
	CMPQ DI, R11
	JGE  stop
	CMPQ SI, R14
	JLT  element
	JMP  window

long:
	CMPL    R8, $64
	JHI     literal
	CMPL    DX, $16
	JCS     repeat
	VMOVDQU (R9), X0
	VMOVDQU X0, (DI)
	VMOVDQU 16(R9), X0
	VMOVDQU X0, 16(DI)
	VMOVDQU 32(R9), X0
	VMOVDQU X0, 32(DI)
	VMOVDQU 48(R9), X0
	VMOVDQU X0, 48(DI)
	JMP     next

repeat:
	SHLL           $6, DX
	JZ             stop
	VBROADCASTI128 (R9), Y0
	VPSHUFB        tagTable_repeat(R13)(DX*1), Y0, Y1
	VPSHUFB        (tagTable_repeat+32)(R13)(DX*1), Y0, Y0
	VMOVDQU        Y1, (DI)
	VMOVDQU        Y0, 32(DI)
	JMP            next

literal: // with its length in the next byte or two
	MOVBLZX (R9), R8
	MOVL    $2, CX
	CMPL    AX, $(60<<2)
	JEQ     sized
	MOVWLZX (R9), R8
	MOVL    $3, CX
	CMPL    AX, $(61<<2)
	JNE     stop

sized:
	INCL R8
	LEAQ -1(R9)(CX*1), R9
	LEAQ (R9)(R8*1), AX
	CMPQ AX, R12
	JGT  stop
	LEAQ (DI)(R8*1), AX
	SUBQ R10, AX
	CMPQ AX, room+24(FP)
	JGT  stop
	ADDQ R8, CX
	XORL AX, AX

move:
	VMOVDQU (R9)(AX*1), Y0
	VMOVDQU 32(R9)(AX*1), Y1
	VMOVDQU Y0, (DI)(AX*1)
	VMOVDQU Y1, 32(DI)(AX*1)
	ADDQ    $64, AX
	CMPQ    AX, R8
	JLT     move
	JMP     next

stop:
	ADDQ SI, BX

finished:
	SUBQ R10, DI
	SUBQ src+32(FP), BX
	MOVQ DI, end+56(FP)
	MOVQ BX, read+64(FP)
	VZEROUPPER
	RET

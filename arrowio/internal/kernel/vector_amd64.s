#include "textflag.h"

// func unpackAVX2(out *uint32, packed *byte, groups, width int, how *unpacking)
TEXT ·unpackAVX2(SB), NOSPLIT, $0-40
	MOVQ         out+0(FP), DI
	MOVQ         packed+8(FP), SI
	MOVQ         groups+16(FP), CX
	MOVQ         width+24(FP), BX
	MOVQ         how+32(FP), AX
	VMOVDQU      (AX), Y1
	VMOVDQU      32(AX), Y2
	MOVL         $-1, AX
	BZHIL        BX, AX, AX
	VMOVD        AX, X3
	VPBROADCASTD X3, Y3
	MOVQ         BX, DX
	SHRQ         $1, DX

group:
	VMOVDQU     (SI), X0
	VINSERTI128 $1, (SI)(DX*1), Y0, Y0
	VPSHUFB     Y1, Y0, Y0
	VPSRLVD     Y2, Y0, Y0
	VPAND       Y3, Y0, Y0
	VMOVDQU     Y0, (DI)
	ADDQ        BX, SI
	ADDQ        $32, DI
	DECQ        CX
	JNZ         group
	VZEROUPPER
	RET

// func greatestAVX2(values *uint32, pairs int, shift uint32) uint32
TEXT ·greatestAVX2(SB), NOSPLIT, $0-28
	MOVQ         values+0(FP), SI
	MOVQ         pairs+8(FP), CX
	MOVL         shift+16(FP), AX
	VMOVD        AX, X2
	VPBROADCASTD X2, Y2
	VPXOR        Y0, Y0, Y0
	VPXOR        Y1, Y1, Y1

pair:
	VPADDD       (SI), Y2, Y3
	VPADDD       32(SI), Y2, Y4
	VPMAXUD      Y3, Y0, Y0
	VPMAXUD      Y4, Y1, Y1
	ADDQ         $64, SI
	DECQ         CX
	JNZ          pair
	VPMAXUD      Y1, Y0, Y0
	VEXTRACTI128 $1, Y0, X1
	VPMAXUD      X1, X0, X0
	VPSHUFD      $0x4e, X0, X1
	VPMAXUD      X1, X0, X0
	VPSHUFD      $0xb1, X0, X1
	VPMAXUD      X1, X0, X0
	VMOVD        X0, AX
	MOVL         AX, ret+24(FP)
	VZEROUPPER
	RET

// func withinAVX2(values *int64, vectors int, limit int64) bool
// A value is out of range exactly if limit+value or limit-value comes out negative, even where that wraps.
TEXT ·withinAVX2(SB), NOSPLIT, $0-25
	MOVQ         values+0(FP), SI
	MOVQ         vectors+8(FP), CX
	MOVQ         limit+16(FP), AX
	VMOVQ        AX, X1
	VPBROADCASTQ X1, Y1
	VPXOR        Y0, Y0, Y0

vector:
	VMOVDQU   (SI), Y2
	VPADDQ    Y2, Y1, Y3
	VPSUBQ    Y2, Y1, Y2
	VPOR      Y2, Y3, Y2
	VPOR      Y2, Y0, Y0
	ADDQ      $32, SI
	DECQ      CX
	JNZ       vector
	VMOVMSKPD Y0, AX
	TESTL     AX, AX
	SETEQ     ret+24(FP)
	VZEROUPPER
	RET

// func ascendAVX2(values *int32, vectors int) bool
TEXT ·ascendAVX2(SB), NOSPLIT, $0-17
	MOVQ     values+0(FP), SI
	MOVQ     vectors+8(FP), CX
	VPCMPEQD Y0, Y0, Y0

vector:
	VMOVDQU   4(SI), Y1
	VPCMPGTD  (SI), Y1, Y1
	VPAND     Y1, Y0, Y0
	ADDQ      $32, SI
	DECQ      CX
	JNZ       vector
	VPMOVMSKB Y0, AX
	INCL      AX
	SETEQ     ret+16(FP)
	VZEROUPPER
	RET

// func rankBMI2(out *int32, bitmap []uint64, before *int32, places []int32, shift int) (found uint64, ok bool)
// It gives up at a place that lies outside the bitmap.
TEXT ·rankBMI2(SB), NOSPLIT, $0-81
	MOVQ out+0(FP), DI
	MOVQ bitmap_base+8(FP), BX
	MOVQ bitmap_len+16(FP), R10
	MOVQ before+32(FP), R11
	MOVQ places_base+40(FP), SI
	MOVQ places_len+48(FP), R12
	MOVQ shift+64(FP), R13
	XORL CX, CX
	XORL R14, R14

place:
	MOVLQSX (SI)(CX*4), AX
	ADDQ    R13, AX
	MOVQ    AX, DX
	SHRQ    $6, DX
	CMPQ    DX, R10
	JCC     stop
	MOVQ    (BX)(DX*8), R8
	ANDL    $63, AX
	SHRXQ   AX, R8, R9
	BZHIQ   AX, R8, R8
	POPCNTQ R8, R8
	ADDL    (R11)(DX*4), R8
	MOVL    R8, (DI)
	ANDL    $1, R9
	LEAQ    (DI)(R9*4), DI
	SHLXQ   CX, R9, R9
	ORQ     R9, R14
	INCQ    CX
	CMPQ    CX, R12
	JLT     place

stop:
	MOVQ  R14, found+72(FP)
	CMPQ  CX, R12
	SETEQ ok+80(FP)
	RET

// GATHER copies four entries of a size at a time, for which MOVE is the instruction.
#define GATHER(MOVE, size) \
four:                           \
	MOVQ (SI), AX               \
	MOVQ 8(SI), DX              \
	LEAL (AX)(R10*1), R8        \
	LEAL (DX)(R10*1), R9        \
	SHRQ $32, AX                \
	SHRQ $32, DX                \
	ADDL R10, AX                \
	ADDL R10, DX                \
	MOVE (BX)(R8*size), R8      \
	MOVE (BX)(AX*size), AX      \
	MOVE (BX)(R9*size), R9      \
	MOVE (BX)(DX*size), DX      \
	MOVE R8, (DI)               \
	MOVE AX, size(DI)           \
	MOVE R9, (2*size)(DI)       \
	MOVE DX, (3*size)(DI)       \
	ADDQ $16, SI                \
	ADDQ $(4*size), DI          \
	DECQ CX                     \
	JNZ  four

// func gather32(out, entries unsafe.Pointer, indices *uint32, fours int, shift uint32)
TEXT ·gather32(SB), NOSPLIT, $0-36
	MOVQ out+0(FP), DI
	MOVQ entries+8(FP), BX
	MOVQ indices+16(FP), SI
	MOVQ fours+24(FP), CX
	MOVL shift+32(FP), R10
	GATHER(MOVL, 4)
	RET

// func gather64(out, entries unsafe.Pointer, indices *uint32, fours int, shift uint32)
TEXT ·gather64(SB), NOSPLIT, $0-36
	MOVQ out+0(FP), DI
	MOVQ entries+8(FP), BX
	MOVQ indices+16(FP), SI
	MOVQ fours+24(FP), CX
	MOVL shift+32(FP), R10
	GATHER(MOVQ, 8)
	RET

// func spread32AVX2(out, dense unsafe.Pointer, bitmap *uint64, vectors int, table *[256][8]int8)
TEXT ·spread32AVX2(SB), NOSPLIT, $0-40
	MOVQ out+0(FP), DI
	MOVQ dense+8(FP), SI
	MOVQ bitmap+16(FP), BX
	MOVQ vectors+24(FP), CX
	MOVQ table+32(FP), DX

vector:
	MOVBLZX   (BX), AX
	VPMOVSXBD (DX)(AX*8), Y1
	VPERMD    (SI), Y1, Y0
	VPSRAD    $31, Y1, Y1
	VPANDN    Y0, Y1, Y0
	VMOVDQU   Y0, (DI)
	POPCNTL   AX, AX
	LEAQ      (SI)(AX*4), SI
	INCQ      BX
	ADDQ      $32, DI
	DECQ      CX
	JNZ       vector
	VZEROUPPER
	RET

// func squeezeAVX2(dst, src []byte, offsets []int64) (done, from, to int)
// It moves 64 bytes at a time, and stops before the first string whose moves could leave a slice.
TEXT ·squeezeAVX2(SB), NOSPLIT, $0-96
	MOVQ dst_base+0(FP), DI
	MOVQ dst_len+8(FP), R8
	MOVQ src_base+24(FP), SI
	MOVQ src_len+32(FP), R9
	MOVQ offsets_base+48(FP), BX
	MOVQ offsets_len+56(FP), R10
	XORL CX, CX                  // strings done
	DECQ R10
	JLE  stop
	CMPQ R9, $4
	JLT  stop
	LEAQ -64(DI)(R8*1), R8       // no string may end after these
	LEAQ -64(SI)(R9*1), R9
	MOVQ (BX), R11
	SUBQ DI, R11                 // from an address in dst to an offset

string:
	MOVL    (SI), AX
	LEAQ    4(SI)(AX*1), R12
	LEAQ    (DI)(AX*1), R13
	CMPQ    R12, R9
	JGT     stop
	CMPQ    R13, R8
	JGT     stop
	VMOVDQU 4(SI), Y0
	VMOVDQU 36(SI), Y1
	VMOVDQU Y0, (DI)
	VMOVDQU Y1, 32(DI)
	CMPL    AX, $64
	JHI     long

next:
	MOVQ R12, SI
	MOVQ R13, DI
	ADDQ R11, R13
	MOVQ R13, 8(BX)(CX*8)
	INCQ CX
	CMPQ CX, R10
	JLT  string

stop:
	SUBQ src_base+24(FP), SI
	SUBQ dst_base+0(FP), DI
	MOVQ CX, done+72(FP)
	MOVQ SI, from+80(FP)
	MOVQ DI, to+88(FP)
	VZEROUPPER
	RET

long:
	MOVL $64, DX

more:
	VMOVDQU 4(SI)(DX*1), Y0
	VMOVDQU 36(SI)(DX*1), Y1
	VMOVDQU Y0, (DI)(DX*1)
	VMOVDQU Y1, 32(DI)(DX*1)
	ADDQ    $64, DX
	CMPQ    DX, AX
	JLT     more
	JMP     next

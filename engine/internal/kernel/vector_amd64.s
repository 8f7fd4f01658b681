#include "textflag.h"

// KEEP moves the lanes in the mask AX of the eight rows at DI+4*BX to DI+4*DX, and advances DX and BX.
// R8 is lanesOf. The store covers eight lanes, but never passes the rows just read.
#define KEEP \
	VPMOVZXBD (R8)(AX*8), Y2     \
	VPERMD    (DI)(BX*4), Y2, Y2 \
	VMOVDQU   Y2, (DI)(DX*4)     \
	POPCNTL   AX, AX             \
	ADDQ      AX, DX             \
	ADDQ      $8, BX

// IN_SET puts in AX the mask of those of the eight keys at SI+4*BX that are in the bitmap at R9.
// Each lane of Y6 is its number of 32-bit words, and of Y7 is 31.
#define IN_SET \
	VMOVDQU    (SI)(BX*4), Y0     \
	VPSRLD     $5, Y0, Y1         \
	VPCMPGTD   Y1, Y6, Y3         \
	VPXOR      Y4, Y4, Y4         \
	VPGATHERDD Y3, (R9)(Y1*4), Y4 \
	VPANDN     Y7, Y0, Y0         \
	VPSLLVD    Y0, Y4, Y4         \
	VMOVMSKPS  Y4, AX

#define BROADCAST(register, x, y) \
	VMOVD        register, x \
	VPBROADCASTD x, y

// func countFromAVX2(first int32, rows []int32)
TEXT ·countFromAVX2(SB), NOSPLIT, $0-32
	MOVL      first+0(FP), AX
	MOVQ      rows_base+8(FP), DI
	MOVQ      rows_len+16(FP), CX
	BROADCAST(AX, X0, Y0)
	VPMOVZXBD ·lanesOf+2040(SB), Y1 // 0 to 7
	VPADDD    Y1, Y0, Y0
	MOVL      $8, AX
	BROADCAST(AX, X1, Y1)

loop:
	VMOVDQU Y0, (DI)
	VPADDD  Y1, Y0, Y0
	ADDQ    $32, DI
	SUBQ    $8, CX
	JG      loop
	VZEROUPPER
	RET

// func keepInSetAVX2(words []uint64, keys, rows []int32) int
TEXT ·keepInSetAVX2(SB), NOSPLIT, $0-80
	MOVQ words_base+0(FP), R9
	MOVQ words_len+8(FP), AX
	MOVQ keys_base+24(FP), SI
	MOVQ keys_len+32(FP), CX
	MOVQ rows_base+48(FP), DI
	LEAQ ·lanesOf(SB), R8
	SHLQ $1, AX
	BROADCAST(AX, X6, Y6)
	MOVL $31, AX
	BROADCAST(AX, X7, Y7)
	XORQ BX, BX
	XORQ DX, DX

loop:
	IN_SET
	KEEP
	CMPQ BX, CX
	JL   loop
	MOVQ DX, ret+72(FP)
	VZEROUPPER
	RET

// func placesInSetAVX2(words []uint64, keys []int32, first int32, places []int32) int
TEXT ·placesInSetAVX2(SB), NOSPLIT, $0-88
	MOVQ words_base+0(FP), R9
	MOVQ words_len+8(FP), AX
	MOVQ keys_base+24(FP), SI
	MOVQ keys_len+32(FP), CX
	MOVQ places_base+56(FP), DI
	LEAQ ·lanesOf(SB), R8
	SHLQ $1, AX
	BROADCAST(AX, X6, Y6)
	MOVL $31, AX
	BROADCAST(AX, X7, Y7)
	MOVL first+48(FP), AX
	BROADCAST(AX, X8, Y8)
	MOVL $8, R11
	BROADCAST(R11, X9, Y9)
	XORQ BX, BX
	XORQ DX, DX

loop:
	IN_SET
	MOVQ      CX, R10
	CMPQ      R10, R11
	CMOVQGT   R11, R10
	BZHIL     R10, AX, AX    // drops the lanes past the last key
	VPMOVZXBD (R8)(AX*8), Y2
	VPADDD    Y8, Y2, Y2
	VMOVDQU   Y2, (DI)(DX*4)
	VPADDD    Y9, Y8, Y8
	POPCNTL   AX, AX
	ADDQ      AX, DX
	ADDQ      $8, BX
	SUBQ      $8, CX
	JG        loop
	MOVQ      DX, ret+80(FP)
	VZEROUPPER
	RET

// func countInSetAVX2(words []uint64, keys []int32) int
TEXT ·countInSetAVX2(SB), NOSPLIT, $0-56
	MOVQ words_base+0(FP), R9
	MOVQ words_len+8(FP), AX
	MOVQ keys_base+24(FP), SI
	MOVQ keys_len+32(FP), CX
	SHLQ $1, AX
	BROADCAST(AX, X6, Y6)
	MOVL $31, AX
	BROADCAST(AX, X7, Y7)
	MOVL $8, R11
	XORQ BX, BX
	XORQ DX, DX

loop:
	IN_SET
	MOVQ    CX, R10
	CMPQ    R10, R11
	CMOVQGT R11, R10
	BZHIL   R10, AX, AX // drops the lanes past the last key
	POPCNTL AX, AX
	ADDQ    AX, DX
	ADDQ    $8, BX
	SUBQ    $8, CX
	JG      loop
	MOVQ    DX, ret+48(FP)
	VZEROUPPER
	RET

// func keepBetweenAVX2(lo int32, width uint32, flip uint64, values, rows []int32) int
TEXT ·keepBetweenAVX2(SB), NOSPLIT, $0-72
	MOVL lo+0(FP), AX
	BROADCAST(AX, X6, Y6)
	MOVL width+4(FP), AX
	BROADCAST(AX, X7, Y7)
	MOVQ flip+8(FP), R9
	MOVQ values_base+16(FP), SI
	MOVQ values_len+24(FP), CX
	MOVQ rows_base+40(FP), DI
	LEAQ ·lanesOf(SB), R8
	XORQ BX, BX
	XORQ DX, DX

loop:
	VMOVDQU   (SI)(BX*4), Y0
	VPSUBD    Y6, Y0, Y0
	VPMINUD   Y7, Y0, Y1
	VPCMPEQD  Y1, Y0, Y0
	VMOVMSKPS Y0, AX
	XORQ      R9, AX
	KEEP
	CMPQ      BX, CX
	JL        loop
	MOVQ      DX, ret+64(FP)
	VZEROUPPER
	RET

// func keepMarkedAVX2(marks []byte, rows []int32) int
TEXT ·keepMarkedAVX2(SB), NOSPLIT, $0-56
	MOVQ marks_base+0(FP), SI
	MOVQ marks_len+8(FP), CX
	MOVQ rows_base+24(FP), DI
	LEAQ ·lanesOf(SB), R8
	XORQ BX, BX
	XORQ DX, DX

loop:
	VMOVQ     (SI)(BX*1), X0
	VPSLLQ    $7, X0, X0
	VPMOVMSKB X0, AX
	KEEP
	CMPQ      BX, CX
	JL        loop
	MOVQ      DX, ret+48(FP)
	VZEROUPPER
	RET

// func keepWithEndsAVX2(starts []int64, text, needle string, entries []int32) int
TEXT ·keepWithEndsAVX2(SB), NOSPLIT, $0-88
	MOVQ         starts_base+0(FP), R8
	MOVQ         text_base+24(FP), SI
	MOVQ         text_len+32(FP), R13
	MOVQ         needle_base+40(FP), AX
	MOVQ         needle_len+48(FP), R9
	MOVQ         entries_base+56(FP), DI
	MOVQ         entries_len+64(FP), CX
	DECQ         R9                     // from the first byte to the last
	VPBROADCASTB (AX), Y6
	VPBROADCASTB (AX)(R9*1), Y7
	LEAQ         (SI)(R9*1), R12
	SUBQ         $32, R13               // the last end from which a vector may be read
	XORQ         BX, BX
	XORQ         DX, DX
	JMP          test

entry:
	MOVL (DI)(BX*4), AX
	MOVL AX, (DI)(DX*4)
	INCQ BX
	MOVQ (R8)(AX*8), R10  // the next place where the needle could start
	MOVQ 8(R8)(AX*8), R11
	CMPQ R11, R13
	JG   keep
	SUBQ R9, R11          // the end of such places
	SUBQ R10, R11         // and how many are left
	JLE  test

vector:
	VPCMPEQB  (SI)(R10*1), Y6, Y0
	VPCMPEQB  (R12)(R10*1), Y7, Y1
	VPAND     Y0, Y1, Y0
	VPMOVMSKB Y0, AX
	TZCNTL    AX, AX // 32 if there is none
	CMPQ      R11, $32
	JG        long
	CMPQ      AX, R11
	ADCQ      $0, DX

test:
	CMPQ BX, CX
	JL   entry
	MOVQ DX, ret+80(FP)
	VZEROUPPER
	RET

long:
	CMPL AX, $32
	JNE  keep
	ADDQ $32, R10
	SUBQ $32, R11
	JMP  vector

keep:
	INCQ DX
	JMP  test

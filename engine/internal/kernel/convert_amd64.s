#include "textflag.h"

// func shiftAVX2(to, from []int32, by int32)
TEXT ·shiftAVX2(SB), NOSPLIT, $0-52
	MOVQ         to_base+0(FP), DI
	MOVQ         from_base+24(FP), SI
	MOVQ         from_len+32(FP), CX
	MOVL         by+48(FP), AX
	VMOVD        AX, X0
	VPBROADCASTD X0, Y0
	XORQ         BX, BX

loop:
	VPADDD  (SI)(BX*4), Y0, Y1
	VMOVDQU Y1, (DI)(BX*4)
	ADDQ    $8, BX
	CMPQ    BX, CX
	JL      loop
	VZEROUPPER
	RET

// func narrowAVX2(to []int32, from []int64) bool
TEXT ·narrowAVX2(SB), NOSPLIT, $0-49
	MOVQ  to_base+0(FP), DI
	MOVQ  from_base+24(FP), SI
	MOVQ  from_len+32(FP), CX
	VPXOR Y5, Y5, Y5
	XORQ  BX, BX

loop:
	VMOVDQU (SI)(BX*8), Y0
	VMOVDQU 32(SI)(BX*8), Y1
	VSHUFPS $0x88, Y1, Y0, Y2 // the low halves
	VSHUFPS $0xdd, Y1, Y0, Y3 // the high ones, which must be their signs
	VPSRAD  $31, Y2, Y4
	VPXOR   Y3, Y4, Y4
	VPOR    Y4, Y5, Y5
	VPERMQ  $0xd8, Y2, Y2
	VMOVDQU Y2, (DI)(BX*4)
	ADDQ    $8, BX
	CMPQ    BX, CX
	JL      loop
	VPTEST  Y5, Y5
	SETEQ   ret+48(FP)
	VZEROUPPER
	RET

//go:build !noasm && gc

#include "textflag.h"
#include "avx512_amd64.h"

// A column of a Small is four vectors, 256 bytes. Each kernel has a version for the first
// two vectors and one for all four. These apply a step to each vector's offset and mask,
// and to three registers of its own.
#define TWO(step) \
	step(0, K1, Z0, Z4, Z8); \
	step(64, K2, Z1, Z5, Z9)

#define FOUR(step) \
	TWO(step);                  \
	step(128, K3, Z2, Z6, Z10); \
	step(192, K4, Z3, Z7, Z11)

// NEXT_COLUMN points BX to the column of DI that is the lowest bit of CX, and AX to its
// number. LAST_COLUMN drops that bit, and sets the zero flag if it was the last.
#define NEXT_COLUMN \
	TZCNTL CX, AX; \
	MOVL   AX, BX; \
	SHLL   $8, BX; \
	ADDQ   DI, BX

#define LAST_COLUMN BLSRL CX, CX

#define CLEAR(off, k, a, b, c) VMOVUPD Z0, off(DI)

// func clearSmallAVX512(a *Small, rows int)
TEXT ·clearSmallAVX512(SB), NOSPLIT, $0-16
	MOVQ   a+0(FP), DI
	MOVQ   rows+8(FP), CX
	VXORPD X0, X0, X0
	CMPQ   CX, $16
	JGT    four

two:
	TWO(CLEAR)
	ADDQ $256, DI
	DECQ CX
	JGT  two
	VZEROUPPER
	RET

four:
	FOUR(CLEAR)
	ADDQ $256, DI
	DECQ CX
	JGT  four
	VZEROUPPER
	RET

#define ADD_EXPANDED(from, off, k, z) \
	VEXPANDPD.Z from, k, z;    \
	VADDPD      off(BX), z, z; \
	VMOVUPD     z, off(BX)

// func addSmallAVX512(a *Small, src *float64, stride int, places uint32)
TEXT ·addSmallAVX512(SB), NOSPLIT, $0-28
	MOVQ    a+0(FP), DI
	MOVQ    src+8(FP), SI
	MOVQ    stride+16(FP), DX
	MOVL    places+24(FP), CX
	SPLIT_MASK(CX)
	MOVBLZX CX, R8 // R8 to R10 count the source's rows before each later vector
	POPCNTL R8, R8
	CMPL    CX, $0xffff
	JA      wide

two:
	NEXT_COLUMN
	ADD_EXPANDED((SI), 0, K1, Z0)
	ADD_EXPANDED((SI)(R8*8), 64, K2, Z1)
	LEAQ (SI)(DX*8), SI
	LAST_COLUMN
	JNZ  two
	VZEROUPPER
	RET

wide:
	MOVWLZX CX, R9
	POPCNTL R9, R9
	MOVL    CX, R10
	SHLL    $8, R10
	POPCNTL R10, R10

four:
	NEXT_COLUMN
	ADD_EXPANDED((SI), 0, K1, Z0)
	ADD_EXPANDED((SI)(R8*8), 64, K2, Z1)
	ADD_EXPANDED((SI)(R9*8), 128, K3, Z2)
	ADD_EXPANDED((SI)(R10*8), 192, K4, Z3)
	LEAQ (SI)(DX*8), SI
	LAST_COLUMN
	JNZ  four
	VZEROUPPER
	RET

#define MEASURE(off, k, a, b, c) VRANGEPD.Z MAGNITUDE, off(SI), Z4, k, a

// func largestAVX512(column *float64, rows uint32) float64
TEXT ·largestAVX512(SB), NOSPLIT, $0-24
	MOVQ   column+0(FP), SI
	MOVL   rows+8(FP), CX
	SPLIT_MASK(CX)
	VXORPD X4, X4, X4
	FOUR(MEASURE)
	VMAXPD Z1, Z0, Z0
	VMAXPD Z3, Z2, Z2
	VMAXPD Z2, Z0, Z0
	LARGEST_LANE
	VMOVSD X0, ret+16(FP)
	VZEROUPPER
	RET

// The pivot's column at SI gives L's in a, which is zero outside the live rows.
#define DIVIDE(off, k, a, b, c) VMULPD.Z off(SI), Z12, k, a

#define UPDATE1(off, k, a, b, c) \
	VMOVUPD      off(BX), c; \
	VFNMADD231PD a, Z16, c;  \
	VMOVUPD      c, off(BX)

#define KEEP1(off, k, a, b, c) VMOVUPD a, k, off(SI)

#define TAKE_ONE(VECTORS, loop) \
	VECTORS(DIVIDE);              \
loop:                             \
	NEXT_COLUMN;                  \
	VBROADCASTSD (SI)(AX*8), Z16; \
	VECTORS(UPDATE1);             \
	LAST_COLUMN;                  \
	JNZ          loop;            \
	VECTORS(KEEP1);               \
	VZEROUPPER;                   \
	RET

// func takeOneAVX512(a *Small, c int, live uint32, inverse float64)
TEXT ·takeOneAVX512(SB), NOSPLIT, $0-32
	MOVQ         a+0(FP), DI
	MOVQ         c+8(FP), SI
	MOVL         live+16(FP), CX
	VBROADCASTSD inverse+24(FP), Z12
	SHLQ         $8, SI
	ADDQ         DI, SI
	SPLIT_MASK(CX)
	CMPL         CX, $0xffff
	JA           wide
	TAKE_ONE(TWO, two)

wide:
	TAKE_ONE(FOUR, four)

// The pivot's columns at SI and DX give L's in a and b.
#define MIX(off, k, a, b, c) \
	VMULPD.Z    off(SI), Z12, k, a; \
	VMULPD.Z    off(SI), Z13, k, b; \
	VFMADD231PD off(DX), Z13, k, a; \
	VFMADD231PD off(DX), Z14, k, b

#define UPDATE2(off, k, a, b, c) \
	VMOVUPD      off(BX), c; \
	VFNMADD231PD a, Z16, c;  \
	VFNMADD231PD b, Z17, c;  \
	VMOVUPD      c, off(BX)

#define KEEP2(off, k, a, b, c) \
	VMOVUPD a, k, off(SI); \
	VMOVUPD b, k, off(DX)

#define TAKE_TWO(VECTORS, loop) \
	VECTORS(MIX);                 \
loop:                             \
	NEXT_COLUMN;                  \
	VBROADCASTSD (SI)(AX*8), Z16; \
	VBROADCASTSD (DX)(AX*8), Z17; \
	VECTORS(UPDATE2);             \
	LAST_COLUMN;                  \
	JNZ          loop;            \
	VECTORS(KEEP2);               \
	VZEROUPPER;                   \
	RET

// func takeTwoAVX512(a *Small, c, r int, live uint32, first, coupling, second float64)
TEXT ·takeTwoAVX512(SB), NOSPLIT, $0-56
	MOVQ         a+0(FP), DI
	MOVQ         c+8(FP), SI
	MOVQ         r+16(FP), DX
	MOVL         live+24(FP), CX
	VBROADCASTSD first+32(FP), Z12
	VBROADCASTSD coupling+40(FP), Z13
	VBROADCASTSD second+48(FP), Z14
	SHLQ         $8, SI
	SHLQ         $8, DX
	ADDQ         DI, SI
	ADDQ         DI, DX
	SPLIT_MASK(CX)
	CMPL         CX, $0xffff
	JA           wide
	TAKE_TWO(TWO, two)

wide:
	TAKE_TWO(FOUR, four)

#define COPY(off, k, a, b, c) \
	VMOVUPD.Z off(SI), k, a; \
	VMOVUPD   a, k, off(DI)

#define COPY_COLUMNS(VECTORS, loop) \
loop:                    \
	VECTORS(COPY);       \
	ADDQ $256, SI;       \
	LEAQ (DI)(DX*8), DI; \
	DECQ CX;             \
	JNZ  loop;           \
	VZEROUPPER;          \
	RET

// func copySmallAVX512(dst, src *float64, stride, rows, cols int)
TEXT ·copySmallAVX512(SB), NOSPLIT, $0-40
	MOVQ dst+0(FP), DI
	MOVQ src+8(FP), SI
	MOVQ stride+16(FP), DX
	MOVQ rows+24(FP), BX
	MOVQ cols+32(FP), CX
	LOW_BITS(BX, AX)
	SPLIT_MASK(AX)
	CMPQ BX, $16
	JGT  four
	COPY_COLUMNS(TWO, two)
	COPY_COLUMNS(FOUR, four)

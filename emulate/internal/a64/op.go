package a64

// Op is an operation. In the comments, a register's name stands for its value,
// and results are cut to Mask.
type Op uint8

// The operations. Those up to StorePair64 are the common ones.
const (
	Undecoded Op = iota
	Nop

	// These compute Operand from register A, and go on to the operation Then.
	PrepareUnsigned // A << Left >> Right
	PrepareSigned   // the same with an arithmetic shift
	PrepareRotate32 // A rotated by Right
	PrepareRotate64

	MoveImm  // D = Imm
	MoveKeep // D = D&Mask | Imm
	Move     // D = M
	Address  // D = PC&Mask + Imm

	AddImm // D = N op Imm
	AndImm
	OrImm
	XorImm
	Add // D = N op M<<Shift
	Sub
	And // D = N op (M<<Shift ^ Imm)
	Or
	Xor

	// These also set the flags.
	AddFlags // D = N + (M<<Shift + Imm)
	SubFlags
	SubImmFlags // D = N - Imm
	AndFlags    // as And
	CondAdd     // the flags of N + (M + Imm) if Cond, else Shift
	CondSub

	Select        // D = N if Cond, else (M ^ Imm) + Shift
	UnsignedField // D = N << Left >> Right << Shift
	SignedField
	InsertField // D = D&Imm | N rotated by Right &Mask
	Extract     // D = the low half of N:M >> Right
	ShiftLeft   // D = N shifted by M
	ShiftRight
	ShiftSigned
	MulAdd // D = A + N*M
	MulSub

	// Imm is the offset of the target.
	Branch
	BranchLink
	BranchCond
	BranchZero // if N&Mask is zero
	BranchNonzero
	BranchReg // to N, with the return address in D

	// The address is N + M<<Shift + Imm, and D the register transferred.
	Load8
	Load16
	Load32
	Load64
	LoadSigned8
	LoadSigned16
	LoadSigned32
	LoadPair32
	LoadPair64
	Store8
	Store16
	Store32
	Store64
	StorePair32
	StorePair64
	LoadOther // any load or store, as Size and Flags describe it
	StoreOther

	AddCarry // D = N + (M ^ Imm) + C
	AddCarryFlags
	MulLongSigned // D = A + Imm*N*M, of 32-bit N and M
	MulLongUnsigned
	MulHighSigned
	MulHighUnsigned
	DivSigned
	DivUnsigned
	Rotate
	ReverseBits
	ReverseBytes // within each Size bytes
	LeadingZeros
	LeadingSigns
	CRC32 // of Size bytes of M, with the polynomial Imm

	// The address is N.
	LoadExclusive
	StoreExclusive // M is the status register
	ClearExclusive
	CompareSwap // of D, replaced by M; a Pair is D:A and M:Reg(Imm)
	AtomicAdd   // memory = memory op M, and D is its old value
	AtomicClear
	AtomicXor
	AtomicSet
	AtomicMaxSigned
	AtomicMinSigned
	AtomicMaxUnsigned
	AtomicMinUnsigned
	AtomicSwap

	RandomTag   // D = N with a tag that M does not exclude
	AddTag      // D = N + Imm, with its tag stepped Shift times
	TagMask     // D = M with the bit for N's tag set
	SubPointers // D = N - M, without their tags
	SubPointersFlags
	LoadTag      // addressed as a load
	StoreTag     // over Size bytes
	StoreTagPair // stores D and A, and tags them with the address's tag
	ZeroBlock    // DC ZVA: the block that N points into
	TagBlock     // DC GVA and DC GZVA

	ReadSystem  // D = the SysReg Imm
	WriteSystem // the SysReg Imm = N | Mask
	MaskInterrupts
	UnmaskInterrupts
	Supervisor // SVC #Imm
	Break      // BRK #Imm
	Wait

	Undefined
	Host // never decoded: the machine's host function number Imm
)

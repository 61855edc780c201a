// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * Before each access the translated program looks in the filter, and calls tick_access() only if
 * the page is not there. The first byte picks the slot and the last byte's page is compared with
 * it, so one comparison also catches an access that straddles two pages. An address with
 * a tag is never in the filter, which is slow but right.
 *
 * The engine has Valgrind end a block at every jump, so a call or a return is always a block's last
 * instruction, and a function begins with a block.
 */
#include "tool.h"

#include "pub_tool_machine.h"
#include "record/allocators.h"

struct rewrite {
	IRSB *block;
	UWord fetched_page; /* that is sure to be in the tick already, or NO_PAGE */
	Addr instruction, next_instruction;
};

Bool instrument_every_fetch;

static IRExpr *assign(struct rewrite *rewrite, IRType type, IRExpr *value)
{
	IRTemp temporary = newIRTemp(rewrite->block->tyenv, type);

	addStmtToIRSB(rewrite->block, IRStmt_WrTmp(temporary, value));
	return IRExpr_RdTmp(temporary);
}

static IRExpr *operate(struct rewrite *rewrite, IROp operation, IRExpr *left, UWord right)
{
	Bool shifts = operation == Iop_Shr64;
	IRConst *constant = shifts ? IRConst_U8((UChar)right) : IRConst_U64(right);

	return assign(rewrite, Ity_I64, IRExpr_Binop(operation, left, IRExpr_Const(constant)));
}

/* VEX folds all but the load and the comparison away where the address is a constant. */
static IRExpr *misses_filter(struct rewrite *rewrite, const UWord *slots, IRExpr *address, Int size)
{
	const UWord slot_shift = __builtin_ctz(sizeof(*slots));
	IRExpr *last_byte = operate(rewrite, Iop_Add64, address, (UWord)size - 1);
	IRExpr *last_page = operate(rewrite, Iop_Shr64, last_byte, VKI_PAGE_SHIFT);
	IRExpr *slot = operate(rewrite, Iop_Shr64, address, VKI_PAGE_SHIFT - slot_shift);
	IRExpr *held;

	slot = operate(rewrite, Iop_And64, slot, (FILTER_SLOTS - 1) << slot_shift);
	slot = operate(rewrite, Iop_Add64, slot, (UWord)slots);
	held = assign(rewrite, Ity_I64, IRExpr_Load(Iend_LE, Ity_I64, slot));
	return assign(rewrite, Ity_I1, IRExpr_Binop(Iop_CmpNE64, held, last_page));
}

/* guard is NULL for an access that always happens. */
static void check(struct rewrite *rewrite, enum word_kind kind, IRExpr *address, Int size,
		  IRExpr *guard)
{
	const UWord *slots = kind == WORD_WRITE ? filter.written : filter.referenced;
	IRExpr **arguments = mkIRExprVec_2(
		address, mkIRExpr_HWord(access_make(rewrite->instruction, kind, (UWord)size)));
	IRDirty *call =
		unsafeIRDirty_0_N(0, "tick_access", VG_(fnptr_to_fnentry)(tick_access), arguments);

	call->guard = misses_filter(rewrite, slots, address, size);
	if (guard)
		call->guard = assign(rewrite, Ity_I1, IRExpr_Binop(Iop_And1, call->guard, guard));
	addStmtToIRSB(rewrite->block, IRStmt_Dirty(call));
	if (instrument_every_fetch)
		rewrite->fetched_page = NO_PAGE;
}

static void check_fetch(struct rewrite *rewrite, Addr address, UInt size)
{
	UWord last_page = (address + size - 1) >> VKI_PAGE_SHIFT;

	if (!size || (address >> VKI_PAGE_SHIFT == last_page && last_page == rewrite->fetched_page))
		return;
	check(rewrite, WORD_FETCH, mkIRExpr_HWord(address), (Int)size, NULL);
	rewrite->fetched_page = last_page;
}

static Int size_of(const struct rewrite *rewrite, const IRExpr *data)
{
	return sizeofIRType(typeOfIRExpr(rewrite->block->tyenv, data));
}

static void check_statement(struct rewrite *rewrite, const IRStmt *statement)
{
	switch (statement->tag) {
	case Ist_IMark:
		rewrite->instruction = statement->Ist.IMark.addr;
		rewrite->next_instruction = rewrite->instruction + statement->Ist.IMark.len;
		check_fetch(rewrite, statement->Ist.IMark.addr, statement->Ist.IMark.len);
		break;
	case Ist_WrTmp: {
		const IRExpr *data = statement->Ist.WrTmp.data;

		if (data->tag == Iex_Load)
			check(rewrite, WORD_READ, data->Iex.Load.addr, size_of(rewrite, data),
			      NULL);
		break;
	}
	case Ist_Store:
		check(rewrite, WORD_WRITE, statement->Ist.Store.addr,
		      size_of(rewrite, statement->Ist.Store.data), NULL);
		break;
	case Ist_LoadG: {
		const IRLoadG *load = statement->Ist.LoadG.details;
		IRType widened, loaded;

		typeOfIRLoadGOp(load->cvt, &widened, &loaded);
		check(rewrite, WORD_READ, load->addr, sizeofIRType(loaded), load->guard);
		break;
	}
	case Ist_StoreG: {
		const IRStoreG *store = statement->Ist.StoreG.details;

		check(rewrite, WORD_WRITE, store->addr, size_of(rewrite, store->data),
		      store->guard);
		break;
	}
	case Ist_CAS: {
		/*
		 * It needs the page writable even when the comparison fails. arm64's exclusive
		 * stores come here too, since the engine asks for fallback-llsc.
		 */
		const IRCAS *swap = statement->Ist.CAS.details;

		check(rewrite, WORD_WRITE, swap->addr,
		      size_of(rewrite, swap->dataLo) * (swap->dataHi ? 2 : 1), NULL);
		break;
	}
	case Ist_Dirty: {
		/* An instruction that Valgrind emulates with a function, such as xsave. */
		const IRDirty *call = statement->Ist.Dirty.details;

		if (call->mFx != Ifx_None)
			check(rewrite, call->mFx == Ifx_Read ? WORD_READ : WORD_WRITE, call->mAddr,
			      call->mSize, call->guard);
		break;
	}
	default:
		break;
	}
}

static IRExpr *read_register(struct rewrite *rewrite, Int offset)
{
	return assign(rewrite, Ity_I64, IRExpr_Get(offset, Ity_I64));
}

#define ADD_CALL(rewrite, function, arguments)                     \
	addStmtToIRSB((rewrite)->block,                            \
		      IRStmt_Dirty(unsafeIRDirty_0_N(0, #function, \
						     VG_(fnptr_to_fnentry)(function), arguments)))

static IRExpr *argument(struct rewrite *rewrite, Int index, UWord otherwise)
{
	static const Int registers[] = ARGUMENT_REGISTERS;

	return index == NO_ARGUMENT ? mkIRExpr_HWord(otherwise)
				    : read_register(rewrite, registers[index]);
}

static void follow_allocator(struct rewrite *rewrite, Addr address)
{
	Int index = allocator_at(address);

	if (index >= 0)
		ADD_CALL(rewrite, calls_allocate,
			 mkIRExprVec_4(mkIRExpr_HWord(index),
				       argument(rewrite, allocators[index].size, 0),
				       argument(rewrite, allocators[index].count, 1),
				       argument(rewrite, allocators[index].result_argument, 0)));
}

static void follow_jump(struct rewrite *rewrite, Int stack_pointer)
{
	if (rewrite->block->jumpkind == Ijk_Call)
		ADD_CALL(rewrite, calls_enter,
			 mkIRExprVec_2(mkIRExpr_HWord(rewrite->next_instruction),
				       read_register(rewrite, stack_pointer)));
	else if (rewrite->block->jumpkind == Ijk_Ret)
		ADD_CALL(rewrite, calls_leave,
			 mkIRExprVec_2(read_register(rewrite, stack_pointer),
				       read_register(rewrite, RESULT_REGISTER)));
}

IRSB *instrument(VgCallbackClosure *closure, IRSB *block, const VexGuestLayout *layout,
		 const VexGuestExtents *extents, const VexArchInfo *host, IRType guest_word,
		 IRType host_word)
{
	struct rewrite rewrite = { deepCopyIRSBExceptStmts(block), NO_PAGE };
	Bool in_program = False;

	for (Int i = 0; i < block->stmts_used; i++) {
		/* What comes before the first instruction is Valgrind's own. */
		if (!in_program && block->stmts[i]->tag == Ist_IMark) {
			in_program = True;
			if (calls_are_followed)
				follow_allocator(&rewrite, block->stmts[i]->Ist.IMark.addr);
		}
		if (in_program)
			check_statement(&rewrite, block->stmts[i]);
		addStmtToIRSB(rewrite.block, block->stmts[i]);
	}
	if (calls_are_followed)
		follow_jump(&rewrite, layout->offset_SP);
	return rewrite.block;
}

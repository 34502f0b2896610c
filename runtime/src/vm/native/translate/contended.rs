//! Loads and stores of contended objects, through the running task's views.
//!
//! The owner's view is the object itself, which other tasks may be loading guesses from. An aligned
//! store is atomic, and that of a value releases, as `Object::store_element` asks.

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::I64;
use cranelift_codegen::ir::{self, Block, InstBuilder};
use sakiyomi_bytecode::instruction::Register;
use sakiyomi_heap::layout::{
    AMOUNT_SHIFT, HEADER_TAG, LOG_DISTANCE, NEAR_PAGES, OBJECT_TAG, PAGE_BITS, PLACEHOLDER_TAG, READY_BYTE,
    TAG_BITS, TAG_MASK, mutator,
};
use sakiyomi_heap::{Kind, Value};
use sakiyomi_scheduler::stamp;

use super::Translator;
use super::emit::{TRUSTED, WORD, heap_field, word_offset};
use super::slots::{Place, Position, Route};
use super::state::{Access, Type};
use crate::vm::context::Context;
use crate::vm::link::code::Runner;
use crate::vm::native::entry::{self, Reason, SIGNALLED};

impl Translator<'_> {
    /// The low half of the header of `object`, and whether that says it is contended.
    pub(super) fn stamp_of(&mut self, object: ir::Value) -> (ir::Value, ir::Value) {
        let header = self.b.ins().uload32(TRUSTED, object, word_offset(OBJECT_TAG, 0));
        let flags = self.b.ins().band_imm_u(header, stamp::FLAGS as i64);
        (header, self.compare(IntCC::Equal, flags, stamp::OTHER))
    }

    /// The task's view of the page of `place`. If it has none, the interpreter gets it one, or else every
    /// slot seems absent. If the place's route is either, and the object is not contended, it goes to `direct`.
    pub(super) fn view(&mut self, place: Place, access: Access, direct: Block) -> ir::Value {
        self.uses_views = true;
        let Route::Paged(page) = place.route else {
            let (header, is_contended) = self.stamp_of(place.object);
            self.proceed_if(is_contended, true, direct);
            let first_page = self.b.ins().ushr_imm_u(header, i64::from(stamp::EPOCH_SHIFT));
            let (view, missing) =
                (self.view_in_table(first_page, place.position, access), self.exit(Reason::NoView));
            self.proceed_if(view, true, missing);
            return view;
        };
        if page >= NEAR_PAGES {
            let first_page = self.integer(page.into());
            let view = self.view_in_table(first_page, place.position, access);
            return self.require_view(view, place);
        }
        // Only the interpreter takes a view away. One that a guess has replaced only makes slots seem absent.
        if let Some(&(.., view)) = self.state.views.iter().find(|known| (known.0, known.1) == (page, access))
        {
            return view;
        }
        let view = if access == Access::Read {
            self.near_view(mutator::NEAR_READ_VIEWS, page)
        } else {
            let view = self.near_view(mutator::NEAR_WRITE_VIEWS, page);
            self.require_view(view, place)
        };
        self.state.views.push((page, access, view));
        view
    }

    /// Leaves for the interpreter unless there is a `view`, which it returns.
    fn require_view(&mut self, view: ir::Value, place: Place) -> ir::Value {
        let (missing, onward) = (self.cold_block(), self.next_block());
        self.b.ins().brif(view, onward, &[], missing, &[]);
        self.b.switch_to_block(missing);
        self.leave_if_retired(place);
        let exit = self.exit(Reason::NoView);
        self.b.ins().jump(exit, &[]);
        self.b.switch_to_block(onward);
        view
    }

    /// Jumps to `block`. What is emitted next cannot be reached.
    fn fall_out_to(&mut self, block: Block) {
        self.b.ins().jump(block, &[]);
        let unreached = self.next_block();
        self.b.switch_to_block(unreached);
    }

    fn near_view(&mut self, table: usize, page: u32) -> ir::Value {
        self.state.context = Some(self.context());
        self.load_context(heap_field(table) + page as usize * WORD as usize)
    }

    fn view_in_table(&mut self, first_page: ir::Value, position: Position, access: Access) -> ir::Value {
        let skipped = match position {
            Position::Fixed(index) => self.integer((index >> PAGE_BITS) as u64),
            Position::Computed(index) => self.b.ins().ushr_imm_u(index, i64::from(TAG_BITS + PAGE_BITS)),
        };
        let table = if access == Access::Read { mutator::READ_VIEWS } else { mutator::WRITE_VIEWS };
        let (table, page) = (self.load_context(heap_field(table)), self.b.ins().iadd(skipped, first_page));
        let distance = self.b.ins().imul_imm_u(page, i64::from(WORD));
        let entry = self.b.ins().iadd(table, distance);
        self.load(entry, 0)
    }

    fn leave_if_retired(&mut self, place: Place) {
        let ((_, is_contended), exit) = (self.stamp_of(place.object), self.exit(Reason::Retired));
        self.proceed_if(is_contended, true, exit);
    }

    /// The view of `place`. If the object is to be used in place, it goes to the block that is returned.
    fn view_or_in_place(&mut self, place: Place, access: Access) -> (ir::Value, [Block; 2]) {
        let [unchecked, in_place] = [(); 2].map(|()| self.next_block());
        if access == Access::Read && matches!(place.route, Route::Either) {
            let is_free = self.is_free_to(place.object, place.kind, access);
            self.proceed_if(is_free, false, in_place);
        }
        let view = self.view(place, access, unchecked);
        // A shadow's slots are all words.
        if self.assumptions.runner == Runner::Mandatory {
            self.fall_out_to(in_place);
        } else if place.kind.element_size() != WORD as usize {
            let is_owner = self.b.ins().icmp(IntCC::Equal, view, place.object);
            self.proceed_if(is_owner, false, in_place);
        }
        (view, [unchecked, in_place])
    }

    /// Fills in the blocks that [`Translator::view_or_in_place`] gave, up to the access itself.
    fn go_in_place(&mut self, place: Place, access: Access, [unchecked, in_place]: [Block; 2]) {
        self.b.switch_to_block(unchecked);
        self.guard_stamp(place.object, place.kind, access);
        self.fall_into(in_place);
    }

    /// The value at `place`, which is guarded to be `wanted`. That one test also finds an absent slot.
    pub(super) fn load_contended(&mut self, place: Place, wanted: Type) -> ir::Value {
        let (unusual, done) = (self.cold_block(), self.next_block());
        let result = self.b.append_block_param(done, I64);
        let (view, in_place) = self.view_or_in_place(place, Access::Read);
        let (base, offset) = self.address(view, place.position, WORD as usize);
        let word = self.load(base, offset);
        self.deliver_if(word, wanted, done, unusual);

        self.b.switch_to_block(unusual);
        let (unready, failure) = (self.cold_block(), self.failure());
        if place.kind == Kind::Vector {
            let guess = self.take_ready_guess(word, base, offset, unready);
            self.deliver_if(guess, wanted, done, failure);
        } else {
            self.b.ins().jump(unready, &[]);
        }
        self.b.switch_to_block(unready);
        self.guard_tag(word, HEADER_TAG);
        self.leave_if_retired(place);
        let guess = self.guess(place);
        self.deliver_if(guess, wanted, done, failure);

        self.go_in_place(place, Access::Read, in_place);
        let value = self.load_in_place(place);
        if place.kind.element_size() == WORD as usize {
            self.deliver_if(value, wanted, done, failure);
        } else {
            self.b.ins().jump(done, &[value.into()]);
        }
        self.b.switch_to_block(done);
        result
    }

    /// Takes the guess in `word`, which is in the shadow's slot at `offset` from `base`, if it is ready.
    fn take_ready_guess(
        &mut self,
        word: ir::Value,
        base: ir::Value,
        offset: i32,
        otherwise: Block,
    ) -> ir::Value {
        let low = self.b.ins().band_imm_u(word, 0xFF);
        let is_ready = self.compare(IntCC::Equal, low, READY_BYTE);
        self.proceed_if(is_ready, true, otherwise);
        let guess = self.b.ins().sshr_imm_u(word, i64::from(AMOUNT_SHIFT));
        self.store(guess, base, offset);
        self.store(guess, base, offset + LOG_DISTANCE as i32);
        guess
    }

    /// Passes `word` to `done` if it is a fixnum, where that is `wanted`, or else if it is any known value.
    fn deliver_if(&mut self, word: ir::Value, wanted: Type, done: Block, otherwise: Block) {
        const _: () = assert!(PLACEHOLDER_TAG == 0b101 && HEADER_TAG == 0b111);
        if wanted == Type::Fixnum {
            let tag = self.b.ins().band_imm_u(word, TAG_MASK as i64);
            self.b.ins().brif(tag, otherwise, &[], done, &[word.into()]);
        } else {
            let difference = self.b.ins().iadd_imm_s(word, -(PLACEHOLDER_TAG as i64));
            let is_known = self.b.ins().band_imm_u(difference, PLACEHOLDER_TAG as i64);
            self.b.ins().brif(is_known, done, &[word.into()], otherwise, &[]);
        }
    }

    /// Calls a helper, which allocates nothing, for a slot that is absent.
    fn guess(&mut self, place: Place) -> ir::Value {
        let index = match place.position {
            Position::Fixed(index) => self.integer(index as u64),
            Position::Computed(index) => self.b.ins().ushr_imm_u(index, i64::from(TAG_BITS)),
        };
        let helper: unsafe extern "C" fn(&mut Context, Value, usize) -> u64 = entry::guess;
        let value = self.call_through_keeper(helper as usize, [place.object, index]);
        let (has_signalled, exit) =
            (self.compare(IntCC::Equal, value, SIGNALLED), self.exit(Reason::Handover));
        self.proceed_if(has_signalled, false, exit);
        value
    }

    pub(super) fn store_contended(&mut self, place: Place, register: Register) {
        let done = self.next_block();
        let (view, in_place) = self.view_or_in_place(place, Access::Write);
        let (base, offset) = self.address(view, place.position, WORD as usize);
        let value = self.pass_barrier(register, None, base, offset);
        // Release, as in place: the view may be the object itself.
        self.store_releasing(value, base, offset);
        self.b.ins().jump(done, &[]);

        self.go_in_place(place, Access::Write, in_place);
        self.store_in_place(place, register);
        self.fall_into(done);
    }
}

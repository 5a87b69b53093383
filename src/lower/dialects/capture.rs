//! `capture`, which sorts the values of a block under its keywords.
//!
//! ```text
//! capture spec [@size]
//! ```
//!
//! becomes
//!
//! ```lua
//! local size, position, run = nil, 1, nil
//! while position <= #spec do
//!   local item = spec[position]
//!   position = position + 1
//!   if item == word_size then
//!     if not run or run ~= size then size = {} run = size end
//!   elseif run then
//!     run[#run + 1] = item
//!   end
//! end
//! return setmetatable({size = rt.one_or_all(size)}, shape_size)
//! ```

use crate::base::kinds;
use crate::ir::{self, Binary, Nest, StmtKind};
use crate::lower::Lowerer;
use crate::prelude::{Depth, Piece};
use crate::syntax::WordKind;
use crate::tree::{Expr, Keyword};

impl<'a> Lowerer<'a, '_> {
    /// One pass over the data, with a branch for each keyword.
    pub fn capture(&mut self, data: Expr<'a>, keywords: &'a [Keyword<'a>]) -> ir::Expr<'a> {
        let value = self.value(data);
        let has_counts = keywords.iter().any(|keyword| keyword.count.is_some());
        self.inspect(data.node, if has_counts { Piece::TAKE_COUNTED.depth() } else { Depth::Shallow });
        let block = if self.is(data, kinds::ANY_BLOCK) {
            self.ir.stable(value)
        } else {
            let block = self.call_piece(Piece::A_BLOCK, &[value]);
            self.ir.hold("data", block)
        };
        let found: Vec<ir::Expr> =
            keywords.iter().map(|keyword| self.ir.counter(keyword.name.text, self.ir.nil())).collect();
        let (position, run) =
            (self.ir.counter("position", self.ir.int(1)), self.ir.counter("run", self.ir.nil()));
        self.repeat_while(self.ir.binary(Binary::AtMost, position, self.ir.length(block)), |this, _| {
            let item = this.ir.hold("item", this.ir.index(block, position));
            this.ir.assign(position, this.ir.plus(position, 1));
            let mut rest = this.block(|this| this.when(run, |this| this.push(run, item)));
            for (keyword, &found) in keywords.iter().zip(&found).rev() {
                let word = this.word(WordKind::Plain, keyword.name.text);
                let taken = this.block(|this| match keyword.count {
                    None => this.when(
                        this.ir.or(this.ir.not(run), this.ir.not(this.ir.equal(run, found))),
                        |this| {
                            this.ir.assign(found, this.ir.list(&[]));
                            this.ir.assign(run, found);
                        },
                    ),
                    Some(count) => {
                        let arguments =
                            [found, block, position, this.ir.int(count)].map(|value| this.exempt(value));
                        let taken = this.call_piece(Piece::TAKE_COUNTED, &arguments);
                        this.ir.assign(found, taken);
                        this.ir.assign_all(
                            &[position, run],
                            &[this.ir.plus(position, count.min(1 << 30)), this.ir.nil()],
                        );
                    }
                });
                rest = this.block(|this| this.ir.emit(StmtKind::If(this.ir.equal(item, word), taken, rest)));
            }
            this.ir.splice(rest);
        });
        let result = |(keyword, &found): (&Keyword<'a>, &ir::Expr<'a>)| {
            (
                keyword.name.text,
                self.call_piece(
                    if keyword.count.is_some() { Piece::UNBOX } else { Piece::ONE_OR_ALL },
                    &[found],
                ),
            )
        };
        let fields: Vec<_> = keywords.iter().zip(&found).map(result).collect();
        self.record(&fields, None)
    }
}

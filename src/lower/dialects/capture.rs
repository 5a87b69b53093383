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
use crate::ir::{Binary, Effect, StmtKind};
use crate::lower::{Lowerer, Lua};
use crate::syntax::WordKind;
use crate::tree::{Expr, Keyword};

impl<'a> Lowerer<'a, '_> {
    /// One pass over the data, with a branch for each keyword.
    pub fn capture(&mut self, data: Expr<'a>, keywords: &'a [Keyword<'a>]) -> Lua<'a> {
        let value = self.value(data);
        self.facts.observe(data.node, keywords.iter().any(|keyword| keyword.count.is_some()));
        let block = if self.is(data, kinds::ANY_BLOCK) {
            self.stable(value)
        } else {
            self.hold("data", self.ask("a_block", &[value]))
        };
        let found: Vec<Lua> =
            keywords.iter().map(|keyword| self.counter(keyword.name.text, self.nil())).collect();
        let (position, run) = (self.counter("position", self.int(1)), self.counter("run", self.nil()));
        self.repeat_while(self.binary(Binary::AtMost, position, self.length(block)), |this, _| {
            let item = this.hold("item", this.index(block, position));
            this.assign(position, this.plus(position, 1));
            let mut rest = this.block(|this| this.when(run, |this| this.push(run, item)));
            for (keyword, &found) in keywords.iter().zip(&found).rev() {
                let word = this.word(WordKind::Plain, keyword.name.text);
                let taken = this.block(|this| match keyword.count {
                    None => this.when(this.or(this.not(run), this.not(this.equal(run, found))), |this| {
                        this.assign(found, this.list(&[]));
                        this.assign(run, found);
                    }),
                    Some(count) => {
                        this.assign(
                            found,
                            this.ask("take_counted", &[found, block, position, this.int(count)]),
                        );
                        this.assign_all(
                            &[position, run],
                            &[this.plus(position, count.min(1 << 30)), this.nil()],
                        );
                    }
                });
                rest = this.block(|this| this.emit(StmtKind::If(this.equal(item, word), taken, rest)));
            }
            this.out.extend(rest);
        });
        let result = |(keyword, &found): (&Keyword<'a>, &Lua<'a>)| {
            (
                keyword.name.text,
                self.call_with(
                    self.rt(if keyword.count.is_some() { "unbox" } else { "one_or_all" }),
                    None,
                    &[found],
                    Effect::Reads,
                ),
            )
        };
        let fields: Vec<_> = keywords.iter().zip(&found).map(result).collect();
        self.record(&fields, None)
    }
}

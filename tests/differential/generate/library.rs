//! `std`, sets, conversions, and the built-ins that take a function.

use super::Generator;
use crate::tree::{Node, Op};
use crate::types::Ty;

const TYPE_TESTS: &[&str] = &[
    "number?",
    "money?",
    "map?",
    "set?",
    "context?",
    "object?",
    "word?",
    "lit-word?",
    "is? scalar!",
    "is? any-word!",
];
const CUSTOM_TESTS: &[&str] = &[
    "is? label!",
    "is? colour!",
    "is? exact-colour!",
    "is? positive!",
    "is? short!",
    "is? assorted!",
    "is? record!",
];

impl Generator {
    pub fn library(&mut self, ty: &Ty) -> Option<Node> {
        let other = &self.data_type();
        let (integer, number) = (&Ty::Integer, &Ty::Number);
        match ty {
            Ty::Integer => self.one_of(&[
                (2, &|this| {
                    this.some_native(&["std/math/clamp", "std/math/wrap", "std/math/approach"], &[ty, ty, ty])
                }),
                (1, &|this| this.native("std/math/sign", &[ty])),
                (1, &|this| this.some_native(&["std/bits/bit-and", "std/bits/bit-xor"], &[ty, ty])),
                (2, &|this| this.native("std/collections/sum", &[&ty.block()])),
                (2, &|this| {
                    let from = this.pick(&[Ty::Number, Ty::Money, Ty::String]);
                    this.native("to integer!", &[&from])
                }),
                (2, &|this| {
                    matches!(other, Ty::Map(_) | Ty::Set(_) | Ty::Context(_))
                        .then(|| this.native("length", &[other]))?
                }),
            ]),
            Ty::Number => self.one_of(&[
                (2, &|this| this.native("std/collections/sum", &[&ty.block()])),
                (1, &|this| this.native("to float!", &[ty])),
                (1, &|this| this.native("to float!", &[&Ty::Money])),
            ]),
            Ty::Money => self.native("to money!", &[integer]),
            Ty::String if self.chance(50) => self.positioned("std/collections/repeat", &[ty]),
            Ty::String => self.on_built_block("rejoin", other),
            Ty::Logic => self.one_of(&[
                (2, &|this| this.some_native(TYPE_TESTS, &[&Ty::Any])),
                (4, &|this| (!this.is_folded).then(|| this.some_native(CUSTOM_TESTS, &[other]))?),
                (1, &|this| this.on_built_block("all?", other)),
                (1, &|this| this.on_built_block("any?", &Ty::Any)),
                (3, &|this| match other {
                    Ty::Set(item) => this.native("has?", &[other, item]),
                    Ty::Context(_) => this.native("frozen?", &[other]),
                    _ => None,
                }),
                (2, &|this| {
                    let held =
                        this.find(|variable| matches!(variable.believed, Ty::Function(_) | Ty::Lazy))?;
                    let word = Op::GetWord(held.name).leaf();
                    Some(if held.believed == Ty::Lazy {
                        Op::Native("function?").of([word])
                    } else {
                        Op::Binary("=").of([word, this.expression(&held.believed)])
                    })
                }),
            ]),
            Ty::Maybe(item) => {
                self.native("find/where", &[&item.block(), &Ty::function(vec![(**item).clone()], Ty::Logic)])
            }
            Ty::Any => self.one_of(&[
                (2, &|this| this.native("type", &[ty])),
                (1, &|this| this.native("to word!", &[&Ty::Word])),
                (1, &|this| this.native("to block!", &[other])),
                (1, &|this| {
                    this.some_native(
                        &["std/collections/flatten/deep", "std/collections/tally"],
                        &[&other.block()],
                    )
                }),
                (1, &|this| this.native("std/collections/zip", &[&other.block(), &ty.block()])),
                (1, &|this| {
                    this.native(
                        "std/collections/group-by",
                        &[&other.block(), &Ty::function(vec![other.clone()], Ty::Integer)],
                    )
                }),
                (1, &|this| matches!(other, Ty::Map(_)).then(|| this.native("words", &[other]))?),
            ]),
            Ty::Set(item) => self.one_of(&[
                (3, &|this| this.listed("make set!", item)),
                (1, &|this| this.on_built_block("make set!", item)),
                (3, &|this| this.some_native(&["union", "intersect"], &[ty, ty])),
                (1, &|this| this.native("copy", &[ty])),
                (2, &|this| (**item == Ty::String).then(|| this.native("charset", &[item]))?),
            ]),
            Ty::Block(item) => {
                let function = |parameters: &[&Ty], result: &Ty| {
                    Ty::function(parameters.iter().map(|&ty| ty.clone()).collect(), result.clone())
                };
                self.one_of(&[
                    (3, &|this| {
                        let name = this.pick(&[
                            "std/collections/take",
                            "std/collections/drop",
                            "std/collections/rotate",
                        ]);
                        this.positioned(name, &[ty])
                    }),
                    (1, &|this| this.native("std/collections/unique", &[ty])),
                    (1, &|this| this.native("std/collections/interleave", &[ty, ty])),
                    (1, &|this| this.native("std/collections/flatten", &[&ty.block()])),
                    (3, &|this| {
                        this.native("std/collections/each", &[&other.block(), &function(&[other], item)])
                    }),
                    (1, &|this| this.native("std/collections/scan", &[ty, &function(&[item, item], item)])),
                    (1, &|this| {
                        this.native(
                            "std/collections/zip-with",
                            &[ty, &other.block(), &function(&[item, other], item)],
                        )
                    }),
                    (2, &|this| this.native("sort/by", &[ty, &function(&[item], number)])),
                    (1, &|this| {
                        item.is_scalar()
                            .then(|| this.positioned("std/collections/repeat", &[item]))
                            .filter(|_| **item != Ty::String)?
                    }),
                    (1, &|this| this.on_built_block("reduce", item)),
                    (1, &|this| {
                        matches!(**item, Ty::Integer | Ty::String).then(|| {
                            Op::Members
                                .of([this.looping(false, |this| this.expression(&Ty::Set(item.clone())))])
                        })
                    }),
                    (4, &|this| match &**item {
                        Ty::Block(_) => this.positioned("std/collections/partition", &[item]),
                        Ty::Number => this.native("to block!", &[&Ty::Pair]),
                        Ty::Integer => match this.below(4) {
                            0 => this.native("std/collections/range", &[integer, integer]),
                            1 => this.native("std/collections/range/by", &[integer, integer, integer]),
                            2 => this.native("std/collections/where", &[&Ty::Any.block()]),
                            _ => this.native("std/collections/grade", &[ty]),
                        },
                        _ => None,
                    }),
                ])
            }
            _ => None,
        }
    }

    /// A built-in that usually takes a literal block of code, given one that is built as the program runs.
    fn on_built_block(&mut self, name: &'static str, item: &Ty) -> Option<Node> {
        item.is_data().then(|| Op::Native(name).of([Op::Native("copy").of([self.expression(&item.block())])]))
    }
}

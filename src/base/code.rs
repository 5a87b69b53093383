//! The table of diagnostic codes. Each has a section in `docs/diagnostics.md`.

use super::diagnostic::Severity;
use std::fmt;

macro_rules! codes {
    ($($code:ident $name:literal $severity:ident;)*) => {
        /// A kind of mistake. Its name is stable, and `kintsugi explain` describes it.
        #[derive(Clone, Copy, Debug, PartialEq, Eq)]
        #[allow(clippy::enum_variant_names, reason = "each variant spells the name of its code")]
        pub enum Code { $($code),* }

        impl Code {
            #[cfg(test)]
            pub const ALL: &[Code] = &[$(Code::$code),*];

            pub fn name(self) -> &'static str {
                match self { $(Code::$code => $name),* }
            }

            /// How bad it is, unless the code that has it may be meant to fail.
            pub fn severity(self) -> Severity {
                match self { $(Code::$code => Severity::$severity),* }
            }
        }
    };
}

codes! {
    // Reading the text
    CallSyntax "call-syntax" Error;
    Comma "comma" Error;
    CommentSyntax "comment-syntax" Error;
    CurlyQuotes "curly-quotes" Error;
    Encoding "encoding" Error;
    FileTooLarge "file-too-large" Error;
    LookalikeWord "lookalike-word" Warning;
    MalformedLiteral "malformed-literal" Error;
    MalformedWord "malformed-word" Error;
    MismatchedBracket "mismatched-bracket" Error;
    TooDeep "too-deep" Error;
    TooManyErrors "too-many-errors" Error;
    UnclosedBracket "unclosed-bracket" Error;
    UnclosedString "unclosed-string" Error;
    UnexpectedBracket "unexpected-bracket" Error;
    UnexpectedCharacter "unexpected-character" Error;

    // Words and calls
    ArityClash "arity-clash" Error;
    ConstantAssigned "constant-assigned" Error;
    ForeignArguments "foreign-arguments" Error;
    MissingMethod "missing-method" Error;
    MissingOperand "missing-operand" Error;
    MissingValue "missing-value" Error;
    NotAValue "not-a-value" Error;
    SelfAssigned "self-assigned" Error;
    TooFewArguments "too-few-arguments" Error;
    UnboundWord "unbound-word" Error;
    UnknownForeign "unknown-foreign" Warning;
    UnknownRefinement "unknown-refinement" Error;
    UnknownType "unknown-type" Error;
    UnsettledArity "unsettled-arity" Error;

    // Forms and dialects
    BadConstant "bad-constant" Error;
    BadDialect "bad-dialect" Error;
    BadRule "bad-rule" Error;
    BadSpec "bad-spec" Error;
    BadType "bad-type" Error;
    BlockAsCode "block-as-code" Error;
    Misplaced "misplaced" Error;

    // Files and compile time
    BadHeader "bad-header" Error;
    BadImport "bad-import" Error;
    CompileTime "compile-time" Error;
    ImportCycle "import-cycle" Error;
    MissingModule "missing-module" Error;
    RunawayExpansion "runaway-expansion" Error;

    // The target
    ConstGivenUp "const-given-up" Warning;
    Internal "internal" Error;
    BadLua "bad-lua" Error;
    LuaLimit "lua-limit" Error;
    TooComplex "too-complex" Error;
    OutOfRange "out-of-range" Error;

    // Warnings about meaning
    EqualsAssignment "equals-assignment" Warning;
    LeftOverValue "left-over-value" Warning;
    MinusSpacing "minus-spacing" Warning;
    MissingField "missing-field" Warning;
    MissingParens "missing-parens" Warning;
    SwallowedLine "swallowed-line" Warning;
    SwallowedOperator "swallowed-operator" Warning;
    UncalledForeign "uncalled-foreign" Warning;
    UncoveredMember "uncovered-member" Warning;
    UnknownField "unknown-field" Warning;
    UnreachableArm "unreachable-arm" Warning;
    UnusedLocal "unused-local" Warning;
    UnusedValue "unused-value" Warning;
    WrongType "wrong-type" Warning;

    // An error that ends a running program is shown as a diagnostic is, but under no name.
    Uncaught "" Error;
}

impl fmt::Display for Code {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        out.write_str(self.name())
    }
}

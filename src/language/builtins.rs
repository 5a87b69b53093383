//! The table of built-in functions.
//!
//! A row is the variant, the name, the piece of the prelude with its parameters, the refinements with
//! theirs, and after the arrow the [`Effects`], the [`FlowRule`] and the documentation.

use super::{Effects, FlowRule};
use crate::base::kinds::*;

const SIZED: Kinds = STRING.or(COLLECTION);
const PATH: Kinds = FILE.or(STRING);
const VECTOR: Kinds = NUMBER.or(PAIR);

/// What foreign code may have handed over, among the kinds that can work.
fn among(kinds: Kinds, allowed: Kinds) -> Kinds {
    if kinds.meets(FOREIGN) { allowed } else { kinds & allowed }
}

const SAME_STRING: FlowRule = FlowRule::Computed(|text, _| among(text, STRING));
const SAME_NUMBER: FlowRule = FlowRule::Computed(|a, b| among(a | b, VECTOR | MONEY));
const JOINED: FlowRule = FlowRule::Computed(|a, b| text_of(a) | text_of(b));
const POWER: FlowRule =
    FlowRule::Computed(|a, b| if a.only(FLOAT) || b.only(FLOAT) { FLOAT } else { NUMBER });

/// The kinds of string that the text of such a value can be.
pub fn text_of(kinds: Kinds) -> Kinds {
    if (kinds - (NIL | LOGIC | SCALAR | ASCII | (ANY_WORD - CASED))).is_empty() { ASCII } else { STRING }
}

struct Row {
    name: &'static str,
    helper: &'static str,
    parameters: &'static [(&'static str, Kinds)],
    refinements: &'static [(&'static str, &'static [&'static str])],
    flow: FlowRule,
    effects: Effects,
    doc: &'static str,
}

macro_rules! builtins {
    ($($builtin:ident $name:literal $helper:ident ($($parameter:ident: $accepts:expr),*)
       $(/ $refinement:literal [$($extra:ident)*])* => $effects:ident $flow:expr, $doc:literal;)*) => {
        /// A built-in function.
        ///
        /// Unless lowering knows better, a call is `rt.piece(arguments)`, followed for each refinement
        /// in order by a logic and then its own arguments; what is unused at the end is left out. The
        /// piece makes every check that the language asks for.
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
        pub enum Builtin { $($builtin),* }

        impl Builtin {
            pub const ALL: &[Builtin] = &[$(Builtin::$builtin),*];

            /// The built-in whose whole name this is, such as `random/int`.
            pub fn named(name: &str) -> Option<Builtin> {
                match name {
                    $($name => Some(Builtin::$builtin),)*
                    _ => None,
                }
            }
        }

        static ROWS: &[Row] = {
            use FlowRule::*;
            &[$(Row {
                name: $name,
                helper: stringify!($helper),
                parameters: &[$((stringify!($parameter), $accepts)),*],
                refinements: &[$(($refinement, &[$(stringify!($extra)),*])),*],
                flow: $flow,
                effects: Effects::$effects,
                doc: $doc,
            }),*]
        };
    };
}

impl Builtin {
    fn row(self) -> &'static Row {
        &ROWS[self as usize]
    }

    pub fn name(self) -> &'static str {
        self.row().name
    }

    pub fn helper(self) -> &'static str {
        self.row().helper
    }

    /// Each parameter's name, with the kinds that can work.
    pub fn parameters(self) -> &'static [(&'static str, Kinds)] {
        self.row().parameters
    }

    /// Each refinement's name, with the names of its own parameters.
    pub fn refinements(self) -> &'static [(&'static str, &'static [&'static str])] {
        self.row().refinements
    }

    /// The number of arguments that a call takes, given which refinements it uses.
    pub fn arity(self, is_used: impl Fn(&str) -> bool) -> usize {
        let refinements = self.refinements().iter().map(|(name, own)| (*name, own.len()));
        super::arity(self.parameters().len(), refinements, is_used)
    }

    pub fn flow(self) -> FlowRule {
        self.row().flow
    }

    pub fn effects(self) -> Effects {
        self.row().effects
    }

    /// Whether it moves the parts of its arguments about without looking inside them.
    pub fn is_shallow(self) -> bool {
        use Builtin::*;
        matches!(
            self,
            Length
                | IsEmpty
                | First
                | Second
                | Last
                | Pick
                | Append
                | Insert
                | Remove
                | Copy
                | Subset
                | Reverse
                | Sort
                | RandomChoice
                | Words
                | Type
        )
    }

    pub fn doc(self) -> &'static str {
        self.row().doc
    }
}

builtins! {
    Print "print" print(value: ANY) /"no-newline"[] => Acts Always(NONE), "Writes a value's text.";
    Probe "probe" probe(value: ANY) => Acts Argument, "Writes a value's source form, and yields the value.";
    Not "not" is_falsy(value: ANY) => Pure Always(LOGIC), "True for false and none.";
    Assert "assert" assert(value: ANY) => Checks Truthy, "Yields a truthy value, and raises 'user otherwise.";
    Error "error" raise(kind: ANY_WORD.or(STRING), message: ANY, data: ANY) => Acts Raise, "Raises an error.";
    Rethrow "rethrow" rethrow(result: RECORD) => Acts Rethrow, "Raises a failed result again, or yields a successful one's value.";
    Exit "exit" exit(status: NUMBER) => Acts Nothing, "Ends the program with a status.";

    Length "length" length(series: SIZED) => Pure Always(INTEGER), "The number of elements, characters or entries.";
    IsEmpty "empty?" is_empty(series: SIZED) => Pure Always(LOGIC), "Whether the length is 0.";
    First "first" first(series: SERIES) => Pure Element, "The element at position 1.";
    Second "second" second(series: SERIES) => Pure Element, "The element at position 2.";
    Last "last" last(series: SERIES) => Pure Element, "The element at the end.";
    Pick "pick" pick(series: SERIES, position: NUMBER) => Pure Element, "The element at a position, from 1.";
    Append "append" append(block: ANY_BLOCK, value: ANY) /"only"[] => Acts Append, "Adds to the end of a block, splicing a block unless /only.";
    Insert "insert" insert(series: SERIES, value: ANY, position: NUMBER) => Acts Insert, "Puts a value before a position.";
    Remove "remove" remove(series: SERIES.or(MAP), position: ANY) => Acts Remove, "Takes out the element at a position, or a map's key.";
    Copy "copy" copy(value: ANY) /"deep"[] => Pure Copy, "A copy of a collection.";
    Find "find" find(series: SERIES, value: ANY) /"where"[] => Checks Find, "The position of a value, or with /where the first element that passes a test.";
    Has "has?" has(collection: ANY, value: ANY) => Pure Always(LOGIC), "Whether a value, substring, key or member is there.";
    Select "select" select(collection: ANY, key: ANY) => Pure Lookup, "The value under a key or after a word, or none.";
    Subset "subset" subset(series: SERIES, start: NUMBER, count: NUMBER) => Pure Part, "A copy of part of a series.";
    Reverse "reverse" reverse(series: SERIES) => Pure Part, "A new series, back to front.";
    Replace "replace" replace(series: SERIES, old: ANY, new: ANY) /"first"[] => Pure EditedCopy, "A new series with each match replaced.";
    Pad "pad" pad(series: SERIES, width: NUMBER, fill: ANY) /"right"[] => Pure EditedCopy, "A new series, filled out to a width.";
    Sort "sort" sort(series: SERIES) /"by"[key] => Acts Sort, "Sorts a block in place, or a string as a new one. Stable.";

    Join "join" join(a: ANY, b: ANY) => Pure JOINED, "The text of two values, end to end.";
    Split "split" split(text: STRING, separator: STRING) => Pure Split, "The pieces between separators.";
    Trim "trim" trim(text: STRING) => Pure SAME_STRING, "Without white space at either end.";
    Uppercase "uppercase" uppercase(text: STRING) => Pure SAME_STRING, "With ASCII letters in upper case.";
    Lowercase "lowercase" lowercase(text: STRING) => Pure SAME_STRING, "With ASCII letters in lower case.";
    StartsWith "starts-with?" starts_with(text: STRING, prefix: STRING) => Pure Always(LOGIC), "Whether a string starts with another.";
    EndsWith "ends-with?" ends_with(text: STRING, suffix: STRING) => Pure Always(LOGIC), "Whether a string ends with another.";
    Byte "byte" byte(text: STRING) => Pure Always(INTEGER), "The first byte of a string.";
    Char "char" char(byte: NUMBER) => Pure Character, "The string of one byte.";

    Abs "abs" abs(value: VECTOR) => Pure SAME_NUMBER, "The size of a number, or of each part of a pair.";
    Negate "negate" negate(value: VECTOR.or(MONEY)) => Pure SAME_NUMBER, "A number, pair or money with its sign turned.";
    Min "min" min(a: VECTOR, b: VECTOR) => Pure SAME_NUMBER, "The lesser number; for pairs, part by part.";
    Max "max" max(a: VECTOR, b: VECTOR) => Pure SAME_NUMBER, "The greater number; for pairs, part by part.";
    Round "round" round(value: NUMBER) /"down"[] /"up"[] => Pure Always(INTEGER), "The nearest integer; /down is toward zero and /up away from it.";
    Floor "floor" floor(value: NUMBER) => Pure Always(INTEGER), "The integer at or below a number.";
    Ceil "ceil" ceil(value: NUMBER) => Pure Always(INTEGER), "The integer at or above a number.";
    IsOdd "odd?" is_odd(value: INTEGER) => Pure Always(LOGIC), "Whether an integer is odd.";
    IsEven "even?" is_even(value: INTEGER) => Pure Always(LOGIC), "Whether an integer is even.";
    Sqrt "sqrt" sqrt(value: NUMBER) => Pure Always(FLOAT), "The square root.";
    Sin "sin" sin(radians: NUMBER) => Pure Always(FLOAT), "The sine.";
    Cos "cos" cos(radians: NUMBER) => Pure Always(FLOAT), "The cosine.";
    Tan "tan" tan(radians: NUMBER) => Pure Always(FLOAT), "The tangent.";
    Asin "asin" asin(value: NUMBER) => Pure Always(FLOAT), "The arc sine, in radians.";
    Acos "acos" acos(value: NUMBER) => Pure Always(FLOAT), "The arc cosine, in radians.";
    Atan2 "atan2" atan2(y: NUMBER, x: NUMBER) => Pure Always(FLOAT), "The direction of a point, in radians.";
    Exp "exp" exp(value: NUMBER) => Pure Always(FLOAT), "e to a power.";
    Log "log" log(value: NUMBER) => Pure Always(FLOAT), "The natural logarithm.";
    Log10 "log10" log10(value: NUMBER) => Pure Always(FLOAT), "The logarithm to base 10.";
    ToDegrees "to-degrees" to_degrees(radians: NUMBER) => Pure Always(FLOAT), "Radians as degrees.";
    ToRadians "to-radians" to_radians(degrees: NUMBER) => Pure Always(FLOAT), "Degrees as radians.";
    Pow "pow" pow(base: NUMBER, exponent: NUMBER) => Pure POWER, "A number to a power.";
    Random "random" random(limit: NUMBER) => Acts Always(FLOAT), "A float from 0 up to, but short of, a limit.";
    RandomInt "random/int" random_int(limit: NUMBER) => Acts Always(INTEGER), "An integer from 1 to a limit.";
    RandomRange "random/range" random_range(low: NUMBER, high: NUMBER) => Acts Always(FLOAT), "A float from low up to, but short of, high.";
    RandomIntRange "random/int/range" random_int_range(low: NUMBER, high: NUMBER) => Acts Always(INTEGER), "An integer from low to high.";
    RandomChoice "random/choice" random_choice(block: ANY_BLOCK) => Acts Lookup, "One element, or none from an empty block.";
    RandomSeed "random/seed" random_seed(seed: NUMBER) => Acts Always(NONE), "Makes the numbers that follow repeatable.";

    Now "now" now() => Senses Always(INTEGER), "Seconds since 1970.";
    TimeNow "time/now" time_now() => Senses Always(TIME), "The local time.";
    DateNow "date/now" date_now() => Senses Always(DATE), "The local date.";
    TimeFromEpoch "time/from-epoch" time_from_epoch(seconds: NUMBER) => Pure Always(TIME), "The local time at a moment.";
    DateFromEpoch "date/from-epoch" date_from_epoch(seconds: NUMBER) => Pure Always(DATE), "The local date at a moment.";
    TimeHours "time/hours" time_hours(time: TIME) => Pure Always(INTEGER), "The hour of a time.";
    TimeMinutes "time/minutes" time_minutes(time: TIME) => Pure Always(INTEGER), "The minute of a time.";
    TimeSeconds "time/seconds" time_seconds(time: TIME) => Pure Always(INTEGER), "The second of a time.";
    TimeToSeconds "time/to-seconds" time_to_seconds(time: TIME) => Pure Always(INTEGER), "Seconds since midnight.";
    DateYear "date/year" date_year(date: DATE) => Pure Always(INTEGER), "The year of a date.";
    DateMonth "date/month" date_month(date: DATE) => Pure Always(INTEGER), "The month of a date.";
    DateDay "date/day" date_day(date: DATE) => Pure Always(INTEGER), "The day of the month.";
    DateWeekday "date/weekday" date_weekday(date: DATE) => Pure Always(ASCII), "The name of the day of the week.";

    Charset "charset" charset(characters: SERIES) => Pure Characters, "The set of a string's characters, or of a block of classes and strings.";
    Union "union" union(a: SET, b: SET) => Pure Combine(SET), "The members of either set.";
    Intersect "intersect" intersect(a: SET, b: SET) => Pure Combine(SET), "The members of both sets.";
    Words "words" words(collection: KEYED) => Pure Keys, "A block of a map's keys, or of a context's or object's field names.";
    Merge "merge" merge(a: KEYED, b: KEYED) /"deep"[] /"freeze"[] => Pure Merge, "A new context; the second wins except where it holds none.";
    Freeze "freeze" freeze(context: RECORD) /"deep"[] => Pure Combine(OBJECT), "An object! copy that cannot be changed.";
    IsFrozen "frozen?" is_object(value: ANY) => Pure Always(LOGIC), "Whether a value is an object!.";
    Type "type" type_of(value: ANY) => Pure Always(TYPE), "The type of a value.";
    Is "is?" is(type: ANY, value: ANY) => Acts TypeTest, "Whether a value matches a type, template or rule block.";
    To "to" to(type: TYPE, value: ANY) => Checks Convert, "Converts a value to a type.";

    Read "read" read(file: PATH) => Acts Always(STRING), "The contents of a file.";
    ReadLines "read/lines" read_lines(file: PATH) => Acts Strings, "The lines of a file.";
    ReadDir "read/dir" read_dir(folder: PATH) => Acts Strings, "The names in a folder, sorted.";
    ReadStdin "read/stdin" read_stdin(prompt: ANY) => Acts Always(STRING.or(NONE)), "One line of standard input, or none at its end.";
    Write "write" write(file: PATH, text: ANY) => Acts Always(NONE), "Replaces a file's contents.";
    Exists "exists?" exists(file: PATH) => Senses Always(LOGIC), "Whether a file or folder is there.";
    IsDir "dir?" is_dir(file: PATH) => Senses Always(LOGIC), "Whether a folder is there.";
    Save "save" save(file: PATH, value: ANY) => Acts Always(NONE), "Stores a value in a file, whole or not at all.";
    Load "load" load(file: PATH) /"header"[] /"eval"[] => Checks Load, "Reads a file as data.";
    SystemArgs "system/args" system_args() => Senses Strings, "The program's arguments, as strings.";
}

//! The table of built-in functions.

use super::{Builtin, Effects, FlowRule};
use crate::base::kinds::*;

const SPECIAL: FlowRule = FlowRule::Special;
const ELEMENT: FlowRule = FlowRule::Element;
const SIZED: Kinds = STRING.or(COLLECTION);
const PATH: Kinds = FILE.or(STRING);
const VECTOR: Kinds = NUMBER.or(PAIR);

const READS: Effects = Effects { acts: false, is_shallow: false };
const MOVES: Effects = Effects { acts: false, is_shallow: true };
const ACTS: Effects = Effects { acts: true, is_shallow: false };
const REARRANGES: Effects = Effects { acts: true, is_shallow: true };

const fn just(kinds: Kinds) -> FlowRule {
    FlowRule::Kinds(kinds)
}

/// What foreign code may have handed over, among the kinds that can work.
fn among(kinds: Kinds, allowed: Kinds) -> Kinds {
    if kinds.meets(FOREIGN) { allowed } else { kinds & allowed }
}

const SAME_STRING: FlowRule = FlowRule::Computed(|text, _| among(text, STRING));
const SAME_NUMBER: FlowRule = FlowRule::Computed(|a, b| among(a | b, VECTOR | MONEY));
const ROUNDED: FlowRule = just(INTEGER);
const JOINED: FlowRule = FlowRule::Computed(|a, b| text_of(a) | text_of(b));
const POWER: FlowRule =
    FlowRule::Computed(|a, b| if a.only(FLOAT) || b.only(FLOAT) { FLOAT } else { NUMBER });

/// The kinds of string that the text of such a value can be.
pub fn text_of(kinds: Kinds) -> Kinds {
    if (kinds - (NIL | LOGIC | SCALAR | ASCII | (ANY_WORD - CASED))).is_empty() { ASCII } else { STRING }
}

macro_rules! builtins {
    ($($name:literal $helper:ident ($($parameter:ident: $accepts:expr),*)
       $(/ $refinement:literal [$($extra:ident)*])* => $effects:ident $yields:expr, $doc:literal;)*) => {
        pub static BUILTINS: &[Builtin] = &[$(Builtin {
            name: $name,
            helper: stringify!($helper),
            parameters: &[$((stringify!($parameter), $accepts)),*],
            refinements: &[$(($refinement, &[$(stringify!($extra)),*])),*],
            yields: $yields,
            effects: $effects,
            doc: $doc,
        }),*];
    };
}

builtins! {
    "print" print(value: ANY) /"no-newline"[] => ACTS just(NONE), "Writes a value's text.";
    "probe" probe(value: ANY) => ACTS SPECIAL, "Writes a value's source form, and yields the value.";
    "not" is_falsy(value: ANY) => READS just(LOGIC), "True for false and none.";
    "assert" assert(value: ANY) => READS SPECIAL, "Yields a truthy value, and raises 'user otherwise.";
    "error" raise(kind: ANY_WORD.or(STRING), message: ANY, data: ANY) => ACTS SPECIAL, "Raises an error.";
    "rethrow" rethrow(result: RECORD) => ACTS SPECIAL, "Raises a failed result again, or yields a successful one's value.";
    "exit" exit(status: NUMBER) => ACTS FlowRule::Nothing, "Ends the program with a status.";

    "length" length(series: SIZED) => MOVES just(INTEGER), "The number of elements, characters or entries.";
    "empty?" is_empty(series: SIZED) => MOVES just(LOGIC), "Whether the length is 0.";
    "first" first(series: SERIES) => MOVES ELEMENT, "The element at position 1.";
    "second" second(series: SERIES) => MOVES ELEMENT, "The element at position 2.";
    "last" last(series: SERIES) => MOVES ELEMENT, "The element at the end.";
    "pick" pick(series: SERIES, position: NUMBER) => MOVES ELEMENT, "The element at a position, from 1.";
    "append" append(block: ANY_BLOCK, value: ANY) /"only"[] => REARRANGES SPECIAL, "Adds to the end of a block, splicing a block unless /only.";
    "insert" insert(series: SERIES, value: ANY, position: NUMBER) => REARRANGES SPECIAL, "Puts a value before a position.";
    "remove" remove(series: SERIES.or(MAP), position: ANY) => REARRANGES SPECIAL, "Takes out the element at a position, or a map's key.";
    "copy" copy(value: ANY) /"deep"[] => MOVES SPECIAL, "A copy of a collection.";
    "find" find(series: SERIES, value: ANY) /"where"[] => READS SPECIAL, "The position of a value, or with /where the first element that passes a test.";
    "has?" has(collection: ANY, value: ANY) => READS just(LOGIC), "Whether a value, substring, key or member is there.";
    "select" select(collection: ANY, key: ANY) => READS SPECIAL, "The value under a key or after a word, or none.";
    "subset" subset(series: SERIES, start: NUMBER, count: NUMBER) => MOVES SPECIAL, "A copy of part of a series.";
    "reverse" reverse(series: SERIES) => MOVES SPECIAL, "A new series, back to front.";
    "replace" replace(series: SERIES, old: ANY, new: ANY) /"first"[] => READS SPECIAL, "A new series with each match replaced.";
    "pad" pad(series: SERIES, width: NUMBER, fill: ANY) /"right"[] => READS SPECIAL, "A new series, filled out to a width.";
    "sort" sort(series: SERIES) /"by"[key] => REARRANGES SPECIAL, "Sorts a block in place, or a string as a new one. Stable.";

    "join" join(a: ANY, b: ANY) => READS JOINED, "The text of two values, end to end.";
    "split" split(text: STRING, separator: STRING) => READS SPECIAL, "The pieces between separators.";
    "trim" trim(text: STRING) => READS SAME_STRING, "Without white space at either end.";
    "uppercase" uppercase(text: STRING) => READS SAME_STRING, "With ASCII letters in upper case.";
    "lowercase" lowercase(text: STRING) => READS SAME_STRING, "With ASCII letters in lower case.";
    "starts-with?" starts_with(text: STRING, prefix: STRING) => READS just(LOGIC), "Whether a string starts with another.";
    "ends-with?" ends_with(text: STRING, suffix: STRING) => READS just(LOGIC), "Whether a string ends with another.";
    "byte" byte(text: STRING) => READS just(INTEGER), "The first byte of a string.";
    "char" char(byte: NUMBER) => READS just(STRING), "The string of one byte.";

    "abs" abs(value: VECTOR) => READS SAME_NUMBER, "The size of a number, or of each part of a pair.";
    "negate" negate(value: VECTOR.or(MONEY)) => READS SAME_NUMBER, "A number, pair or money with its sign turned.";
    "min" min(a: VECTOR, b: VECTOR) => READS SAME_NUMBER, "The lesser number; for pairs, part by part.";
    "max" max(a: VECTOR, b: VECTOR) => READS SAME_NUMBER, "The greater number; for pairs, part by part.";
    "round" round(value: NUMBER) /"down"[] /"up"[] => READS ROUNDED, "The nearest integer; /down is toward zero and /up away from it.";
    "floor" floor(value: NUMBER) => READS ROUNDED, "The integer at or below a number.";
    "ceil" ceil(value: NUMBER) => READS ROUNDED, "The integer at or above a number.";
    "odd?" is_odd(value: INTEGER) => READS just(LOGIC), "Whether an integer is odd.";
    "even?" is_even(value: INTEGER) => READS just(LOGIC), "Whether an integer is even.";
    "sqrt" sqrt(value: NUMBER) => READS just(FLOAT), "The square root.";
    "sin" sin(radians: NUMBER) => READS just(FLOAT), "The sine.";
    "cos" cos(radians: NUMBER) => READS just(FLOAT), "The cosine.";
    "tan" tan(radians: NUMBER) => READS just(FLOAT), "The tangent.";
    "asin" asin(value: NUMBER) => READS just(FLOAT), "The arc sine, in radians.";
    "acos" acos(value: NUMBER) => READS just(FLOAT), "The arc cosine, in radians.";
    "atan2" atan2(y: NUMBER, x: NUMBER) => READS just(FLOAT), "The direction of a point, in radians.";
    "exp" exp(value: NUMBER) => READS just(FLOAT), "e to a power.";
    "log" log(value: NUMBER) => READS just(FLOAT), "The natural logarithm.";
    "log10" log10(value: NUMBER) => READS just(FLOAT), "The logarithm to base 10.";
    "to-degrees" to_degrees(radians: NUMBER) => READS just(FLOAT), "Radians as degrees.";
    "to-radians" to_radians(degrees: NUMBER) => READS just(FLOAT), "Degrees as radians.";
    "pow" pow(base: NUMBER, exponent: NUMBER) => READS POWER, "A number to a power.";
    "random" random(limit: NUMBER) => ACTS just(FLOAT), "A float from 0 up to, but short of, a limit.";
    "random/int" random_int(limit: NUMBER) => ACTS just(INTEGER), "An integer from 1 to a limit.";
    "random/range" random_range(low: NUMBER, high: NUMBER) => ACTS just(FLOAT), "A float from low up to, but short of, high.";
    "random/int/range" random_int_range(low: NUMBER, high: NUMBER) => ACTS just(INTEGER), "An integer from low to high.";
    "random/choice" random_choice(block: ANY_BLOCK) => REARRANGES SPECIAL, "One element, or none from an empty block.";
    "random/seed" random_seed(seed: NUMBER) => ACTS just(NONE), "Makes the numbers that follow repeatable.";

    "now" now() => ACTS just(INTEGER), "Seconds since 1970.";
    "time/now" time_now() => ACTS just(TIME), "The local time.";
    "date/now" date_now() => ACTS just(DATE), "The local date.";
    "time/from-epoch" time_from_epoch(seconds: NUMBER) => READS just(TIME), "The local time at a moment.";
    "date/from-epoch" date_from_epoch(seconds: NUMBER) => READS just(DATE), "The local date at a moment.";
    "time/hours" time_hours(time: TIME) => READS just(INTEGER), "The hour of a time.";
    "time/minutes" time_minutes(time: TIME) => READS just(INTEGER), "The minute of a time.";
    "time/seconds" time_seconds(time: TIME) => READS just(INTEGER), "The second of a time.";
    "time/to-seconds" time_to_seconds(time: TIME) => READS just(INTEGER), "Seconds since midnight.";
    "date/year" date_year(date: DATE) => READS just(INTEGER), "The year of a date.";
    "date/month" date_month(date: DATE) => READS just(INTEGER), "The month of a date.";
    "date/day" date_day(date: DATE) => READS just(INTEGER), "The day of the month.";
    "date/weekday" date_weekday(date: DATE) => READS just(ASCII), "The name of the day of the week.";

    "charset" charset(characters: SERIES) => READS SPECIAL, "The set of a string's characters, or of a block of classes and strings.";
    "union" union(a: SET, b: SET) => READS SPECIAL, "The members of either set.";
    "intersect" intersect(a: SET, b: SET) => READS SPECIAL, "The members of both sets.";
    "words" words(collection: KEYED) => MOVES SPECIAL, "A block of a map's keys, or of a context's or object's field names.";
    "merge" merge(a: KEYED, b: KEYED) /"deep"[] /"freeze"[] => READS SPECIAL, "A new context; the second wins except where it holds none.";
    "freeze" freeze(context: RECORD) /"deep"[] => READS SPECIAL, "An object! copy that cannot be changed.";
    "frozen?" is_object(value: ANY) => READS just(LOGIC), "Whether a value is an object!.";
    "type" type_of(value: ANY) => MOVES just(TYPE), "The type of a value.";
    "is?" is(type: ANY, value: ANY) => ACTS SPECIAL, "Whether a value matches a type, template or rule block.";
    "to" to(type: TYPE, value: ANY) => READS SPECIAL, "Converts a value to a type.";

    "read" read(file: PATH) => ACTS just(STRING), "The contents of a file.";
    "read/lines" read_lines(file: PATH) => ACTS SPECIAL, "The lines of a file.";
    "read/dir" read_dir(folder: PATH) => ACTS SPECIAL, "The names in a folder, sorted.";
    "read/stdin" read_stdin(prompt: ANY) => ACTS just(STRING.or(NONE)), "One line of standard input, or none at its end.";
    "write" write(file: PATH, text: ANY) => ACTS just(NONE), "Replaces a file's contents.";
    "exists?" exists(file: PATH) => READS just(LOGIC), "Whether a file or folder is there.";
    "dir?" is_dir(file: PATH) => READS just(LOGIC), "Whether a folder is there.";
    "save" save(file: PATH, value: ANY) => ACTS just(NONE), "Stores a value in a file, whole or not at all.";
    "load" load(file: PATH) /"header"[] /"eval"[] => READS SPECIAL, "Reads a file as data.";
    "system/args" system_args() => READS SPECIAL, "The program's arguments, as strings.";
}

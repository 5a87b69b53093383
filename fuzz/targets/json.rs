//! `decode` gives a value or raises `'parse`, and the value survives `encode` and `decode`.
#![no_main]

const CHECK: &str = r#"
return function(text)
  local ok, value = pcall(rt.json_decode, text)
  if not ok then return assert(rt.caught(value).kind == rt.lit.parse, tostring(value)) end
  local encoded = rt.json_encode(value)
  assert(rt.equal(rt.json_decode(encoded), value), encoded)
end
"#;

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| kintsugi_fuzz::check(CHECK, bytes));

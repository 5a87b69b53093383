//! `load` gives values or raises `'load`, and what it gives survives `save` and `load/eval`.
#![no_main]

const CHECK: &str = r#"
local function load(text, eval)
  rt.read = function() return text end
  return pcall(rt.load, "a.ktg", false, eval)
end
return function(text)
  for _, eval in ipairs { false, true } do
    local ok, value = load(text, eval)
    if not ok then
      assert(rt.caught(value).kind == rt.lit.load, tostring(value))
    else
      local is_saved, saved = pcall(rt.saved_text, value)
      if not is_saved then
        -- The values of a file are one level deeper once they are saved as a block.
        assert(rt.caught(saved).kind == rt.lit.range, tostring(saved))
      else
        ok, value = load(saved, true)
        assert(ok, saved .. tostring(value))
        assert(rt.saved_text(value) == saved, saved .. rt.saved_text(value))
      end
    end
  end
end
"#;

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| kintsugi_fuzz::check(CHECK, bytes));

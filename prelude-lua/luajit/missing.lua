-- What Lua 5.1 lacks of the standard library.

-- The ranges never overlap where the prelude uses this.
function rt.move(from, first, last, at, to)
  for i = first, last do to[at + i - first] = from[i] end
  return to
end

rt.unpack = unpack

-- A loop is compiled, where a pattern would not be.
function rt.is_ascii(s)
  for i = 1, #s do
    if s:byte(i) > 127 then return false end
  end
  return true
end

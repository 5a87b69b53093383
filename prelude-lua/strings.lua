-- The built-ins that take only strings.

-- The pieces around a non-empty separator; `limit` bounds the cuts.
function rt.cut(s, separator, limit)
  local pieces, count, at = {}, 0, 1
  while count ~= limit do
    local from, to = s:find(separator, at, true)
    if not from then break end
    count = count + 1
    pieces[count], at = s:sub(at, from - 1), to + 1
  end
  pieces[count + 1] = s:sub(at)
  return pieces
end

--: raises, shallow
function rt.split(s, separator)
  rt.a_string(s)
  if rt.a_string(separator) == "" then return rt.characters(s) end
  return rt.cut(s, separator)
end

--: raises, shallow -> STRING
function rt.trim(s)
  local from = rt.a_string(s):find("%S")
  return from and s:match("^.*%S", from) or ""
end

--: raises, shallow -> STRING
function rt.uppercase(s) return rt.a_string(s):upper() end
--: raises, shallow -> STRING
function rt.lowercase(s) return rt.a_string(s):lower() end

--: raises, shallow -> LOGIC
function rt.starts_with(s, prefix)
  return rt.a_string(s):sub(1, #rt.a_string(prefix)) == prefix
end

--: raises, shallow -> LOGIC
function rt.ends_with(s, suffix)
  return #rt.a_string(s) >= #rt.a_string(suffix) and s:sub(#s - #suffix + 1) == suffix
end

--: raises, shallow -> INTEGER
function rt.byte(s)
  return rt.a_string(s):byte() or rt.fail("range", "an empty string has no first byte")
end

--: raises, shallow -> STRING
function rt.char(n)
  n = rt.an_integer(n)
  if n < 0 or n > 255 then rt.fail("range", ("%d is not a byte, 0 to 255"):format(n)) end
  return string.char(n)
end

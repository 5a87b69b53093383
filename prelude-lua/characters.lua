-- Strings as sequences of code points. Where the UTF-8 is broken, each stray byte is a character.

--: stable, opaque -> INTEGER
function rt.char_width(s, at)
  local lead = s:byte(at)
  if not lead or lead < 194 or lead > 244 then return 1 end
  local width = lead < 224 and 2 or lead < 240 and 3 or 4
  -- The second byte's range rules out overlong forms, surrogates and what lies past U+10FFFF.
  local low = lead == 224 and 160 or lead == 240 and 144 or 128
  local high = lead == 237 and 159 or lead == 244 and 143 or 191
  for i = at + 1, at + width - 1 do
    local byte = s:byte(i)
    if not byte or byte < low or byte > high then return 1 end
    low, high = 128, 191
  end
  return width
end

function rt.is_ascii(s)
  return utf8.len(s) == #s
end

-- False for an ASCII string. Otherwise the byte at which each character starts, and then `#s + 1`.
-- The answers for recent strings are kept, so that a loop over a string does not scan it each time.
do
  local known, count, bytes = {}, 0, 0
  function rt.offsets(s)
    local offsets = known[s]
    if offsets ~= nil then return offsets end
    if rt.is_ascii(s) then
      if #s < 16 then return false end
      offsets = false
    else
      local at = 1
      offsets = { 1 }
      while at <= #s do
        at = at + rt.char_width(s, at)
        offsets[#offsets + 1] = at
      end
    end
    if count >= 256 or count >= 4 and bytes > 65536 then known, count, bytes = {}, 0, 0 end
    known[s], count, bytes = offsets, count + 1, bytes + #s
    return offsets
  end
end

--: stable, opaque -> INTEGER
function rt.string_length(s)
  local offsets = rt.offsets(s)
  return offsets and #offsets - 1 or #s
end

-- The characters from one position to another, both of which the caller has checked.
function rt.substring(s, from, to)
  local offsets = rt.offsets(s)
  if offsets then return s:sub(offsets[from], offsets[to + 1] - 1) end
  return s:sub(from, to)
end

function rt.characters(s)
  local characters, count, at = {}, 0, 1
  while at <= #s do
    local after = at + (s:byte(at) < 128 and 1 or rt.char_width(s, at))
    count = count + 1
    characters[count], at = s:sub(at, after - 1), after
  end
  return characters
end

-- The position of the character that holds a byte.
function rt.position_of_byte(s, byte)
  local offsets = rt.offsets(s)
  if not offsets then return byte end
  local low, high = 1, #offsets
  while low < high do
    local middle = math.ceil((low + high) / 2)
    if offsets[middle] <= byte then low = middle else high = middle - 1 end
  end
  return low
end

-- The UTF-8 for a code point, or nil if there is no such character.
function rt.encode_character(code)
  if code < 0 or code > 0x10FFFF or code >= 0xD800 and code <= 0xDFFF then return nil end
  if code < 128 then return string.char(code) end
  local tail, room = "", 64
  while code >= room do
    tail = string.char(128 + code % 64) .. tail
    code, room = math.floor(code / 64), math.floor(room / 2)
  end
  return string.char(256 - 2 * room + code) .. tail
end

-- `pick` on a string with an integer. A loop mostly asks about the same string again.
do
  local latest, is_ascii, sub = nil, false, string.sub

  --: raises, shallow -> STRING
  function rt.character(s, i)
    if s ~= latest then latest, is_ascii = s, not rt.offsets(s) end
    if is_ascii and i >= 1 and i <= #s then return sub(s, i, i) end
    rt.position(i, rt.string_length(s))
    return rt.substring(s, i, i)
  end
end

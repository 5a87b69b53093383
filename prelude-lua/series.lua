-- The built-ins that take a block, and often a string as well.

rt.Paren = { __kind = "paren!" }

--: reads, opaque -> PAREN
function rt.paren(sequence)
  return setmetatable(sequence, rt.Paren)
end

--: raises, shallow -> INTEGER
function rt.position(i, last)
  i = rt.an_integer(i)
  if i < 1 or i > last then
    rt.fail("range", (last < 1 and "position %d is outside an empty series" or "position %d is outside 1 to %d")
      :format(i, last))
  end
  return i
end

--: raises, shallow -> INTEGER
function rt.series_length(s)
  if type(s) == "string" then return rt.string_length(s) end
  if not rt.is_any_block(s) then rt.not_a("block! or string!", s) end
  return #s
end

--: raises, shallow -> INTEGER
function rt.length(v)
  local t = type(v)
  if t == "table" and not getmetatable(v) and v[1] ~= nil then return #v end
  if t == "string" then return rt.string_length(v) end
  local kind = rt.kind(v)
  if kind == "map!" then return getmetatable(v).__count end
  if not rt.collections[kind] then rt.not_a("a series or collection", v) end
  return (kind == "context!" or kind == "object!") and #rt.fields(v) or #v
end

--: raises, shallow -> LOGIC
function rt.is_empty(v)
  if type(v) == "string" then return v == "" end
  return rt.length(v) == 0
end

--: raises, shallow
function rt.pick(s, i)
  local t = type(s)
  if t == "table" and not getmetatable(s) then
    local v = s[i]
    if v == rt.NONE then return nil end
    if v ~= nil then return v end
  elseif t == "string" and type(i) == "number" and i >= 1 and i <= #s and i % 1 == 0 and not rt.offsets(s) then
    return s:sub(i, i)
  end
  i = rt.position(i, rt.series_length(s))
  if t == "string" then return rt.substring(s, i, i) end
  return rt.unbox(s[i])
end

--: raises, shallow
function rt.first(s) return rt.pick(s, 1) end
--: raises, shallow
function rt.second(s) return rt.pick(s, 2) end
--: raises, shallow
function rt.last(s) return rt.pick(s, rt.series_length(s)) end

--: acts, shallow
function rt.append_one(b, v)
  if type(b) ~= "table" or getmetatable(b) or b[1] == nil then rt.a_block(b) end
  if v == nil then v = rt.NONE end
  b[#b + 1] = v
  return b
end

--: acts, shallow
function rt.append(b, v, only)
  if only or type(v) ~= "table" or not rt.is_block(v) then return rt.append_one(b, v) end
  return rt.move(v, 1, #v, #rt.a_block(b) + 1, b)
end

--: acts, shallow
function rt.insert(s, v, i)
  local length = rt.series_length(s)
  i = rt.position(i, length + 1)
  if type(s) == "string" then return rt.substring(s, 1, i - 1) .. rt.a_string(v) .. rt.substring(s, i, length) end
  table.insert(s, i, rt.box(v))
  return s
end

--: acts, shallow
function rt.remove(s, i)
  if rt.is_map(s) then return rt.remove_key(s, i) end
  local length = rt.series_length(s)
  i = rt.position(i, length)
  if type(s) == "string" then return rt.substring(s, 1, i - 1) .. rt.substring(s, i + 1, length) end
  table.remove(s, i)
  return s
end

--: raises, shallow
function rt.subset(s, start, count)
  local length = rt.series_length(s)
  start, count = rt.an_integer(start), rt.an_integer(count)
  if start < 1 or start > length and start > 1 then rt.position(start, length) end
  if count < 0 then rt.fail("range", "subset cannot take a negative count") end
  local last = count > length - start and length or start + count - 1
  if type(s) == "string" then return length == #s and s:sub(start, last) or rt.substring(s, start, last) end
  return rt.move(s, start, last, 1, {})
end

--: raises, shallow
function rt.reverse(s)
  local length, result = rt.series_length(s), {}
  local is_text = type(s) == "string"
  if is_text and not rt.offsets(s) then return s:reverse() end
  local items = is_text and rt.characters(s) or s
  for i = 1, length do result[i] = items[length + 1 - i] end
  return is_text and table.concat(result) or result
end

--: raises, deep
function rt.replace(s, old, new, first)
  if type(s) == "string" then
    if rt.a_string(old) == "" then rt.fail("range", "replace cannot look for an empty string") end
    return table.concat(rt.cut(s, old, first and 1), rt.a_string(new))
  end
  local result = rt.move(s, 1, rt.series_length(s), 1, {})
  old = rt.box(old)
  for i = 1, #result do
    if rt.equal(result[i], old) then
      result[i] = rt.box(new)
      if first then break end
    end
  end
  return result
end

--: raises, deep
function rt.pad(s, width, fill, right)
  local length = rt.series_length(s)
  local lack = math.max(rt.an_integer(width), length) - length
  if type(s) == "string" then
    if rt.a_string(fill) == "" then rt.fail("range", "pad cannot fill with an empty string") end
    local padding = fill:rep(math.ceil(lack / rt.string_length(fill)))
    return right and s .. padding or padding .. s
  end
  local result = {}
  for i = 1, length + lack do result[i] = rt.box(fill) end
  return rt.move(s, 1, length, right and 1 or lack + 1, result)
end

--: raises, shallow
function rt.rest(b, position)
  return rt.move(b, position, #rt.a_block(b), 1, {})
end

--: raises, shallow
function rt.destructure(v, position, name)
  if rt.is_any_block(v) then return rt.unbox(v[position]) end
  if rt.is_map(v) then return rt.unbox(v[name]) end
  if not rt.is_record(v) then rt.not_a("block! or context!", v) end
  return rt.field(v, name)
end

--: raises, shallow
function rt.inert(b)
  local copy = {}
  for i = 1, #rt.a_block(b) do
    local meta = getmetatable(b[i])
    local kind = meta and meta.__kind
    if kind == "paren!" or kind == "op!" or kind == "set-word!" then
      rt.fail("dialect", "a block built at run time is not evaluated, so it cannot hold " .. kind)
    end
    copy[i] = b[i]
  end
  return copy
end

--: raises, shallow -> LOGIC
function rt.all(b)
  for _, v in ipairs(rt.inert(b)) do
    if not rt.unbox(v) then return false end
  end
  return true
end

--: raises, shallow -> LOGIC
function rt.any(b)
  for _, v in ipairs(rt.inert(b)) do
    if rt.unbox(v) then return true end
  end
  return false
end

-- A constructor makes a short table at its full size at once.
--: reads, opaque -> BLOCK
function rt.copy_block(b)
  if #b < 200 then return { table.unpack(b) } end
  return table.move(b, 1, #b, 1, {})
end

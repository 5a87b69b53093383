-- Looking for a value or a key.

--: raises, deep -> INTEGER | NONE
function rt.index_of(b, v)
  if type(v) == "table" then
    for i = 1, #b do
      if rt.equal(b[i], v) then return i end
    end
  else
    v = rt.box(v)
    for i = 1, #b do
      if b[i] == v then return i end
    end
  end
  return nil
end

--: acts, shallow
function rt.find_where(b, test)
  local items = rt.move(b, 1, #rt.a_block(b), 1, {})
  test = rt.callback(test)
  for i = 1, #items do
    local v = rt.unbox(items[i])
    if test(v) then return v end
  end
  return nil
end

function rt.find(s, v, where)
  if where then return rt.find_where(s, v) end
  if type(s) == "string" then
    local at = s:find(rt.a_string(v), 1, true)
    return at and rt.position_of_byte(s, at)
  end
  if not rt.is_any_block(s) then rt.not_a("block! or string!", s) end
  return rt.index_of(s, v)
end

--: raises, deep -> LOGIC
function rt.has(c, v)
  local meta = getmetatable(c)
  local kind = meta and meta.__kind or rt.kind(c)
  if kind == "map!" then return c[v] ~= nil or type(v) ~= "string" and c[meta.__key(v)] ~= nil end
  if kind == "set!" then return meta.__contains(c, v) end
  if kind == "block!" or kind == "paren!" then return rt.index_of(c, v) ~= nil end
  if kind == "string!" then return type(v) == "string" and c:find(v, 1, true) ~= nil end
  local name = rt.name_of(v)
  return name ~= nil and rt.is_record(c) and rt.has_field(c, name)
end

--: reads, deep
function rt.member(v, name)
  if rt.is_record(v) then return rt.has_field(v, name), rt.field(v, name) end
  if rt.is_any_block(v) then
    local key = name:lower()
    for i = 1, #v - 1 do
      if rt.is_named(v[i], key) then return true, rt.unbox(v[i + 1]) end
    end
  end
  return false, nil
end

--: raises, deep
function rt.select(c, key)
  if rt.is_map(c) then return rt.unbox(c[getmetatable(c).__key(key)]) end
  local name = rt.name_of(key)
  if not name then return nil end
  local _, v = rt.member(c, name)
  return v
end

-- Maps. Each has a metatable of its own, whose `__keys` lists the keys in order. A removed key leaves
-- the map itself in its place until half the list is such gaps.

-- One value for each pair, date and the like that is a key somewhere, so that Lua can go by identity.
rt.representatives = setmetatable({}, { __mode = "v" })

-- The Lua key for `v`, or nil if it cannot be one.
function rt.key(v)
  local t = type(v)
  if t == "string" or t == "boolean" or t == "number" and v == v then return v end
  if v == nil then return rt.NONE end
  local meta = t == "table" and getmetatable(v)
  local kind = meta and meta.__kind
  if not kind or rt.collections[kind] then return nil end
  if meta.__word then return v.name end
  if not meta.__eq then return v end
  local id
  -- Grid positions are the commonest such keys, and a number is cheaper to make than a string.
  local x, y = v.x, v.y
  if kind == "pair!" and x % 1 == 0 and y % 1 == 0 and x > -2048 and x < 2048 and y > -2048 and y < 2048 then
    id = x * 4096 + y
  else
    id = kind .. tostring(v)
  end
  local known = rt.representatives[id] or v
  rt.representatives[id] = known
  return known
end

function rt.a_key(v)
  local key = rt.key(v)
  if key == nil then rt.fail("type", "this " .. rt.kind(v) .. " cannot be a key of a map!") end
  return key
end

--: reads, shallow -> BLOCK
function rt.map_keys(m)
  local keys, count, all = {}, 0, getmetatable(m).__keys
  for i = 1, #all do
    local key = all[i]
    if m[key] ~= nil then
      count = count + 1
      keys[count] = key
    end
  end
  return keys
end

do
  local function insert(m, key, v)
    if v == nil then return end
    rawset(m, key, v)
    local meta = getmetatable(m)
    local at = #meta.__keys + 1
    meta.__keys[at], meta.__count = key, meta.__count + 1
    if meta.__places then meta.__places[key] = at end
  end
  local function source(m, open)
    local parts = rt.map_keys(m)
    for i, key in ipairs(parts) do
      local label = type(key) == "string" and rt.is_spelling(key) and key .. ":" or rt.source(key)
      parts[i] = label .. " " .. rt.source(m[key], open)
    end
    return parts
  end
  local function equal(a, b, assumed)
    if getmetatable(a).__count ~= getmetatable(b).__count then return false end
    for key, v in next, a do
      if not rt.equal(v, b[key], assumed) then return false end
    end
    return true
  end
  --: raises, shallow
  function rt.map(sequence)
    local m = setmetatable({}, {
      __kind = "map!", __keys = {}, __count = 0, __newindex = insert, __source = source, __equal = equal,
      __key = rt.key,
    })
    for i = 1, #sequence, 2 do m[rt.a_key(sequence[i])] = sequence[i + 1] end
    return m
  end
end

--: raises, shallow
function rt.map_from(b)
  if #rt.a_block(b) % 2 == 1 then rt.fail("dialect", "a block built at run time must hold name: value pairs") end
  for i = 1, #b, 2 do
    if rt.is_op(b[i]) or rt.is_paren(b[i]) or rt.is_set_word(b[i + 1]) then
      rt.fail("dialect", "a block built at run time must hold name: value pairs")
    end
  end
  return rt.map(b)
end

--: reads, shallow -> BLOCK
function rt.map_values(m, keys)
  local values = {}
  for i = 1, #keys do values[i] = m[keys[i]] end
  return values
end

--: acts, shallow
function rt.remove_key(m, key)
  local meta = getmetatable(m)
  -- A map whose order nothing looks at is a bare table.
  if not meta then
    m[key] = nil
    return m
  end
  key = meta.__key(key)
  if m[key] == nil then return m end
  if not meta.__places or #meta.__keys > 2 * meta.__count then
    meta.__keys, meta.__places = rt.map_keys(m), {}
    for at, each in ipairs(meta.__keys) do meta.__places[each] = at end
  end
  meta.__keys[meta.__places[key]], meta.__count = m, meta.__count - 1
  meta.__places[key], m[key] = nil, nil
  return m
end

-- One step of a path, on a value of any type. A table without one of our metatables may be foreign,
-- so a name on it is a plain read or write.

--: raises, shallow -> EMPTY
function rt.missing(key)
  local kind = rt.kind(key)
  local is_shown = key ~= nil and not rt.collections[kind] and type(key) ~= "function"
  rt.fail("undefined", (rt.name_of(key) or is_shown and tostring(key) or "this " .. kind) .. " has no value")
end

--: raises, shallow
function rt.get(v, key)
  local meta = getmetatable(v)
  if not meta and type(v) == "table" then
    local found = v[key]
    if found == rt.NONE then return nil end
    if found ~= nil then return found end
  end
  local kind = meta and meta.__kind
  if kind == "context!" or kind == "object!" then
    if type(key) ~= "string" then key = rt.a_name(key) end
    local found = (kind == "object!" and meta.__index or v)[key]
    if found == nil and not meta.__has[key] then rt.missing(key) end
    return found
  elseif kind == "map!" then
    local found = v[key]
    if found == nil then found = v[meta.__key(key)] end
    if found == nil then rt.missing(key) end
    if found == rt.NONE then return nil end
    return found
  elseif kind == "pair!" then
    return v[rt.a_name(key)] or rt.missing(key)
  elseif kind == "tuple!" then
    return v[rt.position(key, #v)]
  elseif kind == "paren!" or type(v) == "string" then
    return rt.pick(v, key)
  elseif kind or not rt.is_indexable(v) then
    rt.fail("type", "a path cannot read from " .. rt.kind(v))
  end
  if type(key) ~= "number" then return v[rt.a_name(key)] end
  local found = v[key]
  if found == nil and not meta and rt.is_block(v) then rt.position(key, #v) end
  return rt.unbox(found)
end

-- For a holder that is known not to be foreign, so that a bare table is a block.
function rt.own_holder(v, key)
  if type(key) ~= "number" and type(v) == "table" and not getmetatable(v) then
    rt.fail("type", "a path cannot name a part of a block!; use a position, select or a context")
  end
  return v, key
end

--: raises, shallow
function rt.get_own(v, key) return rt.get(rt.own_holder(v, key)) end

--: acts, shallow
function rt.put_own(v, key, new) return rt.put(rt.own_holder(v, key), key, new) end

--: acts, shallow
function rt.put(v, key, new)
  local meta = getmetatable(v)
  local kind = meta and meta.__kind
  if not meta and new ~= nil and type(v) == "table" and v[key] ~= nil then
    v[key] = new
  elseif kind == "context!" then
    v[type(key) == "string" and key or rt.a_name(key)] = new
  elseif kind == "map!" then
    local place = type(key) == "string" and key or meta.__key(key)
    if place == nil then rt.fail("type", "this " .. rt.kind(key) .. " cannot be a key of a map!") end
    v[place] = rt.box(new)
  elseif kind == "pair!" then
    local pair = { x = v.x, y = v.y }
    if not pair[rt.a_name(key)] then rt.missing(key) end
    pair[rt.a_name(key)] = rt.a_number(new)
    return setmetatable(pair, meta)
  elseif kind == "object!" then
    meta.__newindex(v, rt.a_name(key))
  elseif kind == "paren!" or not meta and type(key) == "number" and rt.is_block(v) then
    v[rt.position(key, #v)] = rt.box(new)
  elseif kind or not rt.is_indexable(v) then
    rt.fail("type", "a path cannot change " .. rt.kind(v))
  else
    v[type(key) == "number" and key or rt.a_name(key)] = new
  end
  return v
end

-- Whether a foreign value is indexed as Lua does it, which a value of ours that has been away is not.
function rt.is_lua_indexed(v)
  local meta = getmetatable(v)
  return rt.is_indexable(v) and not (meta and type(v) == "table" and meta.__kind)
end

-- `get` and `put` under a computed key, on a foreign value. Any key will do, and a word is its name.
--: acts, shallow
function rt.get_keyed(v, key)
  if not rt.is_lua_indexed(v) then return rt.get(v, key) end
  if type(key) == "table" and rt.is_any_word(key) then key = key.name end
  return rt.unbox(v[key])
end

--: acts, shallow
function rt.put_keyed(v, key, new)
  if key == nil or not rt.is_lua_indexed(v) then return rt.put(v, key, new) end
  -- A sequence may be a block of ours, in which none keeps its position.
  local is_in_sequence = new == nil and not getmetatable(v) and rt.whole(key) and key >= 1 and key <= #v
  if is_in_sequence then return rt.put(v, key, new) end
  if type(key) == "table" and rt.is_any_word(key) then key = key.name end
  v[key] = new
  return v
end

-- A store under a Lua name. A pair is never changed, so for one it yields the new pair.
--: acts, shallow
function rt.put_foreign(v, key, new)
  local meta = getmetatable(v)
  if type(meta) == "table" and meta.__kind == "pair!" then return rt.put(v, key, new) end
  v[key] = new
end

function rt.is_indexable(v)
  local t = type(v)
  return t == "table" or t == "userdata" or t == "cdata"
end

--: acts, shallow
function rt.send(v, key, ...)
  if type(v) ~= "string" and not rt.is_indexable(v) then rt.fail("type", rt.kind(v) .. " has no methods") end
  local method = v[key]
  if method == nil then rt.missing(key) end
  return method(v, ...)
end

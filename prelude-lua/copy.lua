-- Copies. A deep copy keeps the sharing and the cycles of the original.

--: raises, shallow
function rt.shallow_copy(v)
  local kind, meta = rt.kind(v), getmetatable(v)
  if type(v) == "table" and not (meta and meta.__kind) then
    -- A block, or a table of Lua's, which keeps every entry and its metatable.
    if meta and type(meta) ~= "table" then return v end
    local copy = {}
    for key, entry in next, v do copy[key] = entry end
    return setmetatable(copy, meta)
  end
  if type(v) == "userdata" or type(v) == "cdata" then return v end
  if kind == "paren!" then return setmetatable(rt.move(v, 1, #v, 1, {}), meta) end
  if kind == "context!" then return rt.instance(v) end
  if kind == "string!" or kind == "set!" then return v end
  if kind ~= "map!" then rt.not_a("a series, context!, map! or set!", v) end
  local m, own = {}, {}
  for key, entry in next, v do m[key] = entry end
  for key, entry in next, meta do own[key] = entry end
  own.__keys, own.__places = rt.map_keys(v), nil
  return setmetatable(m, own)
end

-- With `freeze`, which is `rt.frozen`, each context comes out as an object. Without it, objects are
-- shared, as sets always are.
function rt.deep_copy(v, seen, freeze)
  if type(v) ~= "table" then return v end
  if seen[v] then return seen[v] end
  local kind = rt.kind(v)
  local copy, contents
  if freeze and (kind == "context!" or kind == "object!") then
    copy = freeze(v)
    contents = getmetatable(copy).__index
  elseif rt.collections[kind] and kind ~= "object!" and kind ~= "set!" then
    copy = rt.shallow_copy(v)
    contents = copy
  else
    return v
  end
  seen[v] = copy
  for key, inner in next, contents do contents[key] = rt.deep_copy(inner, seen, freeze) end
  return copy
end

--: raises, deep
function rt.copy(v, deep)
  if deep and rt.collections[rt.kind(v)] and not rt.is_object(v) then return rt.deep_copy(v, {}) end
  return rt.shallow_copy(v)
end

-- `load`, and the rebuilding of what `save` wrote. docs/save-format.md has the format.

--: acts, shallow -> DATA
function rt.load(file, header, eval)
  local places = eval and not header and {} or nil
  local values, fail = rt.read_values(rt.read(file), rt.path(file), places)
  local has_header = values[1] == rt.word.Kintsugi and rt.is_block(values[2])
  if header then return has_header and values[2] or nil end
  if not eval then return values end
  return rt.restore(values, has_header and 3 or 1, function(b, i, problem)
    fail(places[b][math.min(i, #b)], problem)
  end)
end

-- The value that `@as kind "text"` stands for, or nil.
do
  local unbounded = { inf = math.huge, ["-inf"] = -math.huge, nan = 0 / 0 }
  local function number(s) return s and (unbounded[s] or rt.parse_number(s)) end
  function rt.spelled(kind, text)
    local interned = kind == "word!" and rt.word or kind == "set-word!" and rt.set_word
      or kind == "get-word!" and rt.get_word or kind == "lit-word!" and rt.lit or kind == "meta-word!" and rt.meta_word
      or kind == "type!" and rt.types or kind == "op!" and rt.ops
    if interned then return interned[text] end
    if kind == "url!" then return rt.url(text) end
    if kind == "email!" then return rt.email(text) end
    if kind == "float!" then return number(text) end
    local x, y = text:match("^([^x]+)x(.+)$")
    return kind == "pair!" and number(x) and number(y) and rt.pair(number(x), number(y)) or nil
  end
end

-- The kinds that would be code where a field's value belongs.
rt.active = {
  ["word!"] = true, ["set-word!"] = true, ["get-word!"] = true, ["meta-word!"] = true,
  ["op!"] = true, ["paren!"] = true,
}

-- The kind of collection written at `b[i]`, and the position of the block of its contents.
function rt.collection_at(b, i)
  local v = b[i]
  if type(v) ~= "table" then return nil end
  if rt.is_any_block(v) then return rt.kind(v), i end
  if (v == rt.word.context or v == rt.word.object) and rt.is_block(b[i + 1]) then return v.name .. "!", i + 1 end
  local t = b[i + 1]
  local is_made = v == rt.word.make and (t == rt.types["map!"] or t == rt.types["set!"])
  if (is_made or v == rt.meta_word.as and t == rt.types["paren!"]) and rt.is_block(b[i + 2]) then
    return t.name, i + 2
  end
  return nil
end

do
  local switches = { on = true, yes = true, off = false, no = false }
  local value
  local function fields(state, c, b, i)
    while i <= #b do
      local name, after = value(state, b, i)
      if not rt.is_set_word(name) then state.fail(b, i, "expected name: value, got " .. rt.kind(name)) end
      local v
      v, i = value(state, b, after, true)
      c[name.name] = rt.unbox(v)
    end
    return c
  end
  local function collection(state, kind, b, id)
    local result = kind == "context!" and rt.context() or kind == "map!" and rt.map({}) or {}
    if id then state.shared[id] = result end
    if kind == "context!" then return fields(state, result, b, 1) end
    if kind == "object!" then
      local made = getmetatable(rt.frozen(fields(state, rt.context(), b, 1)))
      return rt.seal(result, made.__names, made.__index)
    end
    local items, i = kind == "set!" and {} or kind == "paren!" and rt.paren(result) or result, 1
    while i <= #b do
      local v, after = value(state, b, i)
      if kind == "map!" then
        local key = rt.key(v)
        if key == nil then state.fail(b, i, "this " .. rt.kind(v) .. " cannot be a key of a map!") end
        result[key], i = value(state, b, after, true)
      else
        items[#items + 1], i = v, after
      end
    end
    return kind == "set!" and rt.set(items, result) or result
  end
  -- The boxed value that starts at `b[i]`, and the position after it.
  function value(state, b, i, is_field)
    local v, id = b[i], nil
    if v == nil then state.fail(b, i, "a value is missing") end
    if type(v) ~= "table" then return v, i + 1 end
    if v == rt.meta_word.ref then
      return state.shared[b[i + 1]] or state.fail(b, i, "this @ref has no @id before it"), i + 2
    elseif v == rt.meta_word.id then
      id, i = b[i + 1], i + 2
      if not rt.is_integer(id) or state.shared[id] then state.fail(b, i - 2, "@id needs a number of its own") end
    end
    local kind, at = rt.collection_at(b, i)
    if kind and not (is_field and rt.is_paren(b[i])) then return collection(state, kind, b[at], id), at + 1 end
    if id then state.fail(b, i, "@id needs a collection") end
    if v == rt.meta_word.as then
      v = rt.is_type(b[i + 1]) and type(b[i + 2]) == "string" and rt.spelled(b[i + 1].name, b[i + 2])
      return v or state.fail(b, i, "@as needs a type and its text"), i + 3
    end
    if is_field and rt.is_word(v) and switches[v.name] ~= nil then return switches[v.name], i + 1 end
    if is_field and rt.active[rt.kind(v)] then state.fail(b, i, "this " .. rt.kind(v) .. " is code, not data") end
    return v, i + 1
  end
  function rt.restore(values, start, fail)
    local state = { shared = {}, fail = fail }
    if values[start] ~= rt.meta_word.id and not rt.collection_at(values, start) then
      return fields(state, rt.context(), values, start)
    end
    local root, after = value(state, values, start)
    if after <= #values then fail(values, after, "nothing may follow the saved value") end
    return root
  end
end

-- `save`: source form, marked wherever that alone would not read back as the same value.
-- docs/save-format.md has the format.

--: acts, deep -> NONE
function rt.save(file, v)
  local path = rt.path(file)
  rt.io_result("save", path, rt.replace_file(path, rt.saved_text(v)))
  return nil
end

-- What is saved of a collection, boxed: its elements, or its keys and values in turn.
function rt.saved_parts(v)
  local parts, is_keyed = {}, rt.is_record(v) or rt.is_map(v)
  rt.check_entries(v, "save would lose")
  for _, first, second in rt.entries(v) do
    if type(first) ~= "function" and type(second) ~= "function" then
      local is_name = is_keyed and type(first) == "string" and (rt.is_record(v) or rt.is_spelling(first))
      parts[#parts + 1] = is_name and rt.set_word[first] or rt.box(first)
      if is_keyed then parts[#parts + 1] = rt.box(second) end
    end
  end
  return parts, is_keyed
end

do
  local function survey(state, v, depth)
    if type(v) ~= "table" or not rt.collections[rt.kind(v)] then return end
    if state.parts[v] then
      state.ids[v] = true
      return
    end
    if depth > rt.MAX_DEPTH then rt.fail("range", "cannot save data nested more than " .. rt.MAX_DEPTH .. " deep") end
    local parts, is_keyed = rt.saved_parts(v)
    state.parts[v], parts.is_keyed = parts, is_keyed
    for i = 1, #parts do survey(state, parts[i], depth + 1) end
  end
  local function atom(parts, i, is_field)
    local v = parts[i]
    local kind, source = rt.kind(v), rt.source(v)
    if type(v) == "string" or type(v) == "boolean" or kind == "integer!" or kind == "file!" then return source end
    if type(v) ~= "table" and type(v) ~= "number" then rt.fail("type", "cannot save " .. kind) end
    local is_marker = v == rt.meta_word.id or v == rt.meta_word.ref or v == rt.meta_word.as
    local is_token = source:find(kind == "url!" and '^[^%s%])]+$' or '^[^%s%[%](){}";\194]+$')
    if is_token and rt.literal(source) == v and not (is_marker or is_field and rt.active[kind])
      and not rt.collection_at(parts, i) then
      return source
    end
    return "@as " .. kind .. " " .. rt.quoted(rt.text(v))
  end
  local openers = {
    ["block!"] = "[", ["paren!"] = "(", ["context!"] = "context [", ["object!"] = "object [",
    ["map!"] = "make map! [", ["set!"] = "make set! [",
  }
  local function write(state, out, siblings, at, is_field)
    local v = siblings[at]
    local parts, id = state.parts[v], state.ids[v]
    if not parts then
      out[#out + 1] = atom(siblings, at, is_field)
    elseif type(id) == "number" then
      out[#out + 1] = "@ref " .. id
    else
      if id then
        state.count = state.count + 1
        state.ids[v], out[#out + 1] = state.count, "@id " .. state.count .. " "
      end
      local opener = is_field and rt.is_paren(v) and "@as paren! [" or openers[rt.kind(v)]
      out[#out + 1] = opener
      for i = 1, #parts do
        if i > 1 then out[#out + 1] = " " end
        write(state, out, parts, i, parts.is_keyed and i % 2 == 0)
      end
      out[#out + 1] = opener == "(" and ")" or "]"
    end
  end
  local function surveyed(v, depth)
    local state = { parts = {}, ids = {}, count = 0 }
    survey(state, v, depth)
    return state
  end
  function rt.saved_text(v)
    if type(v) == "function" then return "" end
    local state, out = surveyed(v, rt.is_context(v) and 0 or 1), {}
    if rt.is_context(v) and not state.ids[v] then
      for i = 1, #state.parts[v] do
        write(state, out, state.parts[v], i, i % 2 == 0)
        out[#out + 1] = i % 2 == 0 and "\n" or " "
      end
    else
      -- A root context that has to be written in brackets takes one more level.
      write(rt.is_context(v) and surveyed(v, 1) or state, out, { rt.box(v) }, 1)
      out[#out + 1] = "\n"
    end
    return table.concat(out)
  end
end

-- Words, types and operators as data. Each is made once, by indexing its table.

function rt.interned(create)
  return setmetatable({}, {
    __index = function(all, name)
      all[name] = create(name)
      return all[name]
    end,
  })
end

function rt.word_table(kind, prefix, suffix)
  local meta = { __kind = kind, __word = true, __tostring = function(w) return prefix .. w.name .. suffix end }
  return rt.interned(function(name) return setmetatable({ name = name, key = name:lower() }, meta) end)
end

function rt.name_table(kind)
  local meta = { __kind = kind, __tostring = function(v) return v.name end }
  return rt.interned(function(name) return setmetatable({ name = name }, meta) end)
end

rt.word = rt.word_table("word!", "", "")

rt.set_word = rt.word_table("set-word!", "", ":")

rt.get_word = rt.word_table("get-word!", ":", "")

rt.lit = rt.word_table("lit-word!", "'", "")

rt.meta_word = rt.word_table("meta-word!", "@", "")

rt.types = rt.name_table("type!")

rt.ops = rt.name_table("op!")

--: stable, shallow -> LOGIC
function rt.is_named(v, key)
  return rt.is_any_word(v) and v.key == key
end

-- The spelling of a string or word, or nil.
function rt.name_of(v)
  if type(v) == "string" then return v end
  return rt.is_any_word(v) and v.name or nil
end

--: raises, shallow -> STRING
function rt.a_name(v)
  return rt.name_of(v) or rt.not_a("string! or any-word!", v)
end

-- Whether `s` can be written as a word. Beyond ASCII, everything counts as a letter except the
-- blocks of Latin-1 signs, punctuation, symbols and emoji.
function rt.is_spelling(s)
  if s:find("^[%a_][%w_?!~-]*$") then return true end
  return s:find("^[%a_\195-\244][%w_?!~\128-\244-]*$") ~= nil
    and not (s:find("\194") or s:find("\195[\151\183]") or s:find("\226[\128-\175]") or s:find("\227\128")
      or s:find("\239\187\191") or s:find("\240\159"))
end

--: stable, shallow
function rt.export(v)
  local meta = type(v) == "table" and getmetatable(v)
  local kind = meta and meta.__kind
  if kind == "lit-word!" then return v.name end
  if kind == "file!" then return v.text end
  return v
end

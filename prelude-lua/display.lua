-- Text and source form. A scalar's `__tostring` is its source form; a map or set has `__source`.

--: reads, deep -> STRING
function rt.text(v)
  local t = type(v)
  if t == "string" then return v end
  if t == "number" then return rt.number_text(v) end
  return rt.is_any_word(v) and v.name or rt.source(v)
end

-- `open` holds the collections that are being shown around `v`.
--: reads, deep -> STRING
function rt.source(v, open)
  if type(v) == "number" then return rt.number_text(v) end
  if type(v) == "string" then return rt.quoted(v) end
  if v == nil then return "none" end
  if type(v) == "boolean" then return tostring(v) end
  local kind, meta = rt.kind(v), getmetatable(v)
  if type(v) ~= "table" then return kind end
  if not rt.collections[kind] then return tostring(v) end
  open = open or {}
  if open[v] then return "..." end
  open[v] = true
  local parts, prefix = {}, ""
  if kind == "block!" or kind == "paren!" then
    for i = 1, #v do parts[i] = rt.source(v[i], open) end
  elseif kind == "context!" or kind == "object!" then
    local names, fields = rt.fields(v)
    for i, name in ipairs(names) do parts[i] = name .. ": " .. rt.source(fields[name], open) end
    prefix = kind:sub(1, -2) .. " "
  else
    parts, prefix = meta.__source(v, open), "make " .. kind .. " "
  end
  open[v] = nil
  if kind == "paren!" then return "(" .. table.concat(parts, " ") .. ")" end
  return prefix .. "[" .. table.concat(parts, " ") .. "]"
end

do
  local escapes = { ["\n"] = "\\n", ["\t"] = "\\t", ["\r"] = "\\r", ['"'] = '\\"', ["\\"] = "\\\\" }
  local function escape(c) return escapes[c] or ("\\u{%x}"):format(c:byte()) end
  function rt.quoted(s)
    return '"' .. s:gsub('[%c"\\]', escape) .. '"'
  end
end

--: stable, opaque -> ASCII
function rt.number_text(n)
  if math.type(n) == "integer" then return n .. "" end
  return rt.float_text(n)
end

--: stable, opaque -> ASCII
function rt.float_text(n)
  local size = math.abs(n)
  if n ~= n then return "nan" end
  if size == math.huge then return n > 0 and "inf" or "-inf" end
  if size < 1e16 and n % 1 == 0 then return ("%.1f"):format(n) end
  -- Only a subnormal number can have a shorter form that 15 digits would not find.
  for digits = size < 1e-307 and 1 or 15, 16 do
    local s = ("%." .. digits .. "g"):format(n)
    if tonumber(s) == n then return s end
  end
  return (size < 1e16 and "%.17g" or "%.16e"):format(n)
end

function rt.write_text(s)
  io.write(s)
end

function rt.write_line(s)
  io.write(s, "\n")
end

--: acts, deep -> NONE
function rt.print(v, no_newline)
  if no_newline then rt.write_text(rt.text(v)) else rt.write_line(rt.text(v)) end
  return nil
end

function rt.probe(v)
  rt.write_line(rt.source(v))
  return v
end

--: reads, deep -> STRING
function rt.join(a, b)
  return rt.text(a) .. rt.text(b)
end

--: raises, deep -> STRING
function rt.rejoin(b, separator)
  local parts = rt.inert(b)
  for i = 1, #parts do parts[i] = rt.text(parts[i]) end
  return table.concat(parts, separator == nil and "" or rt.text(separator))
end

-- JSON, as RFC 8259 has it.

do
  local escapes = {
    ['"'] = '\\"', ["\\"] = "\\\\", ["\b"] = "\\b", ["\f"] = "\\f", ["\n"] = "\\n", ["\r"] = "\\r", ["\t"] = "\\t",
  }
  local function escape(c) return escapes[c] or ("\\u%04x"):format(c:byte()) end
  local function quoted(v) return '"' .. rt.text(v):gsub('[%c"\\]', escape) .. '"' end
  local function write(out, v, depth)
    local kind = rt.kind(v)
    if rt.collections[kind] then
      if depth > rt.MAX_DEPTH then
        rt.fail("range", "cannot encode data that holds itself or nests more than " .. rt.MAX_DEPTH .. " deep")
      end
      rt.check_entries(v, "JSON would lose")
      local is_keyed, separator = kind == "map!" or rt.is_record(v), ""
      out[#out + 1] = is_keyed and "{" or "["
      for _, first, second in rt.entries(v) do
        if type(second) ~= "function" then
          out[#out + 1], separator = is_keyed and separator .. quoted(first) .. ":" or separator, ","
          if is_keyed then write(out, second, depth + 1) else write(out, first, depth + 1) end
        end
      end
      out[#out + 1] = is_keyed and "}" or "]"
    elseif type(v) == "string" or type(v) == "table" then
      out[#out + 1] = quoted(v)
    elseif v == nil then
      out[#out + 1] = "null"
    elseif type(v) == "boolean" or type(v) == "number" and v - v == 0 then
      out[#out + 1] = rt.text(v)
    else
      rt.fail("type", "JSON cannot hold " .. rt.source(v))
    end
  end
  --: raises, deep -> STRING
  function rt.json_encode(v)
    local out = {}
    write(out, v, 1)
    return table.concat(out)
  end
end

do
  local escapes = { ['"'] = '"', ["\\"] = "\\", ["/"] = "/", b = "\b", f = "\f", n = "\n", r = "\r", t = "\t" }
  local function fail(s, at, problem)
    local _, breaks = s:sub(1, at - 1):gsub("\n", "")
    rt.fail("parse", "JSON, line " .. breaks + 1 .. ": " .. problem)
  end
  local function skip(s, at)
    at = s:find("[^ \t\r\n]", at) or #s + 1
    return at, s:sub(at, at)
  end
  local function unescape(s, at)
    local simple = escapes[s:sub(at + 1, at + 1)]
    if simple then return simple, at + 2 end
    local code = tonumber(s:match("^u(%x%x%x%x)", at + 1) or fail(s, at, "unknown escape"), 16)
    local low = code >= 0xD800 and code < 0xDC00 and s:match("^\\u([dD][c-fC-F]%x%x)", at + 6)
    if low then return rt.encode_character(0x10000 + (code - 0xD800) * 1024 + tonumber(low, 16) - 0xDC00), at + 12 end
    return rt.encode_character(code) or rt.encode_character(0xFFFD), at + 6
  end
  local function text(s, start)
    local parts, at = {}, start + 1
    while true do
      local stop = s:find('[%c"\\]', at) or fail(s, start, "this string is never closed")
      local byte = s:byte(stop)
      parts[#parts + 1] = s:sub(at, byte == 127 and stop or stop - 1)
      if byte == 34 then return table.concat(parts), stop + 1 end
      if byte < 32 then fail(s, stop, "a control character in a string must be escaped") end
      if byte == 92 then parts[#parts + 1], at = unescape(s, stop) else at = stop + 1 end
    end
  end
  local function atom(s, at)
    local token = s:match("^[%w.+-]*", at)
    if token == "null" then return rt.NONE, at + 4 end
    if token == "true" or token == "false" then return token == "true", at + #token end
    local whole, rest = token:match("^%-?(%d+)(.*)$")
    rest = rest and (rest:match("^%.%d+(.*)$") or rest)
    local is_number = whole and not whole:find("^0.") and (rest == "" or rest:find("^[eE][+-]?%d+$"))
    local n = is_number and tonumber(token) or fail(s, at, "expected a value")
    if n - n ~= 0 then fail(s, at, "this number is too large") end
    return n, at + #token
  end
  local function value(s, from, depth)
    local at, c = skip(s, from)
    if c == '"' then return text(s, at) end
    if c ~= "[" and c ~= "{" then return atom(s, at) end
    if depth > rt.MAX_DEPTH then fail(s, at, "brackets nest more than " .. rt.MAX_DEPTH .. " deep") end
    local closer = c == "[" and "]" or "}"
    local result = c == "[" and {} or rt.map({})
    at, c = skip(s, at + 1)
    if c == closer then return result, at + 1 end
    while true do
      local key = #result + 1
      if closer == "}" then
        if c ~= '"' then fail(s, at, "expected a key in quotes") end
        key, at = text(s, at)
        at, c = skip(s, at)
        if c ~= ":" then fail(s, at, "expected :") end
        at = at + 1
      end
      result[key], at = value(s, at, depth + 1)
      at, c = skip(s, at)
      if c == closer then return result, at + 1 end
      if c ~= "," then fail(s, at, "expected , or " .. closer) end
      at, c = skip(s, at + 1)
    end
  end
  --: raises, shallow -> DATA
  function rt.json_decode(s)
    s = rt.without_mark(rt.a_string(s), "parse", "the JSON")
    local v, after = value(s, 1, 1)
    after = skip(s, after)
    if after <= #s then fail(s, after, "nothing may follow the value") end
    return rt.unbox(v)
  end
end

-- Text to values, for `load`: the language's literals and nothing else, in one pass.

rt.MAX_DEPTH = 256

do
  local operators = " + - * / % = == <> < > <= >= "
  local function is_path(s)
    if not s:find("/", 1, true) then return rt.is_spelling(s) end
    for i, segment in ipairs(rt.cut(s, "/")) do
      if not (rt.is_spelling(i > 1 and segment:match("^:(.*)") or segment) or i > 1 and segment:find("^%-?%d+$")) then
        return false
      end
    end
    return true
  end
  local function numeric(s)
    if s:find("^%-?%d+$") then return rt.is_integer(tonumber(s)) and tonumber(s) or nil end
    return rt.parse_number(s) or rt.parse_pair(s) or rt.parse_date(s) or rt.parse_time(s) or rt.parse_tuple(s)
  end
  -- The boxed value of a run of characters with no space, bracket or quote in it, or nil.
  function rt.literal(s)
    if s:find("^%-?%d") and not s:find("@", 1, true) then return numeric(s) end
    if rt.is_spelling(s) then
      local lower = s:lower()
      if lower == "none" then return rt.NONE end
      if lower == "true" or lower == "false" then return lower == "true" end
      return s:sub(-1) == "!" and rt.types[s] or rt.word[s]
    end
    local first, rest = s:sub(1, 1), s:sub(2)
    if s:sub(-1) == ":" and is_path(s:sub(1, -2)) then return rt.set_word[s:sub(1, -2)] end
    local prefixed = first == "'" and rt.lit or first == ":" and rt.get_word or first == "@" and rt.meta_word
    if prefixed then return is_path(rest) and prefixed[rest] or nil end
    local sign, amount = s:match("^(%-?)%$(%d[%d.]*)$")
    if sign then return rt.parse_money(sign .. amount) end
    if operators:find(" " .. s .. " ", 1, true) then return rt.ops[s] end
    if first == "%" then return rt.file(rest) end
    if s:find("^%a[%w+.-]*://") then return rt.url(s) end
    if s:find("^[^@]+@[^@]+$") then return rt.email(s) end
    return (s == "->" or s == "|" or is_path(first == "/" and rest or s)) and rt.word[s] or nil
  end
end

-- Gives the values as a block, and a function that raises 'load at a byte of the text. If there is a
-- table `places`, it gets for each block the byte at which each element starts.
do
  local escapes = { n = "\n", t = "\t", r = "\r", ['"'] = '"', ["\\"] = "\\" }
  local function quoted(text, start, fail)
    local parts, at = {}, start + 1
    while true do
      local stop = text:find('["\\]', at) or fail(start, "this string is never closed")
      parts[#parts + 1] = text:sub(at, stop - 1)
      if text:byte(stop) == 34 then return table.concat(parts), stop + 1 end
      local escaped, digits = escapes[text:sub(stop + 1, stop + 1)], text:match("^u{(%x+)}", stop + 1)
      if digits then
        escaped = #digits <= 6 and rt.encode_character(tonumber(digits, 16)) or fail(stop, "there is no such character")
      end
      parts[#parts + 1] = escaped or "\\"
      at = stop + (digits and #digits + 4 or escaped and 2 or 1)
    end
  end
  local function braced(text, start, fail)
    local _, stop = text:find("^%b{}", start)
    if not stop then fail(start, "this string is never closed") end
    return text:sub(start + 1, stop - 1), stop + 1
  end
  local function value(text, at, first, fail)
    if first == '"' then return quoted(text, at, fail) end
    if first == "{" then return braced(text, at, fail) end
    if first == "%" and text:byte(at + 1) == 34 then
      local name, after = quoted(text, at + 1, fail)
      return rt.file(name), after
    end
    local token = text:match('^[^%s%[%](){}";\194]*', at)
    -- A non-breaking space ends any value but a file, URL or email, in which `save` writes one as it is.
    local stop, after = text:byte(at + #token, at + #token + 1)
    if token:find("^%a[%w+.-]*://") then
      token = text:match("^[^%s%])]+", at)
    elseif token == "" or stop == 194 and (after ~= 160 or first == "%" or token:find("@", 2, true)) then
      token = text:match('^[^%s%[%](){}";]+', at) or first
    end
    local v = rt.literal(token)
    if v == nil and token:find("\226\128[\152-\159]") then fail(at, "curly quotes do not make a string") end
    if v == nil then fail(at, rt.quoted(token:sub(1, 40)) .. " is not a value") end
    return v, at + #token
  end
  function rt.read_values(text, path, places)
    text = rt.without_mark(text, "load", path):gsub("\r\n?", "\n")
    local function fail(at, problem)
      local _, breaks = text:sub(1, at - 1):gsub("\n", "")
      rt.fail("load", path .. ", line " .. breaks + 1 .. ": " .. problem)
    end
    local function sequence(at, depth, opened, closer)
      local values, starts = {}, places and {}
      if depth > rt.MAX_DEPTH then fail(opened, "brackets nest more than " .. rt.MAX_DEPTH .. " deep") end
      if places then places[values] = starts end
      while true do
        at = text:find("%S", at)
        if not at then return closer and fail(opened, "this bracket is never closed") or values end
        local first = text:sub(at, at)
        if first == closer then return closer == ")" and rt.paren(values) or values, at + 1 end
        if first == "]" or first == ")" then fail(at, "this " .. first .. " closes nothing") end
        if first == ";" or at == 1 and text:sub(1, 2) == "#!" then
          at = text:find("\n", at, true) or #text + 1
        elseif first == "\194" and text:byte(at + 1) == 160 then
          at = at + 2
        else
          local count = #values + 1
          if starts then starts[count] = at end
          if first == "[" or first == "(" then
            values[count], at = sequence(at + 1, depth + 1, at, first == "[" and "]" or ")")
          else
            values[count], at = value(text, at, first, fail)
          end
        end
      end
    end
    return sequence(1, 0), fail
  end
end

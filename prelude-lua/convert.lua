-- `to`. Each `parse_` piece reads one literal form and gives nil for anything else.

function rt.cannot_convert(kind, v)
  local what = type(v) == "string" and #v <= 40 and rt.quoted(v) or "this " .. rt.kind(v)
  rt.fail("type", "cannot convert " .. what .. " to " .. kind)
end

-- The sign, whole digits, fraction digits and exponent of a decimal string.
function rt.decimal_parts(s)
  local sign, whole, fraction, rest = s:match("^([+-]?)(%d*)%.?(%d*)(.*)$")
  local exponent = rest == "" and "0" or rest:match("^[eE]([+-]?%d+)$")
  if not exponent or whole == "" and fraction == "" then return nil end
  return sign, whole, fraction, tonumber(exponent)
end

function rt.parse_number(s)
  local n = rt.decimal_parts(s) and tonumber(s)
  return n and math.abs(n) ~= math.huge and n or nil
end

-- Works on the digits, because most amounts have no exact float.
function rt.parse_money(s)
  local sign, whole, fraction, exponent = rt.decimal_parts(s)
  if not sign then return nil end
  local zeros, digits = (whole .. fraction):match("^(0*)(.*)$")
  local places = #whole - #zeros + 2 + math.max(-1000000000, math.min(exponent or 0, 1000000000))
  if digits == "" or places < 0 then return rt.money(0) end
  if places > 19 then return nil end
  digits = digits .. ("0"):rep(20)
  local cents = tonumber(sign .. "0" .. digits:sub(1, places))
  if not (rt.is_integer(cents) and rt.whole(cents)) then return nil end
  if digits:sub(places + 1, places + 1) < "5" then return rt.money(cents) end
  cents = cents + (sign == "-" and -1 or 1)
  return (cents < 0) == (sign == "-") and rt.money(cents) or nil
end

function rt.parse_pair(s)
  local x, y = s:match("^(%-?%d[^x]*)x(%-?%d.*)$")
  x, y = x and rt.parse_number(x), y and rt.parse_number(y)
  return x and y and rt.pair(x, y) or nil
end

function rt.tuple_of(parts)
  local bytes = {}
  for i = 1, #parts do
    bytes[i] = rt.whole(parts[i])
    if not bytes[i] or bytes[i] < 0 or bytes[i] > 255 then return nil end
  end
  return #bytes >= 3 and rt.tuple(bytes) or nil
end

function rt.parse_tuple(s)
  local parts = rt.cut(s, ".")
  for i = 1, #parts do parts[i] = parts[i]:find("^%d+$") and tonumber(parts[i]) or false end
  return rt.tuple_of(parts)
end

function rt.date_of(year, month, day)
  year, month, day = rt.whole(year), rt.whole(month), rt.whole(day)
  if not (year and month and day) or year < 0 or year > 9999 then return nil end
  local is_leap = year % 4 == 0 and (year % 100 ~= 0 or year % 400 == 0)
  local days = ({ 31, is_leap and 29 or 28, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31 })[month]
  return days and day >= 1 and day <= days and rt.date(year, month, day) or nil
end

function rt.parse_date(s)
  local year, month, day = s:match("^(%d%d%d%d)%-(%d%d?)%-(%d%d?)$")
  return year and rt.date_of(tonumber(year), tonumber(month), tonumber(day))
end

function rt.parse_time(s)
  local hours, minutes, rest = s:match("^(%d%d?):([0-5]%d)(.*)$")
  local seconds = rest == "" and "0" or rest and rest:match("^:([0-5]%d)$")
  if not seconds or tonumber(hours) > 23 then return nil end
  return rt.time(tonumber(hours) * 3600 + tonumber(minutes) * 60 + tonumber(seconds))
end

--: raises, shallow -> INTEGER
function rt.to_integer(v)
  local n = v
  if type(v) == "string" then
    n = rt.parse_number(v)
    -- Digits that overflow are read as a float, which may round back into range.
    if not rt.is_integer(n) and not v:find("[.eE]") then n = nil end
  elseif type(v) ~= "number" then
    n = rt.is_money(v) and v.cents or rt.is_time(v) and v.seconds
  end
  return n and rt.whole(n < 0 and math.ceil(n) or math.floor(n)) or rt.cannot_convert("integer!", v)
end

--: raises, shallow -> FLOAT
function rt.to_float(v)
  local n = type(v) == "number" and v or type(v) == "string" and rt.parse_number(v) or rt.is_money(v) and v.cents / 100
  return n and n * 1.0 or rt.cannot_convert("float!", v)
end

--: raises, shallow -> MONEY
function rt.to_money(v)
  if rt.is_money(v) then return v end
  local s = type(v) == "number" and rt.number_text(v) or v
  return type(s) == "string" and rt.parse_money(s) or rt.cannot_convert("money!", v)
end

--: reads, deep -> STRING
function rt.to_string(v)
  return rt.text(v)
end

--: raises, shallow -> BLOCK
function rt.to_block(v)
  local kind = rt.kind(v)
  if kind == "block!" then return v end
  if kind == "pair!" then return { v.x, v.y } end
  if kind == "tuple!" then return rt.move(v, 1, #v, 1, {}) end
  return { rt.box(v) }
end

--: raises, shallow -> LOGIC
function rt.to_logic(v)
  if v == true or v == "true" then return true end
  if v and v ~= "false" then rt.cannot_convert("logic!", v) end
  return false
end

--: raises, shallow -> WORD | CASED
function rt.to_word(v) return rt.word[rt.name_of(v) or rt.cannot_convert("word!", v)] end
--: raises, shallow -> SET_WORD | CASED
function rt.to_set_word(v) return rt.set_word[rt.name_of(v) or rt.cannot_convert("set-word!", v)] end
--: raises, shallow -> GET_WORD | CASED
function rt.to_get_word(v) return rt.get_word[rt.name_of(v) or rt.cannot_convert("get-word!", v)] end
--: raises, shallow -> LIT_WORD | CASED
function rt.to_lit_word(v) return rt.lit[rt.name_of(v) or rt.cannot_convert("lit-word!", v)] end
--: raises, shallow -> META_WORD | CASED
function rt.to_meta_word(v) return rt.meta_word[rt.name_of(v) or rt.cannot_convert("meta-word!", v)] end

--: raises, deep -> PAIR
function rt.to_pair(v)
  if rt.is_block(v) and #v == 2 then return rt.make_pair(v[1], v[2]) end
  return rt.is_pair(v) and v or type(v) == "string" and rt.parse_pair(v) or rt.cannot_convert("pair!", v)
end

--: raises, shallow -> TUPLE
function rt.to_tuple(v)
  return rt.is_tuple(v) and v or rt.is_block(v) and rt.tuple_of(v) or type(v) == "string" and rt.parse_tuple(v)
    or rt.cannot_convert("tuple!", v)
end

--: raises, shallow -> DATE
function rt.to_date(v)
  return rt.is_date(v) and v or rt.is_block(v) and #v == 3 and rt.date_of(v[1], v[2], v[3])
    or type(v) == "string" and rt.parse_date(v) or rt.cannot_convert("date!", v)
end

--: raises, shallow -> TIME
function rt.to_time(v)
  local seconds = type(v) == "number" and rt.whole(math.floor(v))
  return seconds and rt.time(seconds % 86400) or rt.is_time(v) and v or type(v) == "string" and rt.parse_time(v)
    or rt.cannot_convert("time!", v)
end

--: raises, shallow -> FILE
function rt.to_file(v)
  return type(v) == "string" and rt.file(v) or rt.is_file(v) and v or rt.cannot_convert("file!", v)
end

--: raises, shallow -> URL
function rt.to_url(v)
  return type(v) == "string" and rt.url(v) or rt.is_url(v) and v or rt.cannot_convert("url!", v)
end

--: raises, shallow -> EMAIL
function rt.to_email(v)
  return type(v) == "string" and rt.email(v) or rt.is_email(v) and v or rt.cannot_convert("email!", v)
end

do
  local conversions = {
    ["integer!"] = rt.to_integer, ["float!"] = rt.to_float, ["money!"] = rt.to_money, ["string!"] = rt.to_string,
    ["block!"] = rt.to_block, ["logic!"] = rt.to_logic, ["word!"] = rt.to_word, ["set-word!"] = rt.to_set_word,
    ["get-word!"] = rt.to_get_word, ["lit-word!"] = rt.to_lit_word, ["meta-word!"] = rt.to_meta_word,
    ["pair!"] = rt.to_pair, ["tuple!"] = rt.to_tuple, ["date!"] = rt.to_date, ["time!"] = rt.to_time,
    ["file!"] = rt.to_file, ["url!"] = rt.to_url, ["email!"] = rt.to_email,
  }
  --: raises, deep
  function rt.to(t, v)
    local convert = conversions[rt.a("type!", t).name]
    if convert then return convert(v) end
    if rt.kind(v) ~= t.name then rt.cannot_convert(t.name, v) end
    return v
  end
end

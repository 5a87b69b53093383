-- Sets, which never change. A set is the sequence of its boxed members. `plain` holds those that Lua
-- can look up as they are, and `buckets` groups the rest by a digest that equal values share.

function rt.digest(v, is_element)
  if type(v) == "number" then return rt.number_text(rt.whole(v) or v) end
  if type(v) == "string" then return v end
  if rt.is_any_word(v) then return v.key end
  local kind = rt.kind(v)
  if not rt.collections[kind] then return tostring(v) end
  if is_element or not rt.is_any_block(v) then return kind end
  local parts = {}
  for i = 1, #v do parts[i] = rt.digest(v[i], true) end
  return table.concat(parts, " ")
end

--: reads, deep -> LOGIC
function rt.contains(set, v)
  if set.plain[v] then return true end
  if v == nil then v = rt.NONE end
  local bucket = type(v) == "table" and set.buckets[rt.digest(v)]
  for i = 1, bucket and #bucket or 0 do
    if rt.equal(bucket[i], v) then return true end
  end
  return false
end

rt.Set = {
  __kind = "set!",
  __contains = rt.contains,
  -- The source forms of the members in order, and the members in that same order.
  __source = function(set, open)
    local forms, order, parts, members = {}, {}, {}, {}
    for i = 1, #set do forms[i], order[i] = rt.source(set[i], open), i end
    table.sort(order, function(i, j) return forms[i] < forms[j] or forms[i] == forms[j] and i < j end)
    for i, at in ipairs(order) do parts[i], members[i] = forms[at], set[at] end
    return parts, members
  end,
  __equal = function(a, b)
    for i = 1, #a do
      if not rt.contains(b, a[i]) then return false end
    end
    return #a == #b
  end,
}

-- Fills the empty table `set`, if one is given.
--: raises, deep
function rt.set(members, set)
  set = setmetatable(set or {}, rt.Set)
  set.plain, set.buckets = {}, {}
  for i = 1, #members do
    local v = members[i]
    if not rt.contains(set, v) then
      set[#set + 1] = v
      if type(v) == "table" then
        local digest = rt.digest(v)
        set.buckets[digest] = set.buckets[digest] or {}
        table.insert(set.buckets[digest], v)
      elseif v == v then
        set.plain[v] = true
      end
    end
  end
  return set
end

--: raises, deep
function rt.set_from(b)
  return rt.set(rt.inert(b))
end

--: raises, deep
function rt.union(a, b)
  local members = rt.move(a, 1, #rt.a("set!", a), 1, {})
  return rt.set(rt.move(b, 1, #rt.a("set!", b), #a + 1, members))
end

--: raises, deep
function rt.intersect(a, b)
  local members = {}
  rt.a("set!", a)
  rt.a("set!", b)
  for i = 1, #a do
    if rt.contains(b, a[i]) then members[#members + 1] = a[i] end
  end
  return rt.set(members)
end

do
  local lower, digit = "abcdefghijklmnopqrstuvwxyz", "0123456789"
  local upper = lower:upper()
  local classes = {
    lower = lower, upper = upper, digit = digit, alpha = lower .. upper, alnum = lower .. upper .. digit,
    space = " \t\r\n", newline = "\n",
  }
  --: raises, deep
  function rt.charset(v)
    if type(v) == "string" then return rt.set(rt.characters(v)) end
    if not rt.is_any_block(v) then rt.not_a("string! or block!", v) end
    local members = {}
    for _, part in ipairs(v) do
      if rt.is_word(part) then part = classes[part.key] or rt.fail("type", part.name .. " is not a character class") end
      if not rt.is_set(part) then part = rt.characters(rt.a_string(part)) end
      rt.move(part, 1, #part, #members + 1, members)
    end
    return rt.set(members)
  end
end

-- What compiled `@parse` rules call.

--: raises, deep
function rt.match_value(input, position, v)
  if type(input) ~= "string" then
    local element = input[position]
    if element == nil then return nil end
    if rt.is_set(v) then return getmetatable(v).__contains(v, element) and position + 1 or nil end
    return rt.equal(element, rt.box(v)) and position + 1 or nil
  end
  if type(v) == "string" then return input:sub(position, position + #v - 1) == v and position + #v or nil end
  if not rt.is_set(v) then rt.not_a("string! or set!", v) end
  local after = position + rt.char_width(input, position)
  return position <= #input and v.plain[input:sub(position, after - 1)] and after or nil
end

--: reads, opaque
function rt.slice(b, from, to)
  if to < from then return nil end
  if to == from then return rt.unbox(b[from]) end
  return rt.move(b, from, to, 1, {})
end

-- By the first and last character of each of its ranges, a table that is true at the bytes in them.
rt.classes = setmetatable({}, {
  __index = function(classes, ranges)
    local class = {}
    for byte = 1, 255 do class[byte] = false end
    for i = 1, #ranges, 2 do
      for byte = ranges:byte(i), ranges:byte(i + 1) do class[byte] = true end
    end
    classes[ranges] = class
    return class
  end,
})

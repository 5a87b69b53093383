-- Stable sorting. Every key is computed and checked before the block changes, so a sort that fails
-- leaves it as it was.

-- The positions of `keys` in ascending order: a merge sort, from the bottom up.
function rt.ascending(keys)
  local count, order, spare = #keys, {}, {}
  for i = 1, count do order[i] = i end
  local width = 1
  while width < count do
    for start = 1, count, 2 * width do
      local middle, stop = start + width, start + 2 * width
      if stop > count then middle, stop = math.min(middle, count + 1), count + 1 end
      local left, right = start, middle
      for at = start, stop - 1 do
        if right < stop and (left == middle or keys[order[right]] < keys[order[left]]) then
          spare[at], right = order[right], right + 1
        else
          spare[at], left = order[left], left + 1
        end
      end
    end
    order, spare, width = spare, order, 2 * width
  end
  return order
end

function rt.sort(s, by, key)
  if type(s) == "string" then return table.concat(rt.sort(rt.characters(s), by, key)) end
  if not rt.is_any_block(s) then rt.not_a("block! or string!", s) end
  local items = rt.move(s, 1, #s, 1, {})
  local keys = items
  if by then
    keys, key = {}, rt.callback(key)
    for i = 1, #items do keys[i] = rt.box(key(rt.unbox(items[i]))) end
  end
  local first = type(keys[1])
  -- Equal strings or integers cannot be told apart, so Lua's quicker unstable sort will do for them.
  local is_plain = not by and (first == "string" or rt.is_integer(keys[1]))
  for i = 2, #keys do
    if type(keys[i]) ~= first or first ~= "number" and first ~= "string" then rt.less(keys[1], keys[i]) end
    is_plain = is_plain and (first == "string" or rt.is_integer(keys[i]))
  end
  if is_plain then
    table.sort(s)
  else
    local order = rt.ascending(keys)
    for i = 1, #order do s[i] = items[order[i]] end
  end
  return s
end

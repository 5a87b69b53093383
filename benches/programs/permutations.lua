local size = 9
-- Counts the pancake flips of every permutation of `size` numbers.
local function flips_of(order)
  local stack, flips = {}, 0
  for i = 1, #order do stack[i] = order[i] end
  while stack[1] ~= 1 do
    local i, k = 1, stack[1]
    while i < k do
      stack[i], stack[k] = stack[k], stack[i]
      i, k = i + 1, k - 1
    end
    flips = flips + 1
  end
  return flips
end

local most, total = 0, 0
local function permute(order, n)
  if n == 1 then
    local flips = flips_of(order)
    if flips > most then most = flips end
    total = total + flips
    return
  end
  for i = 1, n do
    permute(order, n - 1)
    local j = n % 2 == 0 and i or 1
    order[j], order[n] = order[n], order[j]
  end
end

local order = {}
for i = 1, size do order[i] = i end
permute(order, size)
print(most)
print(total)

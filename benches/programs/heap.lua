local size = 400000
-- Pushes and pops `size` tasks through a binary heap.
local seed = 7
local function roll(n)
  seed = seed * 48271 % 2147483647
  return seed % n
end

local floor = math.floor
local heap = { slots = {}, count = 0 }

local function push(h, task)
  local slots, i = h.slots, h.count + 1
  h.count = i
  while i > 1 do
    local parent = floor(i / 2)
    local above = slots[parent]
    if above.due <= task.due then break end
    slots[i] = above
    i = parent
  end
  slots[i] = task
end

local function pop(h)
  local slots, n = h.slots, h.count
  local top, task = slots[1], slots[n]
  slots[n] = nil
  h.count = n - 1
  if n == 1 then return top end
  local i = 1
  while i * 2 < n do
    local child = i * 2
    local below, other = slots[child], slots[child + 1]
    if other and other.due < below.due then below, child = other, child + 1 end
    if task.due <= below.due then break end
    slots[i] = below
    i = child
  end
  slots[i] = task
  return top
end

local checksum = 0
for id = 1, size do
  push(heap, { due = id + roll(5000), id = id })
  if heap.count > 1000 then checksum = (checksum * 31 + pop(heap).id) % 1000000007 end
end
print(checksum)

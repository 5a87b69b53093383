local size = 300
-- Conway's Life on a 64 by 64 torus, for `size` generations.
local seed = 7
local function roll(n)
  seed = seed * 48271 % 2147483647
  return seed % n
end

local side = 64
local function new_grid()
  local grid = {}
  for y = 1, side do
    local row = {}
    for x = 1, side do row[x] = false end
    grid[y] = row
  end
  return grid
end

local function neighbours(grid, x, y)
  local count = 0
  for dy = -1, 1 do
    local row = grid[(y + dy - 1) % side + 1]
    for dx = -1, 1 do
      if (dx ~= 0 or dy ~= 0) and row[(x + dx - 1) % side + 1] then count = count + 1 end
    end
  end
  return count
end

local grid = new_grid()
for _, row in ipairs(grid) do
  for x = 1, side do row[x] = roll(3) == 0 end
end

local total = 0
for _ = 1, size do
  local following = new_grid()
  for y = 1, side do
    for x = 1, side do
      local n = neighbours(grid, x, y)
      if n == 3 or n == 2 and grid[y][x] then
        following[y][x] = true
        total = total + 1
      end
    end
  end
  grid = following
end
print(total)

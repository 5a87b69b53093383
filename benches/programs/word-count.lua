local size = 150
-- Makes up a text, splits it, counts its words in a table and ranks them, `size` times.
local seed = 7
local function roll(n)
  seed = seed * 48271 % 2147483647
  return seed % n
end

local char, sub = string.char, string.sub
local function new_word()
  local word = ""
  for _ = 1, 2 + roll(3) do word = word .. char(97 + roll(6)) end
  return word
end

local function vowels(word)
  local count = 0
  for i = 1, #word do
    local letter = sub(word, i, i)
    if letter == "a" or letter == "e" then count = count + 1 end
  end
  return count
end

local checksum = 0
for _ = 1, size do
  local pieces = {}
  for i = 1, 4000 do pieces[i] = new_word() end
  local counts = {}
  for word in table.concat(pieces, " "):gmatch("[^ ]+") do counts[word] = (counts[word] or 0) + 1 end
  local scores = {}
  for word, count in pairs(counts) do scores[#scores + 1] = count * 10 + vowels(word) end
  table.sort(scores)
  for i = 1, #scores do checksum = (checksum * 31 + scores[i]) % 1000000007 end
end
print(checksum)

-- Files through `love.filesystem`, which reads the game and its save folder and writes the latter.

-- A path without `.`, and without each `..` that undoes a folder. LÖVE refuses both.
function rt.game_path(path)
  local parts = {}
  for part in path:gmatch("[^/]+") do
    if part == ".." and #parts > 0 and parts[#parts] ~= ".." then
      parts[#parts] = nil
    elseif part ~= "." then
      parts[#parts + 1] = part
    end
  end
  return table.concat(parts, "/")
end

-- The path of a file to write. A folder that the game has is made in the save folder too.
function rt.save_path(path)
  path = rt.game_path(path)
  local folder = path:match("^(.*)/")
  if folder and love.filesystem.getInfo(folder, "directory") then love.filesystem.createDirectory(folder) end
  return path
end

function rt.read_file(path)
  return love.filesystem.read(rt.game_path(path))
end

function rt.write_file(path, contents)
  return love.filesystem.write(rt.save_path(path), contents)
end

function rt.replace_file(path, contents)
  path = rt.save_path(path)
  local draft, folder = path .. ".saving", love.filesystem.getSaveDirectory() .. "/"
  local ok, reason = love.filesystem.write(draft, contents)
  -- LÖVE cannot rename, and the C library cannot on Windows if the folder's name is not ASCII. The
  -- draft is then a whole copy for as long as the file itself is being written.
  if ok and not rt.rename_over(folder .. draft, folder .. path) then
    ok, reason = love.filesystem.write(path, contents)
    if not ok and love.filesystem.getInfo(path, "file") then return ok, reason end
  end
  love.filesystem.remove(draft)
  return ok, reason
end

function rt.list_folder(path)
  path = rt.game_path(path)
  if not love.filesystem.getInfo(path, "directory") then return nil, "there is no such folder" end
  return love.filesystem.getDirectoryItems(path)
end

function rt.is_dir(file)
  local path = rt.path(file)
  return path ~= "" and love.filesystem.getInfo(rt.game_path(path), "directory") ~= nil
end

function rt.exists(file)
  local path = rt.path(file)
  return path ~= "" and love.filesystem.getInfo(rt.game_path(path)) ~= nil
end

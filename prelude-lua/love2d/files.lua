-- Files through `love.filesystem`, which reads the game and its save folder and writes the latter.

function rt.read_file(path)
  return love.filesystem.read(path)
end

function rt.write_file(path, contents)
  return love.filesystem.write(path, contents)
end

function rt.replace_file(path, contents)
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
  path = path == "." and "" or path
  if not love.filesystem.getInfo(path, "directory") then return nil, "there is no such folder" end
  return love.filesystem.getDirectoryItems(path)
end

function rt.is_dir(file)
  local path = rt.path(file)
  return path == "." or love.filesystem.getInfo(path, "directory") ~= nil
end

function rt.exists(file)
  local path = rt.path(file)
  return path == "." or love.filesystem.getInfo(path) ~= nil
end

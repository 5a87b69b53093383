-- Under LÖVE, errors show Kintsugi lines if this file's line map lies beside it.
if package.loaded["love.filesystem"] then
  local path = debug.getinfo(1, "S").source:sub(2)
  if love.filesystem.getInfo(path .. ".map") then love.filesystem.load(path .. ".map")(path) end
end

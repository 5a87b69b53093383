-- LÖVE's generator, which it seeds itself, unless conf turned `love.math` off; and its arguments.

function rt.draw(...)
  return (love.math or math).random(...)
end

function rt.reseed(seed)
  if love.math then love.math.setRandomSeed(seed % 2 ^ 53) else math.randomseed(seed) end
end

function rt.system_args()
  return love.arg.parseGameArguments(arg)
end

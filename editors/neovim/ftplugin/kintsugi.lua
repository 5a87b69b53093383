-- Editing options for Kintsugi, and one language server for all its buffers.

vim.bo.commentstring = "; %s"
vim.bo.comments = ":;"
vim.bo.expandtab = true
vim.bo.shiftwidth = 2
vim.bo.softtabstop = 2
vim.bo.suffixesadd = ".ktg"
vim.bo.iskeyword = "@,48-57,_,192-255,-,?,!,126"

local program = vim.g.kintsugi_path or "kintsugi"
if vim.fn.executable(program) == 0 then
  return
end

local config = { name = "kintsugi", cmd = { program, "lsp" }, root_dir = vim.fn.getcwd() }
if vim.lsp.start then
  vim.lsp.start(config)
else
  -- Neovim 0.7 leaves sharing a client, and the completion function, to its user.
  if not vim.lsp.get_client_by_id(vim.g.kintsugi_client or -1) then
    vim.g.kintsugi_client = vim.lsp.start_client(config)
  end
  vim.lsp.buf_attach_client(0, vim.g.kintsugi_client)
  vim.bo.omnifunc = "v:lua.vim.lsp.omnifunc"
end

-- Writes a second file of a schema with the editor's own commands. set_up.rs checks what is saved.

-- Only so that a broken test does not hang.
local PATIENCE_MS = 300000

---@param what string
---@param holds fun(): boolean
local function eventually(what, holds)
  assert(vim.wait(PATIENCE_MS, holds, 10), what)
end

---@param text string
---@return fun(): boolean
local function buffer_has(text)
  return function()
    return vim.fn.search("\\V" .. text, "cnw") > 0
  end
end

---@param text string
local function go_to(text)
  assert(vim.fn.search("\\V" .. text, "cw") > 0, text)
end

---@param method string
---@return table
local function ask(method)
  local _, answer = next(vim.lsp.buf_request_sync(0, method, vim.lsp.util.make_position_params(), PATIENCE_MS))
  return answer.result
end

local function run()
  vim.cmd("edit my\\ db/part.cstack")
  vim.api.nvim_buf_set_lines(0, 0, -1, true, {
    "model Part {",
    "id Int @id",
    "job Job @relation(fields: [id], references: [id])",
    'tag String @default("🔧") @uniqe',
    "",
    '@@allow("read", tag != "🔧" && job.price > 0)',
    "}",
  })
  eventually("an error is shown", function()
    return #vim.diagnostic.get(0) == 1
  end)
  go_to("uniqe")
  local shown = vim.diagnostic.get(0)[1]
  assert(shown.lnum == 3 and shown.col == vim.fn.col(".") - 1, vim.inspect(shown))

  vim.ui.select = function(actions, _, choose)
    choose(actions[1])
  end
  vim.lsp.buf.code_action()
  eventually("the quick fix is made", buffer_has("@unique"))
  eventually("the error goes", function()
    return #vim.diagnostic.get(0) == 0
  end)

  go_to("price")
  assert(ask("textDocument/hover").contents.value:find("jobs.price", 1, true))
  assert(vim.tbl_contains(
    vim.tbl_map(function(item)
      return item.label
    end, ask("textDocument/completion")),
    "note"
  ))

  vim.lsp.buf.rename("cost")
  eventually("the field is renamed", buffer_has("job.cost"))
  local format = vim.lsp.buf.format or vim.lsp.buf.formatting
  format()
  eventually("the file is formatted", buffer_has("  id  Int    @id"))
  vim.cmd("wall")

  go_to("cost")
  vim.lsp.buf.definition()
  eventually("the declaration is shown", function()
    return vim.fn.expand("%:t") == "workshop.cstack" and vim.fn.expand("<cword>") == "cost"
  end)
end

local is_fine, failure = xpcall(run, debug.traceback)
if not is_fine then
  io.stderr:write(failure)
end
vim.cmd(is_fine and "quitall!" or "cquit")

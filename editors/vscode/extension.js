// Starts `kintsugi lsp`. Every language feature but highlighting comes from that server.

const vscode = require("vscode");
const { LanguageClient } = require("vscode-languageclient/node");

let client;

async function start(watcher) {
  const command = vscode.workspace.getConfiguration("kintsugi").get("path");
  client = new LanguageClient(
    "kintsugi",
    "Kintsugi",
    { command, args: ["lsp"] },
    {
      documentSelector: ["file", "untitled"].map((scheme) => ({ scheme, language: "kintsugi" })),
      synchronize: { fileEvents: watcher },
    },
  );
  try {
    await client.start();
  } catch (error) {
    vscode.window.showErrorMessage(
      `Could not start "${command} lsp": ${error.message ?? error}. Install kintsugi, or set kintsugi.path.`,
    );
  }
}

async function activate(context) {
  const watcher = vscode.workspace.createFileSystemWatcher("**/*.ktg");
  const restart = () => deactivate().then(() => start(watcher));
  context.subscriptions.push(
    watcher,
    vscode.commands.registerCommand("kintsugi.restart", restart),
    vscode.workspace.onDidChangeConfiguration((change) => change.affectsConfiguration("kintsugi.path") && restart()),
  );
  await start(watcher);
}

async function deactivate() {
  if (client?.isRunning()) await client.stop();
}

module.exports = { activate, deactivate };

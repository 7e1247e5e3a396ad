import { resolve } from "node:path";
import { commands, type ExtensionContext, window, workspace } from "vscode";
import { LanguageClient } from "vscode-languageclient/node";

let client: LanguageClient | undefined;
/** Starts and stops take turns, or two quick restarts would leave two servers. */
let queue: Promise<void> = Promise.resolve();

export function activate(context: ExtensionContext): Promise<void> {
  context.subscriptions.push(
    commands.registerCommand("cratestack.restart", restart),
    workspace.onDidChangeConfiguration((change) => change.affectsConfiguration("cratestack") && restart()),
  );
  return restart();
}

export function deactivate(): Promise<void> {
  queue = queue.then(stop);
  return queue;
}

function restart(): Promise<void> {
  queue = queue.then(stop).then(start);
  return queue;
}

async function start(): Promise<void> {
  const settings = workspace.getConfiguration("cratestack");
  const path = settings.get<string>("path") || "cratestack";
  const root = workspace.workspaceFolders?.[0]?.uri.fsPath ?? "";
  const command = /[/\\]/.test(path) ? resolve(root, path) : path;
  const starting = new LanguageClient(
    "cratestack",
    "CrateStack",
    // Windows looks for a command in the current folder first, which must not be the workspace.
    { command, args: ["lsp"], options: { cwd: __dirname } },
    {
      // Not the old side of a diff, which would be checked without the rest of its folder.
      documentSelector: ["file", "untitled"].map((scheme) => ({ language: "cstack", scheme })),
      initializationOptions: { schemas: settings.get<string[]>("schemas") ?? [] },
    },
  );
  try {
    await starting.start();
    client = starting;
  } catch (error: unknown) {
    void window.showErrorMessage(`Cannot run "${command} lsp". Install it, or set cratestack.path. ${error}`);
  }
}

async function stop(): Promise<void> {
  const running = client;
  client = undefined;
  // One that has crashed cannot be stopped, and need not be.
  await running?.dispose().catch(() => undefined);
}

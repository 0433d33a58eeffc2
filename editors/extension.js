// Starts `plet lsp` for VS Code.

const vscode = require('vscode');
const { LanguageClient } = require('vscode-languageclient/node');

/** @type {LanguageClient | undefined} */
let client;

// WL, Diet, StaticTea and content keep the languages that VS Code gives them, so they are picked by name.
const documentSelector = [
  { language: 'plet' },
  { language: 'plet-template' },
  { scheme: 'file', pattern: '**/*.{wl,dt,tea,md,markdown}' },
  { scheme: 'file', pattern: '**/*.tea.*' },
];

/** @returns {Promise<void>} */
async function start() {
  const command = vscode.workspace.getConfiguration('plet').get('path', 'plet');
  client = new LanguageClient('plet', 'Plet', { command, args: ['lsp'] }, { documentSelector });
  try {
    await client.start();
  } catch {
    vscode.window.showErrorMessage(`Cannot start "${command} lsp". Install plet, or set plet.path to where it is.`);
  }
}

/** @returns {Promise<void>} */
async function deactivate() {
  const stopping = client;
  client = undefined;
  if (stopping?.isRunning()) {
    await stopping.stop();
  }
}

/** @returns {Promise<void>} */
function restart() {
  return deactivate().then(start, start);
}

/**
 * @param {vscode.ExtensionContext} context
 * @returns {Promise<void>}
 */
function activate(context) {
  context.subscriptions.push(
    vscode.commands.registerCommand('plet.restart', restart),
    vscode.workspace.onDidChangeConfiguration(change => change.affectsConfiguration('plet.path') && restart()),
  );
  return start();
}

module.exports = { activate, deactivate };

import { readdirSync, readFileSync } from 'node:fs';
import path from 'node:path';

const PAGE = path.join(__dirname, 'page');
/** The page's style sheets, in cascade order. */
const STYLES = ['theme', 'base', 'header', 'explorer', 'graph', 'sheets', 'timeline'];

/** Reads a file with LF line ends. A browser turns CRLF into LF before it checks the content security policy's hash. */
function read(folder: string, file: string): string {
  return readFileSync(path.join(folder, file), 'utf8').replaceAll('\r\n', '\n');
}

export function pageStyle(): string {
  return STYLES.map((name) => read(PAGE, `${name}.css`)).join('');
}

/** The page's one script: dagre, then the page's CommonJS modules and a minimal `require` that runs them. */
export function pageScript(): string {
  const dagre = path.dirname(require.resolve('@dagrejs/dagre/package.json'));
  const modules = readdirSync(PAGE)
    .filter((file) => file.endsWith('.js'))
    .sort()
    .map((file) => `'./${path.basename(file, '.js')}'(exports, require) {\n${read(PAGE, file)}}`);
  return `/* dagre\n${read(dagre, 'LICENSE')}*/
${read(dagre, 'dist/dagre.min.js').replace(/^\/\/# sourceMappingURL=.*$/m, '')}
const modules = {${modules.join(',\n')}};
const loaded = {};
function load(name) {
  if (!loaded[name]) modules[name]((loaded[name] = {}), load);
  return loaded[name];
}
load('./main');
`;
}

import type * as Yaml from 'yaml';
import {
  createLimits,
  type ConfigLayer,
  levelsOf,
  MAX_DEPTH,
  numberLeaf,
  SourceFault,
  TOO_DEEP,
  type ConfigTree,
} from '../sources/tree';

const QUOTE_IT = 'put the value in quotes';

/** By the parser's codes. Its own messages quote the text, which may be a secret. */
const CAUSES: Partial<Record<Yaml.ErrorCode, string>> = {
  BAD_DQ_ESCAPE: 'a backslash in double quotes must be doubled',
  BAD_INDENT: 'the indentation is uneven, or a bracket is not closed',
  BAD_SCALAR_START: `a value starts with a reserved character; ${QUOTE_IT}`,
  BLOCK_AS_IMPLICIT_KEY: `the indentation is uneven, or a value holds ": "; ${QUOTE_IT} if so`,
  MISSING_CHAR: 'a closing quote, a comma, a colon or a space is missing',
  MULTILINE_IMPLICIT_KEY: 'a key lacks its colon or the space after it',
  MULTIPLE_DOCS: 'a second document starts here; give each profile a file of its own',
  RESOURCE_EXHAUSTION: TOO_DEEP,
  TAB_AS_INDENT: 'it is indented with a tab; use spaces',
  TAG_RESOLVE_FAILED: `"!" starts a tag, and this one is not known; ${QUOTE_IT}`,
};

/** One YAML 1.2 document, with anchors and `<<` merges. */
export function parseYaml(text: string, file: string): ConfigLayer {
  // eslint-disable-next-line @typescript-eslint/no-require-imports -- loaded only if there is such a file
  const yaml = require('yaml') as typeof Yaml;
  const lineCounter = new yaml.LineCounter();
  const lineOf = (node: Yaml.ParsedNode) => lineCounter.linePos(node.range[0]).line;
  const document = parseDocument(yaml, text, lineCounter);
  const targets = aliasTargets(yaml, document);
  const count = createLimits();

  /** Gives undefined for a key with nothing after it, so a section whose lines are commented out hides nothing. */
  const convert = (node: Yaml.ParsedNode | null, depth: number): ConfigTree | undefined => {
    if (!node) return undefined;
    const line = lineOf(node);
    const source = `${file}, line ${line}`;
    // Counting at each use also bounds what aliases expand to.
    count(depth, line);
    if (yaml.isAlias(node)) {
      const target = targets.get(node);
      if (!target) throw new SourceFault(`"*" starts an alias, and this one has no anchor; ${QUOTE_IT}`, line);
      return convert(target, depth);
    }
    // The parser gives these YAML 1.1 collections another structure than they have in the text.
    if (/^tag:yaml\.org,2002:(omap|pairs|set)$/.test(node.tag ?? '')) {
      throw new SourceFault('!!omap, !!pairs and !!set are not supported; use a plain section or list', line);
    }
    if (yaml.isMap(node)) return { kind: 'section', source, entries: entriesOf(node, depth) };
    if (yaml.isSeq(node)) {
      return { kind: 'list', source, items: node.items.flatMap((item) => convert(item, depth + 1) ?? []) };
    }
    const { value, source: spelling } = node;
    if (value === null && spelling === '') {
      if (!node.anchor) return undefined;
      throw new SourceFault(`"&" starts an anchor, and this one has no value; ${QUOTE_IT}`, line);
    }
    if (typeof value === 'number') return numberLeaf(value, spelling, source);
    return { kind: 'leaf', source, value, ...(typeof value === 'boolean' && { spelling }) };
  };

  const entriesOf = (map: Yaml.YAMLMap.Parsed, depth: number): Map<string, ConfigTree> => {
    const entries = new Map<string, ConfigTree>();
    const given = new Set<string>();
    for (const { key, value } of map.items) {
      const line = lineOf(key ?? map);
      if (!yaml.isScalar(key)) throw new SourceFault(`a key must be text; if this is a value, ${QUOTE_IT}`, line);
      if (/^[^\S ]/.test(key.source) && key.type === 'PLAIN') {
        throw new SourceFault('it is indented with a no-break or other special space; use spaces', line);
      }
      const tree = convert(value, depth + levelsOf(key.source));
      if (key.source === '<<' && key.type === 'PLAIN') {
        for (const merged of tree?.kind === 'list' ? tree.items : [tree]) {
          if (merged?.kind !== 'section') throw new SourceFault('"<<" can merge only sections', line);
          for (const [name, child] of merged.entries) if (!entries.has(name)) entries.set(name, child);
        }
        continue;
      }
      if (given.has(key.source)) throw new SourceFault(`the key "${key.source}" is given twice`, line);
      given.add(key.source);
      if (tree) entries.set(key.source, tree);
    }
    return entries;
  };

  const tree = convert(document.contents, 0) ?? { kind: 'section', source: file, entries: new Map() };
  if (tree.kind === 'section') return tree;
  throw new SourceFault('the top level must be "key: value" lines', lineOf(document.contents!));
}

function parseDocument(yaml: typeof Yaml, text: string, lineCounter: Yaml.LineCounter): Yaml.Document.Parsed {
  let document;
  try {
    // The parser's own check for repeated keys takes quadratic time.
    document = yaml.parseDocument(text, { lineCounter, prettyErrors: false, uniqueKeys: false });
  } catch (error) {
    throw (error as Error).name === 'RangeError' ? new SourceFault(TOO_DEEP) : error;
  }
  const fault = document.errors[0] ?? document.warnings.find(({ code }) => code === 'TAG_RESOLVE_FAILED');
  if (!fault) return document;
  const cause = CAUSES[fault.code] ?? `it is not valid YAML (${fault.code.toLowerCase().replaceAll('_', ' ')})`;
  throw new SourceFault(cause, lineCounter.linePos(fault.pos[0]).line);
}

/** Resolves all aliases in one pass; the library searches the document once for each. */
function aliasTargets(yaml: typeof Yaml, document: Yaml.Document.Parsed): Map<unknown, Yaml.ParsedNode | undefined> {
  const anchors = new Map<string, Yaml.ParsedNode>();
  const targets = new Map<unknown, Yaml.ParsedNode | undefined>();
  yaml.visit(document, {
    Node(_, node, ancestors) {
      if (yaml.isAlias(node)) targets.set(node, anchors.get(node.source));
      else if (node.anchor) anchors.set(node.anchor, node as Yaml.ParsedNode);
      // Nesting this deep is refused later, and must not overflow the stack first.
      return ancestors.length > 4 * MAX_DEPTH ? yaml.visit.SKIP : undefined;
    },
  });
  return targets;
}

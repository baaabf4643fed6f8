import type * as Yaml from 'yaml';
import { SourceFault } from '../sources/diagnostics';
import { MAX_DOCUMENTS, SourceLimits, TOO_DEEP, TOO_MANY_DOCUMENTS } from '../sources/limits';
import { type ConfigLayer, type ConfigTree, numberLeaf } from '../sources/tree';
import { BUILD_TOKEN, buildTokenCaveat } from './caveats';
import { tokensWithinLimits } from './yaml-limits';

const QUOTE_IT = 'put the value in quotes';

/** By the parser's codes. Its own messages quote the text, which may be a secret. */
const CAUSES: Partial<Record<Yaml.ErrorCode, string>> = {
  BAD_DQ_ESCAPE: 'a backslash in double quotes must be doubled',
  BAD_INDENT: 'the indentation is uneven, or a bracket is not closed',
  BAD_SCALAR_START: `a value starts with a reserved character; ${QUOTE_IT}`,
  BLOCK_AS_IMPLICIT_KEY: `the indentation is uneven, or a value holds ": "; ${QUOTE_IT} if so`,
  MISSING_CHAR: 'a closing quote, a comma, a colon or a space is missing',
  MULTILINE_IMPLICIT_KEY: 'a key lacks its colon or the space after it',
  RESOURCE_EXHAUSTION: TOO_DEEP,
  TAB_AS_INDENT: 'it is indented with a tab; use spaces',
  TAG_RESOLVE_FAILED: `"!" starts a tag, and this one is not known; ${QUOTE_IT}`,
};

/** What stands in brackets of its own: a plain word or words, a character class, or an IPv6 address. */
const OWNS_BRACKETS = /^[\w -]+$|^\^|^(a-z|A-Z|0-9)|^[\da-fA-F]*:[\da-fA-F]*:/;

/** What the documents of one file share. */
interface YamlFile {
  readonly yaml: typeof Yaml;
  readonly file: string;
  readonly lineCounter: Yaml.LineCounter;
  readonly limits: SourceLimits;
}

/** YAML 1.2 documents, with anchors and `<<` merges. */
export function parseYaml(text: string, file: string): ConfigLayer[] {
  // eslint-disable-next-line @typescript-eslint/no-require-imports -- loaded only if there is such a file
  const yaml = require('yaml') as typeof Yaml;
  const lineCounter = new yaml.LineCounter();
  const shared = { yaml, file, lineCounter, limits: new SourceLimits() };
  const layers: ConfigLayer[] = [];
  // The parser's own check for repeated keys takes quadratic time.
  const composer = new yaml.Composer({ uniqueKeys: false });
  // The parser makes an Error of every fault, and the stacks of a file full of faults would fill the heap.
  const { stackTraceLimit } = Error;
  Reflect.set(Error, 'stackTraceLimit', 0);
  try {
    for (const document of composer.compose(tokensWithinLimits(yaml, text, lineCounter), true, text.length)) {
      checkSyntax(document, text, lineCounter);
      if (layers.push(layerOf(document, shared)) > MAX_DOCUMENTS) throw new SourceFault(TOO_MANY_DOCUMENTS);
    }
  } finally {
    Reflect.set(Error, 'stackTraceLimit', stackTraceLimit);
  }
  return layers;
}

function layerOf(document: Yaml.Document.Parsed, { yaml, file, lineCounter, limits }: YamlFile): ConfigLayer {
  const lineOf = (node: Yaml.ParsedNode) => lineCounter.linePos(node.range[0]).line;
  const targets = aliasTargets(yaml, document);

  /** Gives undefined for a key with nothing after it, so a section whose lines are commented out hides nothing. */
  const convert = (node: Yaml.ParsedNode | null, depth: number): ConfigTree | undefined => {
    if (!node) return undefined;
    const line = lineOf(node);
    const source = `${file}, line ${line}`;
    // Counting at each use also bounds what aliases expand to.
    limits.countValue(depth, line);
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
    if (typeof value === 'boolean') return { kind: 'leaf', source, value, spelling };
    return { kind: 'leaf', source, value, caveat: buildTokenCaveat(value) };
  };

  const entriesOf = (map: Yaml.YAMLMap.Parsed, depth: number): Map<string, ConfigTree> => {
    const entries = new Map<string, ConfigTree>();
    const given = new Set<string>();
    const plainKeys = new Set(map.items.map(({ key }) => yaml.isScalar(key) && key.source));
    for (const { key, value } of map.items) {
      const line = lineOf(key ?? map);
      const name = keyOf(yaml, key, line, plainKeys);
      const tree = convert(value, depth + limits.countKey(name, line));
      if (name === '<<' && yaml.isScalar(key) && key.type === 'PLAIN') {
        for (const merged of tree?.kind === 'list' ? tree.items : [tree]) {
          if (merged?.kind !== 'section') throw new SourceFault('"<<" can merge only sections', line);
          for (const [each, child] of merged.entries) if (!entries.has(each)) entries.set(each, child);
        }
        continue;
      }
      if (given.has(name)) throw new SourceFault(`the key "${name}" is given twice`, line);
      given.add(name);
      if (tree) entries.set(name, tree);
    }
    return entries;
  };

  const tree = convert(document.contents, 0) ?? { kind: 'section', source: file, entries: new Map() };
  if (tree.kind === 'section') return tree;
  throw new SourceFault('the top level must be "key: value" lines', lineOf(document.contents!));
}

/**
 * Spring writes a map's key in brackets to keep its dots and slashes. A quoted key keeps the brackets if they are
 * likely its own, or if they tell it from one of its `siblings`.
 */
function keyOf(yaml: typeof Yaml, key: Yaml.ParsedNode | null, line: number, siblings: ReadonlySet<unknown>): string {
  const [only, other] = yaml.isSeq(key) && key.flow ? key.items : [];
  if (yaml.isScalar(only) && !other) return only.source;
  if (!yaml.isScalar(key)) throw new SourceFault(`a key must be text; if this is a value, ${QUOTE_IT}`, line);
  if (/^[^\S ]/.test(key.source) && key.type === 'PLAIN') {
    throw new SourceFault('it is indented with a no-break or other special space; use spaces', line);
  }
  const inner = /^\[([^[\]]+)\]$/.exec(key.source)?.[1];
  return inner === undefined || OWNS_BRACKETS.test(inner) || siblings.has(inner) ? key.source : inner;
}

function checkSyntax({ errors, warnings }: Yaml.Document.Parsed, text: string, lineCounter: Yaml.LineCounter): void {
  const isHarmless = ({ code, pos: [start] }: Yaml.YAMLError) =>
    // YAML reserves "@", but the parser still gives the text of a value such as @project.version@.
    (code === 'BAD_SCALAR_START' && BUILD_TOKEN.test(text.slice(start, start + 200))) ||
    // The parser reads a key in brackets well, but takes the indentation before it for a stray comment.
    (code === 'IMPOSSIBLE' && text[start] === '[');
  const fault =
    errors.find((error) => !isHarmless(error)) ?? warnings.find(({ code }) => code === 'TAG_RESOLVE_FAILED');
  if (!fault) return;
  const cause = CAUSES[fault.code] ?? `it is not valid YAML (${fault.code.toLowerCase().replaceAll('_', ' ')})`;
  throw new SourceFault(cause, lineCounter.linePos(fault.pos[0]).line);
}

/** Resolves all aliases in one pass; the library searches the document once for each. */
function aliasTargets(yaml: typeof Yaml, document: Yaml.Document.Parsed): Map<unknown, Yaml.ParsedNode | undefined> {
  const anchors = new Map<string, Yaml.ParsedNode>();
  const targets = new Map<unknown, Yaml.ParsedNode | undefined>();
  yaml.visit(document, {
    Node(_, node) {
      if (yaml.isAlias(node)) targets.set(node, anchors.get(node.source));
      else if (node.anchor) anchors.set(node.anchor, node as Yaml.ParsedNode);
    },
  });
  return targets;
}

import type * as Inspector from 'node:inspector';
import { createRequire, findSourceMap, type SourceMapping } from 'node:module';
import path from 'node:path';
import { fileURLToPath } from 'node:url';
import { runInThisContext } from 'node:vm';
import type { InspectedBean } from '@heddle/core';

/** The global through which the inspector is handed a class. */
const SLOT = '__heddleClass';

/**
 * Where each bean's class is written, as `src/orders.ts:12`, by bean name. It asks V8, through a session inside the
 * process that opens no port, so that decorators need not capture a stack at every start-up.
 */
export function sourcesOf(beans: readonly InspectedBean[]): Map<string, string> {
  const sources = new Map<string, string>();
  const session = beans.length > 0 ? connect() : undefined;
  if (!session) return sources;
  // The inspector sees the process's own global object, and not that of a sandbox such as jest's.
  const main = runInThisContext('globalThis') as Record<string, unknown>;
  try {
    const urls = new Map<string, string>();
    session.on('Debugger.scriptParsed', ({ params }) => urls.set(params.scriptId, params.url));
    session.post('Debugger.enable');
    for (const { name, type } of beans) {
      main[SLOT] = type;
      const location = type && locationOfSlot(session);
      const source = location && describe(urls.get(location.scriptId) ?? '', location);
      if (source) sources.set(name, source);
    }
  } finally {
    delete main[SLOT];
    session.disconnect();
  }
  return sources;
}

function connect(): Inspector.Session | undefined {
  try {
    const session = new (createRequire(__filename)('node:inspector') as typeof Inspector).Session();
    session.connect();
    return session;
  } catch {
    // Node was built without the inspector, or its permission model forbids it.
    return undefined;
  }
}

/** Where V8 says the class in `SLOT` is written. A session on the same thread calls back before `post` returns. */
function locationOfSlot(session: Inspector.Session): Inspector.Debugger.Location | undefined {
  let location: Inspector.Debugger.Location | undefined;
  let objectId: string | undefined;
  session.post('Runtime.evaluate', { expression: SLOT }, (error, reply) => {
    if (!error) objectId = reply.result.objectId;
  });
  if (objectId === undefined) return undefined;
  session.post('Runtime.getProperties', { objectId, ownProperties: true }, (error, reply) => {
    const found = error ? undefined : reply.internalProperties?.find(({ name }) => name === '[[FunctionLocation]]');
    location = found?.value?.value as Inspector.Debugger.Location | undefined;
  });
  return location;
}

function describe(url: string, { lineNumber, columnNumber = 0 }: Inspector.Debugger.Location): string | undefined {
  const mapped = findSourceMap(url)?.findEntry(lineNumber, columnNumber) ?? {};
  const [source, line] = isMapping(mapped) ? [mapped.originalSource, mapped.originalLine] : [url, lineNumber];
  const file = source.startsWith('file:') ? fileURLToPath(source) : source;
  if (!path.isAbsolute(file)) return undefined;
  // The path is relative, since reports are shared and should not reveal the machine's folders.
  const relative = path.relative(process.cwd(), file).replaceAll(path.sep, '/');
  return `${relative.replace(/^.*node_modules\//, '')}:${line + 1}`;
}

function isMapping(entry: object): entry is SourceMapping {
  return 'originalSource' in entry && typeof entry.originalSource === 'string';
}

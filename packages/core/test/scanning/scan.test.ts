import path from 'node:path';
import { pathToFileURL } from 'node:url';
import { ApplicationContext, type ScanOptions } from 'heddle/core';
import { problemsOf, write } from '../config/support';
import { Catalog } from './fixtures/shop/catalog';
import Checkout from './fixtures/shop/orders/checkout';

const directory = path.join(__dirname, 'fixtures');

async function beanNames(scan: ScanOptions) {
  const { beans, problems } = await new ApplicationContext({ scan }).inspect();
  expect(problems).toEqual([]);
  return beans.map(({ name }) => name);
}

async function filesLoaded(files: string[], patterns: string[]) {
  const folder = path.dirname(write(Object.fromEntries(['.root', ...files].map((file) => [file, ''])))[0]!);
  const loaded: string[] = [];
  await beanNames({ directory: folder, patterns, load: (file) => loaded.push(path.relative(folder, file)) });
  return loaded;
}

it('finds exported components, as the very classes that the application imports', async () => {
  const context = new ApplicationContext({ scan: { directory, patterns: 'shop/**' } });
  await context.refresh();
  expect(context.getBean(Checkout).catalog).toBe(context.getBean(Catalog));
  expect(context.getBean('opening')).toEqual(new Date(0));
  await context.close();
});

it('registers each once, by file and then by export name, whatever the order of the patterns', async () => {
  const expected = ['catalog', 'prices', 'checkout', 'settings', 'opening'];
  expect(await beanNames({ directory, patterns: ['shop/**'] })).toEqual(expected);
  expect(await beanNames({ directory, patterns: ['shop/orders/*', 'shop/*.ts', 'shop'] })).toEqual(expected);
});

it('does not register a listed component again', async () => {
  const context = new ApplicationContext({ components: [Catalog], scan: { directory, patterns: 'shop/*.ts' } });
  await context.refresh();
  expect(context.getBeans(Catalog)).toHaveLength(1);
  await context.close();
});

it('takes a file URL and exclusions', async () => {
  const scan = { directory: pathToFileURL(directory), patterns: ['shop/**', '!**/orders/**'] };
  expect(await beanNames(scan)).toEqual(['catalog', 'prices']);
});

it('skips declarations, tests, source maps and node_modules', async () => {
  const skipped = ['a.d.ts', 'a.d.mts', 'a.js.map', 'a.test.js', 'a.spec.tsx', 'a.e2e-spec.ts', 'a.json'];
  const hidden = ['__tests__/a.js', '__mocks__/a.js', 'node_modules/a/index.js'];
  const code = ['a.js', 'b.mjs', 'c.cts', 'contest.ts', 'lab-test.ts'];
  expect(await filesLoaded([...skipped, ...hidden, ...code], ['**'])).toEqual(code);
});

it('loads a module once when its output lies beside its source', async () => {
  expect(await filesLoaded(['a.ts', 'a.js'], ['*'])).toHaveLength(1);
});

it('reports each pattern that matches nothing', async () => {
  const problems = await problemsOf({ scan: { directory, patterns: ['shop/**', 'shop/*.js', 'shop/*.d.ts'] } });
  expect(problems).toEqual([
    expect.stringMatching(/^EMPTY_SCAN: the pattern "shop\/\*\.js" matches no source file.*\n.*"\.\{ts,js\}"/),
    expect.stringMatching(/^EMPTY_SCAN: .*\nIt matches only declarations, tests/),
  ]);
});

it('reports a file that cannot be imported, and why', async () => {
  expect(await problemsOf({ scan: { directory, patterns: 'broken/*' } })).toEqual([
    expect.stringMatching(/^SCAN_FAILED: .*throws\.ts could not be imported\.\nThe disk is on fire\./),
  ]);
});

it.each([
  [{ patterns: '**' }, 'needs a directory and a pattern'],
  [{ directory, patterns: ['!shop'] }, 'needs a directory and a pattern'],
  [{ directory, patterns: '**', ignore: [] }, 'no option "ignore"'],
  [{ directory: __filename, patterns: '**' }, 'not a directory'],
  [{ directory: 'file://src%2Fshop', patterns: '**' }, 'not the URL of a local file'],
])('refuses options %#', async (scan, cause) => {
  expect(await problemsOf({ scan } as any)).toEqual([expect.stringMatching(`^INVALID_SCAN: .*${cause}`)]);
});

import fs from 'node:fs';
import path from 'node:path';
import { pathToFileURL } from 'node:url';
import { type Browser, chromium, type Page } from 'playwright-core';
import { TOOL_TIMEOUT, Project } from '../../../test/package/project';
import { until } from '../../../test/support/until';
import { HOSTILE_NAMES } from './fixtures/hostile';

// Every report here is written by the command from the packed tarball, so a file that does not ship fails them all.
jest.setTimeout(TOOL_TIMEOUT);
const project = new Project();
let browser: Browser;
let page: Page;
/** Errors, policy violations and requests of the open page. */
let incidents: string[];

beforeAll(async () => {
  await project.installTarball(['typescript']);
  fs.cpSync(path.join(__dirname, 'fixtures'), project.folder, { recursive: true });
  project.write('tsconfig.json', { compilerOptions: { experimentalDecorators: true, emitDecoratorMetadata: true } });
  await project.run('heddle report shop.ts --run --output shop.html');
  browser = await chromium.launch({ executablePath: process.env.CHROMIUM ?? '/usr/bin/chromium' });
}, TOOL_TIMEOUT);

afterAll(async () => {
  await browser?.close();
  project.remove();
});

afterEach(async () => {
  await page.close();
  expect(incidents).toEqual([]);
});

async function open(file: string) {
  const url = pathToFileURL(path.join(project.folder, file)).href;
  incidents = [];
  page = await browser.newPage({ offline: true, viewport: { width: 1280, height: 720 } });
  page.setDefaultTimeout(TOOL_TIMEOUT / 5);
  page.on('pageerror', (error) => incidents.push(error.message));
  page.on('console', (message) => incidents.push(message.text()));
  page.on('request', (request) => request.url() !== url && incidents.push(request.url()));
  await page.goto(url);
}

async function openReportOf(source: string, flags = '', code = 0) {
  project.write('app.js', source);
  expect(await project.attempt(`heddle report app.js ${flags}`)).toMatchObject({ code });
  await open('heddle-report.html');
}

const texts = (selector: string) => page.locator(selector).allTextContents();
const tab = (name: string) => page.getByRole('tab', { name }).click();
const press = (name: string) => page.getByRole('button', { name, exact: true }).first().click();
const node = (name: string) => page.locator('.node', { has: page.locator(`title:text-is("${name}")`) });

/** Checks that no box overlaps another, or is too small for its name. */
async function expectTidyBoxes(count: number) {
  const boxes: Record<'left' | 'right' | 'top' | 'bottom' | 'text', number>[] = await page
    .locator('.node')
    .evaluateAll((nodes) =>
      nodes.map((each) => ({
        ...each.querySelector('rect').getBoundingClientRect().toJSON(),
        text: each.querySelector('.name').getBoundingClientRect().right,
      })),
    );
  const overlapping = boxes.filter((a) =>
    boxes.some((b) => a !== b && a.left < b.right && b.left < a.right && a.top < b.bottom && b.top < a.bottom),
  );
  const tooSmall = boxes.filter(({ text, right }) => !(text <= right));
  expect({ count: boxes.length, overlapping: overlapping.length, tooSmall: tooSmall.length }).toEqual({
    count,
    overlapping: 0,
    tooSmall: 0,
  });
}

describe('a small application', () => {
  beforeEach(() => open('shop.html'));

  test('shows each bean, and the details of the one that is clicked', async () => {
    await expectTidyBoxes(14);
    await node('orderService').click();
    expect(await texts('.details dd')).toContainEqual(expect.stringMatching(/^shop\.ts:\d+$/));
    expect(await texts('.details .link')).toEqual(
      expect.arrayContaining(['orderStore', 'inventory', 'billing', 'httpServer']),
    );
    await press('smtpMailer');
    expect(await texts('.details dd')).toContain('its profile "prod" is not active');
    await page.goBack();
    await until(async () => (await texts('.details h2'))[0] === 'orderService');
  });

  test('can be searched from the keyboard', async () => {
    await page.keyboard.type('/ORDER');
    expect(await texts('.node:not(.faded) .name')).toEqual(['orderStore', 'orderService']);
    await page.keyboard.press('Enter');
    expect(await texts('.details h2')).toEqual(['orderService']);
  });

  test('can be dragged and zoomed, and a drag selects nothing', async () => {
    // Unlike boundingBox(), this leaves out the outline, which thickens under the pointer.
    const box = () =>
      node('database')
        .locator('rect')
        .evaluate((rect) => rect.getBoundingClientRect().toJSON());
    const before = await box();
    await page.mouse.move(before.x + 10, before.y + 10);
    await page.mouse.down();
    await page.mouse.move(before.x - 90, before.y + 10, { steps: 2 });
    await page.mouse.up();
    expect([Math.round((await box()).x - before.x), await texts('.details h2')]).toEqual([-100, []]);
    await press('Zoom in');
    expect((await box()).width).toBeGreaterThan(before.width);
    await press('Fit');
    expect(await box()).toEqual(before);
  });

  test('fits in half a screen', async () => {
    await page.setViewportSize({ width: 700, height: 720 });
    await press('orderService');
    for (const part of ['.details', '.legend', '.tools']) {
      const { x, width } = (await page.locator(part).boundingBox())!;
      expect(x + width).toBeLessThanOrEqual(700);
    }
  });

  test('shows phases, advice and listeners', async () => {
    await tab('Phases');
    expect(await texts('.card .link')).toEqual(['database', 'httpServer', 'taskExecutor', 'billing.charge']);
    await tab('Advice');
    expect((await texts('.card li')).join('\n')).toMatch(
      /^@Async.*\nmonitoring.measure.*\nmonitoring.audit.*\n@ResourceLock/,
    );
    await tab('Listeners');
    expect(await texts('.card dd')).toEqual(expect.arrayContaining(['payments', '2-8', "region = 'EU'"]));
  });

  test('marks the critical path of the start-up and the shutdown', async () => {
    await tab('Timeline');
    for (const [name, step] of [
      ['Start-up', 'start'],
      ['Shutdown', 'stop'],
    ]) {
      const row = page.getByRole('region', { name }).locator('.step', { hasText: 'database' });
      expect(await row.getByTitle(new RegExp(`^${step}: .* on the critical path`)).count()).toBe(1);
    }
    await page.getByLabel('Only the critical path').click();
    expect(await page.locator('.step:not(:has(.critical))').count()).toBe(0);
  });

  test('names a configuration key, but holds neither its value nor the folder of the project', async () => {
    await press('database');
    expect(await texts('.details dd')).toContain('database.password');
    const html = await page.content();
    expect([html.includes('hunter2'), html.includes(path.basename(project.folder))]).toEqual([false, false]);
  });

  test('forbids scripts and requests other than its own', async () => {
    await page.addScriptTag({ content: 'window.hit = 1' }).catch(() => {});
    expect(await page.evaluate(`fetch('data:,').then(() => 'allowed', () => [window.hit])`)).toEqual([undefined]);
    await until(() => incidents.some((text) => text.includes("default-src 'none'")));
    incidents = [];
  });
});

test('hostile names stay text in every view', async () => {
  await openReportOf(
    `const names = ${JSON.stringify(HOSTILE_NAMES)};
    const { Async } = require('heddle/aop');
    const { InMemoryBroker, Listener } = require('heddle/messaging');
    const beans = names.map((name, index) => {
      const type = class { async [name]() {} async take() {} start() {} stop() {} isRunning() {} };
      Object.defineProperty(type, 'name', { value: name });
      const decorate = (decorator, key) => decorator(type.prototype, key, Object.getOwnPropertyDescriptor(type.prototype, key));
      if (index === 0) decorate(Async(), name), decorate(Listener({ destination: name }), 'take');
      return { name, type, inject: names.slice(0, index).slice(-1) };
    });
    module.exports = { beans: [...beans, { type: InMemoryBroker }], extensions: [{ name: 'x', plan: (planner) => planner.warn(names[2]) }] };`,
    '--run',
  );
  expect(await texts('.node title')).toEqual(expect.arrayContaining(HOSTILE_NAMES));
  for (const link of await page.locator('.list .link').all()) {
    await link.dispatchEvent('click');
    expect(await texts('.details h2')).toEqual([await link.textContent()]);
  }
  for (const name of ['Phases', 'Advice', 'Listeners', 'Timeline', 'Problems']) {
    await tab(name);
    expect(await page.textContent('main')).toContain(HOSTILE_NAMES[name === 'Problems' ? 2 : 0]);
    expect(await page.evaluate('[window.hit, document.images.length, document.scripts.length]')).toEqual([
      undefined,
      0,
      2,
    ]);
  }
});

test('500 beans can be searched, walked and seen whole', async () => {
  await project.run('heddle report large.ts --run');
  await open('heddle-report.html');
  await page.getByRole('searchbox').fill('taxService4');
  expect(await page.getByRole('status').textContent()).toBe('1 of 500 beans');
  await page.keyboard.press('Enter');
  await expectTidyBoxes(7);
  await node('taxClient4').click();
  expect(await texts('.details h2')).toEqual(['taxClient4']);

  await page.getByRole('searchbox').fill('');
  await press('All beans');
  await expectTidyBoxes(500);
  expect(await page.locator('.edge').count()).toBe(1299);
  await press('billingStore0');
  const { x, height } = (await node('billingStore0').boundingBox())!;
  expect([x > 0 && x < 1280, height > 24]).toEqual([true, true]);
});

test.each([
  ['no beans', 0, '[]'],
  ['500 beans that need nothing', 500, '[]'],
  ['500 beans in a chain', 500, "n > 0 ? ['bean' + (n - 1)] : []"],
  ['500 beans in a ring', 500, "[provider('bean' + ((n + 1) % 500))]"],
])('draws %s', async (_, count, inject) => {
  await openReportOf(`const { provider } = require('heddle/core');
    exports.beans = Array.from({ length: ${count} }, (_, n) => ({ name: 'bean' + n, inject: ${inject}, factory: () => n }))`);
  await press('All beans');
  await expectTidyBoxes(count);
});

test('an application that cannot start opens on its problems', async () => {
  await openReportOf(`exports.beans = [{ name: 'a', inject: ['absent'], factory: (absent) => 1 }]`, '', 1);
  expect(await texts('.problem b')).toEqual(['NO_SUCH_BEAN']);
  await tab('Graph');
  await expectTidyBoxes(1);
});
